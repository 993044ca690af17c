"""Works out a model's results from its sums, for many queries at once. Each query has a row."""

import numpy as np

from .image import Units
from .reductions import Sums


def choose_class(reported: np.ndarray, threshold: int) -> np.ndarray:
    """Units explains the threshold."""
    if reported.shape[1] == 1:
        return (reported[:, 0] >= threshold).astype(np.int64)
    if reported.shape[1] == 2:
        return (reported[:, 1] - reported[:, 0] > threshold).astype(np.int64)
    return np.asarray(reported.argmax(axis=1), np.int64)


def results_of(sums: Sums, totals: np.ndarray, threshold: int) -> dict[str, np.ndarray]:
    """Returns the scores and the class that the hardware reports."""
    if sums.scaling:
        totals = np.vectorize(lambda total: sums.reported(int(total)), otypes=[np.int64])(totals)
    return {"scores": totals, "class": choose_class(totals, threshold)}


def real_scores(reported: np.ndarray, units: Units) -> np.ndarray:
    """Returns the scores in the model's own units."""
    return np.asarray((reported - np.array(units.leads or 0)) * units.scale + units.bias)

"""Finds the score at which a binary classifier's probability passes a threshold."""

import math
from dataclasses import replace

import numpy as np

from tcamgen.design.links import probabilities
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .columns import Monotone

_FAR = 1e30  # No score is this large.


def _refuse_without_probability(model: Model) -> None:
    if len(model.labels) != 2:
        kind = f"has {len(model.labels)} classes" if model.labels else "has no classes"
        raise InputError(f"a threshold is for classifiers with two classes, and this model {kind}")
    links = ("identity", "sigmoid") if len(model.base) == 1 else ("identity", "softmax")
    if model.link not in links:
        raise InputError("a threshold is a probability, and this model gives none for its second class")


def at_probability(model: Model, threshold: float, *, inclusive: bool = False) -> Model:
    """Returns the model that gives its second class above this probability. `inclusive` adds equality."""
    _refuse_without_probability(model)

    def probability(margins: np.ndarray) -> np.ndarray:
        """Two scores count by their difference. If they are shares, their sum is one."""
        margins = margins.clip(-_FAR, _FAR)[:, None]
        scores = margins if len(model.base) == 1 else np.hstack([(1 - margins) / 2, (1 + margins) / 2])
        return np.asarray(probabilities(scores, model.link, model.gain, model.curve)[:, 1])

    least = threshold if inclusive else math.nextafter(threshold, math.inf)
    _, first = Monotone(probability).points([least])
    boundary = min(max(first if inclusive else math.nextafter(first, -math.inf), -_FAR), _FAR)
    # The shares of a tree or a forest are simple fractions, which a threshold such as 0.25 often equals.
    is_met = model.link == "identity" and not model.curve
    return replace(model, boundary=boundary, inclusive=inclusive, has_inputs_on_boundary=is_met)


def with_threshold(model: Model, threshold: float | None) -> Model:
    """Applies --threshold."""
    if threshold is None:
        return model
    if model.library != "conifer" or len(model.labels) != 2:
        return at_probability(model, threshold)
    if model.labels == (1, 0):  # For a forest, conifer's score is the share of the first class.
        return replace(model, boundary=1 - threshold, has_inputs_on_boundary=True)
    # conifer keeps no link. Its boosted models come from libraries that use the logistic function.
    return replace(at_probability(replace(model, link="sigmoid"), threshold), link=model.link)

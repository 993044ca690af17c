"""Computes scikit-learn's scalers for one column, with the same arithmetic as their own `transform`."""

from typing import Any

import numpy as np


def _standard(step: Any, k: int, is_sparse: bool, x: np.ndarray) -> np.ndarray:
    centres = step.mean_ if getattr(step, "with_mean", False) else getattr(step, "center_", None)
    x = x if centres is None else x - float(centres[k])
    if step.scale_ is not None:
        x = x * (1 / float(step.scale_[k])) if is_sparse else x / float(step.scale_[k])
    return np.clip(x, -1, 1) if getattr(step, "clip", False) else x


def _min_max(step: Any, k: int, is_sparse: bool, x: np.ndarray) -> np.ndarray:
    x = x * float(step.scale_[k]) + float(step.min_[k])
    return np.clip(x, *step.feature_range) if step.clip else x


def _power(step: Any, k: int, is_sparse: bool, x: np.ndarray) -> np.ndarray:
    from scipy import special, stats

    x = (special.boxcox if step.method == "box-cox" else stats.yeojohnson)(x, float(step.lambdas_[k]))
    return _standard(step._scaler, k, False, x) if step.standardize else x


def _quantile(step: Any, k: int, is_sparse: bool, x: np.ndarray) -> np.ndarray:
    return np.asarray(step._transform_col(x, step.quantiles_[:, k], False))


def _binary(step: Any, k: int, is_sparse: bool, x: np.ndarray) -> np.ndarray:
    return x > step.threshold


SCALERS = {
    "StandardScaler": _standard, "RobustScaler": _standard, "MaxAbsScaler": _standard,
    "MinMaxScaler": _min_max, "PowerTransformer": _power, "QuantileTransformer": _quantile,
    "Binarizer": _binary,
}  # fmt: skip

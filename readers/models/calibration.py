"""Reads one fold of scikit-learn's CalibratedClassifierCV.

A calibrator starts from other numbers since scikit-learn 1.10.
Before, it took decision_function if the estimator had one. Now it always takes predict_proba: its log odds
for `sigmoid`, its logarithm for `temperature`, and the probability itself for `isotonic`.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tcamgen.design.links import TINY_SHARE, Bend, linear_bend, probabilities
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .combining import advising, leaf_by_leaf, mapped, predicting
from .estimators import libraries_of
from .working_point import at_probability


def starts_from_probabilities(version: str) -> bool:
    return tuple(map(int, re.findall(r"\d+", version)[:2])) >= (1, 10)


def _rising(calibrator: Any) -> tuple[Bend, ...]:
    if not hasattr(calibrator, "a_"):
        points = (*calibrator.X_thresholds_.tolist(), *calibrator.y_thresholds_.tolist())
        return (Bend("table", points),)
    if calibrator.a_ > 0:
        raise InputError("its calibration falls as the score rises, so the model is worse than chance")
    return linear_bend(-calibrator.a_, -calibrator.b_), Bend("sigmoid")


def _bent(model: Model, *curve: Bend) -> Model:
    return replace(model, curve=(*model.curve, *curve))


def _tempered(model: Model, fold: Any, guard: Bend, log_odds: tuple[Bend, ...]) -> Model:
    """`guard` keeps a probability away from 0. `log_odds` has a guard of its own."""
    inverse_temperature = float(fold.calibrators[0].beta_)
    if len(model.labels) == 2:
        return _bent(model, *log_odds, linear_bend(inverse_temperature, 0), Bend("sigmoid"))
    return _bent(model, guard, Bend("power", (inverse_temperature,)), Bend("shares"))


def _sigmoid_of_each(scores: Model, fold: Any, labels: tuple[Any, ...]) -> Model:
    factors, addends = -np.array([(each.a_, each.b_) for each in fold.calibrators], np.float64).T
    logits = mapped(scores, np.diag(factors), addends)
    return replace(logits, labels=labels, link="sigmoid", curve=(Bend("shares"),))


def _before_1_10(fold: Any, model: Model) -> Model:
    is_raw = hasattr(fold.estimator, "decision_function")
    if is_raw:
        model = replace(model, link="identity", gain=1.0, curve=())
    if fold.method == "temperature" and is_raw:
        link, gain = ("sigmoid", 2.0) if len(model.base) == 1 else ("softmax", 1.0)
        return replace(model, link=link, gain=gain * float(fold.calibrators[0].beta_))
    if fold.method == "temperature":
        return _tempered(model, fold, linear_bend(1, TINY_SHARE), (Bend("logit"),))
    if len(model.labels) == 2:
        return _bent(model, *_rising(fold.calibrators[0]))
    with advising("use method='temperature'"):
        return _sigmoid_of_each(predicting(model, "the probabilities that it calibrates"), fold, model.labels)


def _clip_for(estimator: Any) -> Bend:
    """Probabilities are kept one rounding step away from 0 and 1. Those of XGBoost are float32."""
    while "xgboost" not in libraries_of(estimator):
        inner = estimator.steps[-1][1] if hasattr(estimator, "steps") else None
        inner = getattr(estimator, "best_estimator_", inner)
        estimator = vars(estimator).get("estimator") if inner is None else inner
        if estimator is None:
            break
    step = float(np.finfo(np.float64 if estimator is None else np.float32).eps)
    return Bend("clip", (step, 1 - step))


def _from_1_10(fold: Any, model: Model) -> Model:
    clip = _clip_for(fold.estimator)
    log_odds = (clip, Bend("log_odds"))
    if fold.method == "temperature":
        return _tempered(model, fold, clip, log_odds)
    if len(model.labels) == 2:
        return _bent(model, *(log_odds if fold.method == "sigmoid" else ()), *_rising(fold.calibrators[0]))

    def calibrated_numbers(scores: np.ndarray) -> np.ndarray:
        return np.asarray(probabilities(scores, model.link, model.gain, (*model.curve, *log_odds)))

    with advising("use method='temperature'"):
        scores = leaf_by_leaf(
            model, calibrated_numbers, "from scikit-learn 1.10 on, the numbers that it calibrates"
        )
    return _sigmoid_of_each(scores, fold, model.labels)


def calibrated_fold(fold: Any, model: Model) -> Model:
    """`model` is the reading of the fold's own estimator."""
    from sklearn import __version__

    if len(model.labels) != len(fold.classes):
        raise InputError("one of its folds lacks a class; train it with ensemble=False")
    is_new = starts_from_probabilities(__version__)
    if fold.method == "isotonic" and len(model.labels) > 2:
        remedy = "temperature" if is_new else "sigmoid"
        raise InputError(f"isotonic calibration of more than two classes is no sum of leaves; use '{remedy}'")
    model = _from_1_10(fold, model) if is_new else _before_1_10(fold, model)
    return at_probability(model, 0.5) if len(model.labels) == 2 else model

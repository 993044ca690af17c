"""Reads the estimators of scikit-learn that wrap other estimators, by mapping and adding their scores."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tcamgen.design.links import Bend, linear_bend
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .calibration import calibrated_fold
from .combining import advising, averaged, mapped, predicting, side_by_side, voting
from .estimators import plain_labels
from .working_point import at_probability

Read = Callable[[Any], Model]  # It reads a member.

_TIE = 1e-9  # A margin of zero must stay below zero after sums of doubles.
_INVERSES = {
    np.exp: (Bend("exp"),),
    np.expm1: (Bend("expm1"),),
    np.sinh: (Bend("sinh"),),
    np.square: (Bend("power", (2.0,)),),
    np.exp2: (Bend("linear", (math.log(2), 0.0)), Bend("exp")),
}
INVERSE_FUNCTIONS = tuple(_INVERSES)
_LINEAR_SCALERS = ("StandardScaler", "MaxAbsScaler", "RobustScaler", "MinMaxScaler")


def _fitted(wrapper: Any, attribute: str) -> Any:
    if not hasattr(wrapper, attribute):
        raise InputError(f"this {type(wrapper).__name__} is not fitted")
    return getattr(wrapper, attribute)


def _labels(wrapper: Any) -> tuple[str | int | float, ...]:
    return plain_labels(np.asarray(wrapper.classes_).tolist())


def _members(wrapper: Any, read: Read) -> list[Model]:
    members = _fitted(wrapper, "estimators_")
    if any(type(member).__name__ == "_ConstantPredictor" for member in members):
        raise InputError(
            "one of its labels has the same value in all the training data; leave that label out"
        )
    return list(map(read, members))


def _second_score(model: Model) -> Model:
    """Returns the model of one score, whose prediction is the probability of the second class."""
    if len(model.base) == 1:
        return replace(model, labels=())
    if model.link != "identity":
        raise InputError("its members have two scores each; train them with a binary objective")
    return replace(mapped(model, np.array([[0.0], [1.0]])), curve=model.curve)


def _beside_each_other(members: list[Model]) -> Model:
    """The members' scores keep their meaning, which must be the same."""
    if len({(member.link, member.gain, member.curve) for member in members}) > 1:
        with advising("compile each member alone"):
            return side_by_side([predicting(member, "its members' predictions") for member in members])
    first = members[0]
    return replace(side_by_side(members), link=first.link, gain=first.gain, curve=first.curve)


def _flags(members: list[Model]) -> Model:
    """Gives 1 for each member that chooses its second class, and 0 for the others."""
    if any(member.labels not in ((0, 1), ("False", "True")) for member in members):
        raise InputError(
            "a classifier with several outputs needs the labels 0 and 1; compile each member alone"
        )
    margins = [
        mapped(
            member,
            np.array([[1.0]] if len(member.base) == 1 else [[-1.0], [1.0]]),
            (_TIE if member.inclusive else -_TIE) - member.boundary,
        )
        for member in members
    ]
    return replace(side_by_side(margins), link="step")


def _several_outputs(wrapper: Any, read: Read) -> Model:
    members = _members(wrapper, read)
    return _flags(members) if members[0].labels else _beside_each_other(members)


def _one_against_the_rest(wrapper: Any, read: Read) -> Model:
    members = _members(wrapper, read)
    if not members[0].labels:
        raise InputError("its members are regressors; use classifiers")
    if wrapper.label_binarizer_.y_type_.startswith("multilabel"):
        return _flags(members)
    if len(members) == 1:
        return replace(members[0], labels=_labels(wrapper))
    model = _beside_each_other(list(map(_second_score, members)))
    return replace(model, labels=_labels(wrapper), curve=(*model.curve, Bend("shares")))


def _vote(wrapper: Any, read: Read) -> Model:
    members = _members(wrapper, read)
    kind = getattr(wrapper, "voting", "")
    as_scores = voting if kind == "hard" else predicting
    with advising("a soft vote works with trees and forests, and a hard vote with single trees"):
        members = [as_scores(member, "the votes of its members") for member in members]
    model = averaged(members, wrapper._weights_not_none)
    return replace(model, labels=_labels(wrapper)) if kind else model


def _calibrated(wrapper: Any, read: Read) -> Model:
    folds = [
        calibrated_fold(fold, read(fold.estimator)) for fold in _fitted(wrapper, "calibrated_classifiers_")
    ]
    if len(folds) == 1:
        return replace(folds[0], labels=_labels(wrapper))
    with advising("train it with ensemble=False"):
        folds = [predicting(fold, "the calibrated probabilities that it averages") for fold in folds]
    return replace(averaged(folds), labels=_labels(wrapper))


def _at_threshold(wrapper: Any, estimator: Any, read: Read, threshold: float | None, positive: Any) -> Model:
    """The positive class is chosen from the threshold up. None stands for the usual threshold."""
    model = read(estimator)
    is_second = positive is None or positive == estimator.classes_[1]
    method = wrapper.response_method
    if method == "decision_function" or not hasattr(estimator, "predict_proba"):
        boundary = float(threshold or 0) * (1 if is_second else -1)
        return replace(model, boundary=boundary, inclusive=bool(is_second))
    share = 0.5 if threshold is None else float(threshold)
    return at_probability(model, share if is_second else 1 - share, inclusive=bool(is_second))


def _fixed_threshold(wrapper: Any, read: Read) -> Model:
    threshold = None if wrapper.threshold == "auto" else wrapper.threshold
    estimator = getattr(wrapper, "estimator_", wrapper.estimator)
    return _at_threshold(wrapper, estimator, read, threshold, wrapper.pos_label)


def _tuned_threshold(wrapper: Any, read: Read) -> Model:
    estimator = _fitted(wrapper, "estimator_")
    positive = wrapper._curve_scorer._get_pos_label()
    return _at_threshold(wrapper, estimator, read, wrapper.best_threshold_, positive)


def _transformed_target(wrapper: Any, read: Read) -> Model:
    model = read(_fitted(wrapper, "regressor_"))
    transformer = wrapper.transformer_
    kind = type(transformer).__name__
    if kind == "FunctionTransformer":
        inverse = transformer.inverse_func
        kind = getattr(inverse, "__name__", "its function")
        curves = [curve for function, curve in _INVERSES.items() if function is inverse]
        if inverse is None or (curves and not transformer.inv_kw_args):
            return replace(model, curve=(*model.curve, *(curves[0] if curves else ())))
    elif kind in _LINEAR_SCALERS and type(transformer).__module__.startswith("sklearn."):
        targets = len(model.base)
        at_zero, at_one = transformer.inverse_transform(np.array([[0.0] * targets, [1.0] * targets]))
        if targets == 1:
            return replace(model, curve=(*model.curve, linear_bend(at_one[0] - at_zero[0], at_zero[0])))
        return mapped(predicting(model, "its targets"), np.diag(at_one - at_zero), at_zero)
    raise InputError(
        f"tcamgen cannot undo {kind} on its target; it knows exp, exp2, expm1, sinh, square and linear "
        "scalers, so compile its regressor_ and undo the rest on the host"
    )


def _refusal(cause: str) -> Callable[[Any, Read], Model]:
    def refuse(wrapper: Any, read: Read) -> Model:
        raise InputError(f"{type(wrapper).__name__} {cause}")

    return refuse


WRAPPERS: dict[str, Callable[[Any, Read], Model]] = {
    "CalibratedClassifierCV": _calibrated,
    "FixedThresholdClassifier": _fixed_threshold,
    "TunedThresholdClassifierCV": _tuned_threshold,
    "OneVsRestClassifier": _one_against_the_rest,
    "TransformedTargetRegressor": _transformed_target,
    **dict.fromkeys(("MultiOutputClassifier", "MultiOutputRegressor"), _several_outputs),
    **dict.fromkeys(("VotingClassifier", "VotingRegressor"), _vote),
    **dict.fromkeys(
        ("StackingClassifier", "StackingRegressor", "ClassifierChain", "RegressorChain"),
        _refusal("feeds some models into others; compile each member alone, and join them in your own logic"),
    ),
    **dict.fromkeys(
        ("OneVsOneClassifier", "OutputCodeClassifier"),
        _refusal("does not add its members' scores; use OneVsRestClassifier, or the trees' own classes"),
    ),
}

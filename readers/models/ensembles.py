"""Reads scikit-learn's bagging, AdaBoost and isolation forests, if their members are trees."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tcamgen.design.trees import Model, Split
from tcamgen.encodings.errors import InputError

from .sklearn import labels_of, leaf_values, model_of, refuse_own_methods, tree_of

_SUMMING_ERROR = 1e-12  # The order in which its terms are added can move a score in doubles by this much.


def _members(model: Any) -> list[Any]:
    from sklearn.tree import BaseDecisionTree

    for member in model.estimators_:
        if not isinstance(member, BaseDecisionTree):
            raise InputError(
                f"its members are {type(member).__name__}, and only decision trees can be compiled"
            )
        refuse_own_methods(member)
    return list(model.estimators_)


def _bagging(model: Any) -> Model:
    """A member may have seen only some of the classes."""
    labels = labels_of(model)
    trees = []
    members = _members(model)
    scores = tuple(range(len(labels) or members[0].n_outputs_))
    for member, features in zip(members, model.estimators_features_):
        own = leaf_values(member, shares=bool(labels))
        values = np.zeros((len(own), len(scores)))
        values[:, np.asarray(member.classes_, int) if labels else scores] = own / len(members)
        trees.append(tree_of(member, scores, values, features))
    return model_of(model, trees=trees, base=(0.0,) * len(scores), labels=labels)


def _adaboost(model: Any) -> Model:
    """As in its decision_function, a member adds its weight to one class and takes it from the others."""
    labels = labels_of(model)
    trees = []
    if getattr(model, "algorithm", "SAMME") == "SAMME.R":
        raise InputError("AdaBoost's algorithm SAMME.R cannot be compiled; train with algorithm='SAMME'")
    count = len(labels)
    weights = model.estimator_weights_ / model.estimator_weights_.sum()
    for member, weight in zip(_members(model), weights):
        chosen = member.classes_[leaf_values(member, shares=False).argmax(axis=1)]
        votes = weight * np.where(chosen[:, None] == model.classes_, 1, -1 / (count - 1))
        votes = votes[:, 1:] - votes[:, :1] if count == 2 else votes
        trees.append(tree_of(member, tuple(range(votes.shape[1])), votes))
    base = (0.0,) * len(trees[0].scores)
    link = "sigmoid" if count == 2 else "softmax"
    return model_of(model, trees=trees, base=base, labels=labels, link=link, gain=1 / (count - 1))


def _weighted_median(model: Any) -> Model:
    raise InputError(
        "AdaBoostRegressor takes the median of its trees, and the hardware adds; use "
        "GradientBoostingRegressor"
    )


def _mean_path(samples: np.ndarray) -> np.ndarray:
    """Returns the mean length of a failed search in a binary search tree of this many samples."""
    many = np.maximum(samples, 3)
    return np.where(
        samples > 2, 2 * (np.log(many - 1) + np.euler_gamma) - 2 * (many - 1) / many, samples == 2
    )


def _depths(member: Any) -> np.ndarray:
    depths = np.zeros_like(leaf_values(member, shares=False))
    for number, node in tree_of(member, (0,), depths).walk():
        if isinstance(node, Split):
            depths[[node.left, node.right]] = depths[number] + 1
    return np.asarray(depths[:, 0])


def _isolation(model: Any) -> Model:
    """The score is the mean length of a path, in units of the usual one. score_samples is -2^-score."""
    labels_of(model)
    members = _members(model)
    trees = []
    usual = len(members) * float(_mean_path(np.array(model.max_samples_)))
    if not usual or not -1 < model.offset_ < 0:
        raise InputError("it was trained on too few samples to tell any apart")
    for member, features in zip(members, model.estimators_features_):
        lengths = _depths(member) + _mean_path(member.tree_.n_node_samples)
        # With all features, their order is ignored.
        some = features if len(features) < model.n_features_in_ else None
        trees.append(tree_of(member, (0,), lengths[:, None] / usual, some))
    return model_of(
        model,
        trees=trees,
        base=(0.0,),
        labels=(-1, 1),
        link="margin",
        boundary=-math.log2(-model.offset_) - _SUMMING_ERROR,
        inclusive=True,
        # The offset is then the score of a training input.
        has_inputs_on_boundary=model.contamination != "auto",
    )


ENSEMBLES: dict[str, Callable[[Any], Model]] = {
    "BaggingClassifier": _bagging, "BaggingRegressor": _bagging, "IsolationForest": _isolation,
    "AdaBoostClassifier": _adaboost, "AdaBoostRegressor": _weighted_median,
}  # fmt: skip

"""Reads scikit-learn's trees, forests and gradient boosting."""

import math
from typing import Any

import numpy as np

from tcamgen.design.reading import Categories
from tcamgen.design.trees import Model, Node, Predicate, Split, Tree
from tcamgen.encodings.errors import InputError

from .estimators import plain_labels

_NODE_MEMBERS = {
    "left_child", "right_child", "feature", "threshold", "impurity", "n_node_samples",
    "weighted_n_node_samples", "missing_go_to_left", "left_cat_bitset", "split_kind",
}  # fmt: skip
_HISTOGRAM_NODE_MEMBERS = {
    "value", "count", "feature_idx", "num_threshold", "missing_go_to_left", "left", "right", "gain",
    "depth", "is_leaf", "bin_threshold", "is_categorical", "bitset_idx",
}  # fmt: skip
_REGRESSION_LINKS = {"IdentityLink": "identity", "LogLink": "exp", "LogitLink": "sigmoid"}
_CLASSIFICATION_LINKS = ("LogitLink", "HalfLogitLink", "MultinomialLogit")
_BOOSTING_LOSSES = ("squared_error", "absolute_error", "huber", "quantile", "log_loss", "exponential")


def _check_members(nodes: np.ndarray, known: set[str]) -> None:
    unknown = sorted(set(nodes.dtype.names or ()) - known)
    if unknown:
        raise InputError(f"its nodes have the member {unknown[0]!r}, which tcamgen does not know")


def _refuse_preprocessing(estimator: Any) -> None:
    """From scikit-learn 1.10 on, trees take categories, which they first encode and reorder."""
    categorical = getattr(estimator, "is_categorical_", None)
    if (categorical is not None and np.any(categorical)) or getattr(estimator, "_preprocessor", None):
        raise InputError(
            "trees with categorical_features cannot be compiled; encode those columns first, or use "
            "HistGradientBoosting, XGBoost or LightGBM"
        )


def _at_most(threshold: float, missing: bool) -> Predicate:
    return Predicate.of(lambda x: missing if math.isnan(x) else x <= threshold, [threshold])


def leaf_values(estimator: Any, *, shares: bool) -> np.ndarray:
    """Returns a row for each node. With `shares`, a classifier's rows are its classes' shares."""
    values = _checked(estimator).value.reshape(estimator.tree_.node_count, -1)
    return np.asarray(values / values.sum(axis=1, keepdims=True) if shares else values)


def _checked(estimator: Any) -> Any:
    tree = estimator.tree_
    if type(tree).__module__ != "sklearn.tree._tree":
        raise InputError(f"{type(tree).__name__} may have oblique splits, which cannot be compiled")
    if not 0 < tree.node_count <= tree.capacity:
        raise InputError("a tree counts more nodes than it holds")
    _refuse_preprocessing(estimator)
    stored = tree.__getstate__()["nodes"]
    _check_members(stored, _NODE_MEMBERS)
    if "split_kind" in stored.dtype.names and stored["split_kind"][stored["left_child"] != -1].any():
        raise InputError("a tree has categorical splits, which cannot be compiled")
    return tree


def tree_of(estimator: Any, scores: tuple[int, ...], values: np.ndarray, features: Any = None) -> Tree:
    """`values` has a row for each node. `features` lists those that it was trained on, if not all."""
    tree = _checked(estimator)
    columns = (tree.children_left, tree.children_right, tree.feature, tree.threshold, tree.missing_go_to_left)
    nodes: dict[int, Node] = {}
    for k, (left, right, feature, threshold, missing) in enumerate(zip(*(c.tolist() for c in columns))):
        if left == -1:
            nodes[k] = tuple(values[k].tolist())
        else:
            nodes[k] = Split(
                feature if features is None else int(features[feature]),
                _at_most(threshold, bool(missing)),
                left,
                right,
            )
    return Tree(nodes, scores)


def _among(categories: list[float], bits: list[int], missing: bool) -> Predicate:
    """Categories are matched exactly, and any other value counts as missing."""
    known = {c: bool(bits[k >> 5] >> (k & 31) & 1) for k, c in enumerate(categories) if c == c}
    return Predicate.of(lambda x: known.get(x, missing), known)


def _histogram_trees(model: Any) -> tuple[list[Tree], tuple[Categories, ...]]:
    """Numeric categories are on the wires as they are, and others as their codes."""
    order = list(range(model.n_features_in_))
    categories = []
    named: list[Categories] = [()] * len(order)
    if model._preprocessor is not None:  # It moves the categorical columns to the front.
        order.sort(key=lambda k: not model.is_categorical_[k])
        for feature, column in zip(order, model._preprocessor.named_transformers_["encoder"].categories_):
            try:
                categories.append([float(c) for c in column])
            except (TypeError, ValueError):
                if any(c is None for c in column):
                    raise InputError("None is one of its categories; train with NaN in its place") from None
                named[feature] = tuple(str(c) for c in column if c == c)
                categories.append([float(code) for code in range(len(named[feature]))])
    trees = []
    for predictors in model._predictors:
        for score, predictor in enumerate(predictors):
            _check_members(predictor.nodes, _HISTOGRAM_NODE_MEMBERS)
            nodes: dict[int, Node] = {}
            for k, node in enumerate(predictor.nodes):
                if node["is_leaf"]:
                    nodes[k] = (float(node["value"]),)
                    continue
                feature = int(node["feature_idx"])
                missing = bool(node["missing_go_to_left"])
                if node["is_categorical"]:
                    if not model._bin_mapper.is_categorical_[feature]:  # `predict` would not check this.
                        raise InputError(f"a node tests the categories of feature {feature}, which has none")
                    bits = predictor.raw_left_cat_bitsets[node["bitset_idx"]].tolist()
                    test = _among(categories[feature], bits, missing)
                else:
                    test = _at_most(float(node["num_threshold"]), missing)
                nodes[k] = Split(order[feature], test, int(node["left"]), int(node["right"]))
            trees.append(Tree(nodes, (score,)))
    return trees, tuple(named) if any(named) else ()


def _histogram_link(model: Any, classifier: bool) -> str:
    """The loss may be an object, so its own link is asked for."""
    name = type(model._loss.link).__name__
    if name not in (_CLASSIFICATION_LINKS if classifier else _REGRESSION_LINKS):
        raise InputError(
            f"the loss {type(model._loss).__name__} has the link {name}, which tcamgen does not know"
        )
    return "identity" if classifier else _REGRESSION_LINKS[name]


def refuse_own_methods(model: Any) -> None:
    for method in ("predict", "predict_proba", "decision_function"):
        own = getattr(type(model), method, refuse_own_methods)
        if not own.__module__.startswith(("sklearn.", __name__)):
            raise InputError(f"{type(model).__name__} has a {method} of its own, which cannot be compiled")


def labels_of(model: Any) -> tuple[str | int | float, ...]:
    """Returns the classes' labels. A regression has none."""
    if not hasattr(model, "n_features_in_"):
        raise InputError(f"this {type(model).__name__} is not fitted")
    if not hasattr(model, "classes_"):
        return ()
    if getattr(model, "n_outputs_", 1) > 1:
        raise InputError(
            "a classifier with several outputs cannot be compiled; wrap it in MultiOutputClassifier"
        )
    labels = plain_labels(np.asarray(model.classes_).tolist())
    if len(labels) == 1:
        raise InputError("it was trained on a single class")
    return labels


def model_of(estimator: Any, **parts: Any) -> Model:
    names = tuple(map(str, getattr(estimator, "feature_names_in_", ())))
    return Model(features=int(estimator.n_features_in_), names=names, library="sklearn", **parts)


def read_sklearn(model: Any) -> Model:
    from sklearn import dummy, ensemble, tree

    kind = type(model).__name__
    single = isinstance(model, tree.BaseDecisionTree)
    forest = isinstance(model, ensemble.RandomForestClassifier | ensemble.RandomForestRegressor
                        | ensemble.ExtraTreesClassifier | ensemble.ExtraTreesRegressor)  # fmt: skip
    boosted = isinstance(model, ensemble.GradientBoostingClassifier | ensemble.GradientBoostingRegressor)
    histogram = isinstance(
        model, ensemble.HistGradientBoostingClassifier | ensemble.HistGradientBoostingRegressor
    )
    if not (single or forest or boosted or histogram):
        raise InputError(
            f"{kind} cannot be compiled; give decision trees: one, a forest, boosting, bagging or an "
            "isolation forest, alone or in a pipeline, a search or a wrapper"
        )
    labels = labels_of(model)
    classifier = bool(labels)
    gain = 1.0
    link = "identity"
    categories: tuple[Categories, ...] = ()
    if histogram:
        trees, categories = _histogram_trees(model)
        base = model._baseline_prediction.ravel().tolist()
        link = _histogram_link(model, classifier)
    elif boosted:
        _refuse_preprocessing(model)
        if model.loss not in _BOOSTING_LOSSES:
            raise InputError(f"the loss {model.loss!r} is not one that tcamgen knows")
        random = getattr(model.init_, "strategy", "") == "stratified"
        if random or not isinstance(model.init_, str | dummy.DummyClassifier | dummy.DummyRegressor):
            raise InputError(f"its init estimator, {type(model.init_).__name__}, is not a constant")
        base = model._raw_predict_init(np.zeros((1, model.n_features_in_), np.float32))[0].tolist()
        rate = model.learning_rate
        trees = [
            tree_of(e, (k,), rate * leaf_values(e, shares=False))
            for row in model.estimators_
            for k, e in enumerate(row)
        ]
    else:
        _refuse_preprocessing(model)
        members = model.estimators_ if forest else [model]
        base = [0.0] * (len(labels) or model.n_outputs_)
        scores = tuple(range(len(base)))
        share = 1 / len(members)
        trees = [tree_of(e, scores, share * leaf_values(e, shares=classifier)) for e in members]
    if classifier and (histogram or boosted):
        link = "softmax" if len(base) > 1 else "sigmoid"
        gain = 2.0 if type(model._loss.link).__name__ == "HalfLogitLink" else 1.0
    return model_of(
        model, trees=trees, base=tuple(base), labels=labels, link=link, gain=gain, categories=categories,
        double=histogram, inclusive=boosted,
    )  # fmt: skip

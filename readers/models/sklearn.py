"""scikit-learn's trees and ensembles, as objects or in .skops files."""

import math
import warnings
from typing import Any

import numpy as np

from tcamgen.design.trees import Model, Node, Split, Test, Tree
from tcamgen.encodings.errors import InputError

_HISTOGRAM = "sklearn.ensemble._hist_gradient_boosting"
# What these models hold beyond the types that skops trusts by itself. None runs code on loading.
_TRUSTED = (
    "sklearn.tree._tree.Tree", f"{_HISTOGRAM}.predictor.TreePredictor", f"{_HISTOGRAM}.binning._BinMapper",
    "functools.partial", "sklearn.utils.validation.check_array", "numpy.dtype",
)  # fmt: skip


def load_skops(data: bytes) -> Any:
    try:
        import skops.io
    except ImportError:
        raise InputError("reading .skops files needs tcamgen's `sklearn` extra installed") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            unknown = skops.io.get_untrusted_types(data=data)
            strange = [n for n in unknown if n not in _TRUSTED and not n.startswith("sklearn._loss.")]
            if not strange:
                return skops.io.loads(data, trusted=unknown)
    except Exception as error:  # skops has no error type for a damaged file
        raise InputError(f"the .skops file is damaged: {error}") from None
    raise InputError(f"it holds {strange[0]}, which is no part of a tree model and was not loaded")


def _at_most(threshold: float, missing: bool) -> Test:
    return Test.of(lambda x: missing if math.isnan(x) else x <= threshold, [threshold])


def _tree(estimator: Any, scores: tuple[int, ...], weight: float, shares: bool) -> Tree:
    tree = estimator.tree_
    if type(tree).__module__ != "sklearn.tree._tree":
        raise InputError(f"{type(tree).__name__} may have oblique splits, which cannot be compiled")
    if not 0 < tree.node_count <= tree.capacity:
        raise InputError("a tree counts more nodes than it holds")
    values = tree.value.reshape(tree.node_count, -1)
    values = weight * (values / values.sum(axis=1, keepdims=True) if shares else values)
    columns = (tree.children_left, tree.children_right, tree.feature, tree.threshold, tree.missing_go_to_left)
    nodes: dict[int, Node] = {}
    for k, (left, right, feature, threshold, missing) in enumerate(zip(*(c.tolist() for c in columns))):
        if left == -1:
            nodes[k] = tuple(values[k].tolist())
        else:
            nodes[k] = Split(feature, _at_most(threshold, bool(missing)), left, right)
    return Tree(nodes, scores)


def _among(categories: list[float], bits: list[int], missing: bool) -> Test:
    """Categories are matched exactly, and any other value counts as missing."""
    known = {c: bool(bits[k >> 5] >> (k & 31) & 1) for k, c in enumerate(categories) if c == c}
    return Test.of(lambda x: known.get(x, missing), known)


def _histogram_trees(model: Any) -> list[Tree]:
    order, categories = list(range(model.n_features_in_)), []
    if model._preprocessor is not None:  # it moves the categorical columns to the front
        order.sort(key=lambda k: not model.is_categorical_[k])
        found = model._preprocessor.named_transformers_["encoder"].categories_
        try:
            categories = [[float(c) for c in column] for column in found]
        except (TypeError, ValueError):
            raise InputError("its categories are text; train on numeric codes") from None
    trees = []
    for predictors in model._predictors:
        for score, predictor in enumerate(predictors):
            nodes: dict[int, Node] = {}
            for k, node in enumerate(predictor.nodes):
                if node["is_leaf"]:
                    nodes[k] = (float(node["value"]),)
                    continue
                feature, missing = int(node["feature_idx"]), bool(node["missing_go_to_left"])
                if node["is_categorical"]:
                    bits = predictor.raw_left_cat_bitsets[node["bitset_idx"]].tolist()
                    test = _among(categories[feature], bits, missing)
                else:
                    test = _at_most(float(node["num_threshold"]), missing)
                nodes[k] = Split(order[feature], test, int(node["left"]), int(node["right"]))
            trees.append(Tree(nodes, (score,)))
    return trees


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
            f"{kind} cannot be compiled; give a decision tree, a random forest, extra trees or "
            "gradient boosting by itself"
        )
    if not hasattr(model, "n_features_in_"):
        raise InputError(f"this {kind} is not fitted")
    classifier = hasattr(model, "classes_")
    if classifier and getattr(model, "n_outputs_", 1) > 1:
        raise InputError("a classifier with several outputs cannot be compiled")
    labels = tuple(
        label if type(label) in (str, int, float) else str(label)
        for label in (np.asarray(model.classes_).tolist() if classifier else ())
    )
    if len(labels) == 1:
        raise InputError("it was trained on a single class")

    link = "identity"
    if histogram:
        trees, base = _histogram_trees(model), model._baseline_prediction.ravel().tolist()
        link = "exp" if model.loss in ("poisson", "gamma") else link
    elif boosted:
        if not isinstance(model.init_, str | dummy.DummyClassifier | dummy.DummyRegressor):
            raise InputError(f"its init estimator, {type(model.init_).__name__}, is no constant")
        base = model._raw_predict_init(np.zeros((1, model.n_features_in_), np.float32))[0].tolist()
        rate = model.learning_rate
        trees = [_tree(e, (k,), rate, False) for row in model.estimators_ for k, e in enumerate(row)]
    else:
        members = model.estimators_ if forest else [model]
        base = [0.0] * (len(labels) or model.n_outputs_)
        trees = [_tree(e, tuple(range(len(base))), 1 / len(members), classifier) for e in members]
    return Model(
        features=int(model.n_features_in_),
        names=tuple(map(str, getattr(model, "feature_names_in_", ()))),
        trees=trees,
        base=tuple(base),
        labels=labels,
        link=link,
        double=histogram,
        inclusive=boosted,
    )

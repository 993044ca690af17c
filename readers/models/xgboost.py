"""Reads XGBoost models from release 1.6 on, once their JSON or UBJSON is parsed."""

import json
import math
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

from tcamgen.design import limits
from tcamgen.design.reading import Categories, SourceOptions
from tcamgen.design.trees import Model, Node, Predicate, Split, Tree
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError, about

from .estimators import as_classifier, as_regressor, say_trees_are_dropped
from .ubjson import parse_ubjson

_Version = tuple[int, ...]  # This is the version of the XGBoost that saved the model.

_LINKS = {
    "identity": (
        "reg:squarederror", "reg:linear", "reg:squaredlogerror", "reg:pseudohubererror",
        "reg:absoluteerror", "reg:quantileerror", "reg:expectileerror", "rank:pairwise", "rank:ndcg",
        "rank:map", "binary:logitraw",
    ),
    "softmax": ("multi:softmax", "multi:softprob"),
    "step": ("binary:hinge",),
    "sigmoid": ("binary:logistic", "reg:logistic"),
    "exp": ("count:poisson", "reg:gamma", "reg:tweedie", "survival:cox", "survival:aft"),
}  # fmt: skip
_CLASSIFIERS = ("binary:logistic", "binary:hinge", "multi:softmax", "multi:softprob")


@cache
def _less_than(threshold: float, missing: bool) -> Predicate:
    return Predicate.of(lambda x: missing if math.isnan(x) else x < threshold, [threshold])


def _not_among(categories: list[int], missing: bool) -> Predicate:
    """The listed categories go right, and any other value goes left. Fractions are cut off."""
    listed = set(map(int, categories))

    def goes_left(x: float) -> bool:
        return missing if math.isnan(x) else not (0 <= x < 2**24 and int(x) in listed)

    return Predicate.of(goes_left, [c + k for c in listed for k in (0, 1)])


def _tree(tree: dict[str, Any], group: int, weight: float, scores: int) -> Tree:
    left = tree["left_children"]
    right = tree["right_children"]
    conditions = tree["split_conditions"]
    features = tree["split_indices"]
    default_left = tree["default_left"]
    if len({len(left), len(right), len(conditions), len(features), len(default_left)}) != 1:
        raise InputError("its lists of nodes differ in length")
    kinds = tree.get("split_type") or [0] * len(left)
    runs = zip(tree.get("categories_segments", ()), tree.get("categories_sizes", ()), strict=True)
    categories = {
        node: tree["categories"][int(start) : int(start + size)]
        for node, (start, size) in zip(tree.get("categories_nodes", ()), runs, strict=True)
    }
    width = max(int(tree["tree_param"].get("size_leaf_vector", 1)), 1)
    if width not in (1, scores):
        raise InputError(f"its leaves hold {width} values, for {scores} scores")
    nodes: dict[int, Node] = {}
    for k, child in enumerate(left):
        if int(child) != -1:
            missing = bool(int(default_left[k]))
            if int(kinds[k]) not in (0, 1):
                raise InputError(f"node {k} has the split type {kinds[k]}, which tcamgen does not know")
            if int(kinds[k]):
                test = _not_among(categories[k], missing)
            else:
                test = _less_than(float32(float(conditions[k])), missing)
            nodes[k] = Split(int(features[k]), test, int(child), int(right[k]))
            continue
        if width == 1:
            values = [conditions[k]]
        elif "leaf_weights" in tree:
            values = tree["leaf_weights"][right[k] * width : (right[k] + 1) * width]
        else:
            values = tree["base_weights"][k * width : (k + 1) * width]
        nodes[k] = tuple(weight * float32(float(value)) for value in values)
    return Tree(nodes, (int(group),) if width == 1 else tuple(range(width)))


def _logit(share: float, clamped: bool) -> float:
    """Computes in float32, as XGBoost does. Near 1, that differs much from the exact value."""
    if clamped and 0 <= share <= 1:
        share = min(max(share, float32(1e-6)), float32(1 - 1e-6))
    return -math.log(float32(float32(1 / share) - 1))


def _base(text: str, link: str, scores: int, version: _Version) -> tuple[float, ...]:
    """The file holds base scores as predictions; the sums need them before the link."""
    values = [float32(float(value)) for value in str(text).strip("[]").split(",")]
    if len(values) not in (1, scores):
        raise InputError(f"it has {len(values)} base scores for {scores} scores")
    try:
        if link == "sigmoid":
            values = [_logit(value, clamped=version >= (3, 2)) for value in values]
        elif link == "exp":
            values = list(map(math.log, values))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"the base score {text} is outside what its objective predicts") from None
    return tuple(values * (scores // len(values)))


def _link(objective: str, targets: int, version: _Version) -> str:
    link = next((link for link, names in _LINKS.items() if objective in names), None)
    if not link:
        raise InputError(f"the objective {objective!r} is not one that tcamgen knows")
    if objective == "reg:expectileerror" and targets > 1:
        raise InputError(f"{objective} with several alphas cannot be compiled; train a model for each")
    return "sorted" if objective == "reg:quantileerror" and targets > 1 and version >= (3, 4) else link


def _categories(column: dict[str, Any], version: _Version) -> Categories:
    """Before 3.4 the offsets count characters and not bytes, and the text is cut off at their end."""
    if "offsets" not in column:
        return tuple(map(int, column["values"]))
    data = bytes(byte & 255 for byte in column["values"])
    spans = list(pairwise(column["offsets"]))
    if version >= (3, 4):
        return tuple(data[start:stop].decode() for start, stop in spans)
    text = data.decode(errors="ignore")
    return tuple(text[start:stop] if stop <= len(text) else None for start, stop in spans)


def _trees_in_use(model: dict[str, Any], best_iteration: int, scores: int) -> int:
    each = scores * int(model["gbtree_model_param"].get("num_parallel_tree", 1))
    rounds = best_iteration + 1
    ends = model.get("iteration_indptr")
    total = len(model["trees"])
    count = min(int(ends[min(rounds, len(ends) - 1)]) if ends else rounds * each, total)
    if count < total:
        say_trees_are_dropped(best_iteration, count, total)
    return count


def _as_estimator(model: Model, wrapper: dict[str, Any]) -> Model:
    """`wrapper` is what XGBClassifier or XGBRegressor saved of itself."""
    kind = wrapper.get("_estimator_type")
    if kind == "regressor":
        return as_regressor(model)
    # It gives a yes or a no for each target.
    if kind == "classifier" and not model.labels and len(model.base) > 1:
        if model.link not in ("sigmoid", "step"):
            raise InputError("a classifier of several targets needs binary:logistic or binary:hinge")
        return replace(model, link="step")
    if kind == "classifier" or model.labels:
        return as_classifier(model, wrapper.get("classes_") or range(max(len(model.base), 2)))
    return model


def read_xgboost(document: Any, options: SourceOptions) -> Model:
    learner = document["learner"]
    version = tuple(map(int, document.get("version", ())))
    booster = learner["gradient_booster"]
    parameters = learner["learner_model_param"]
    if booster["name"] not in ("gbtree", "dart"):
        raise InputError(f"the booster {booster['name']!r} has no trees, so it cannot be compiled")
    objective = learner["objective"]["name"]
    targets = int(parameters.get("num_target", 1))
    link = _link(objective, targets, version)
    scores = max(int(parameters["num_class"]), targets, 1)
    limits.check("scores", scores, limits.SCORES)

    model = booster.get("gbtree", booster)["model"]
    trees = model["trees"]
    groups = model["tree_info"]
    weights = booster.get("weight_drop") or model.get("weight_drop") or [1.0] * len(trees)
    if len({len(trees), len(groups), len(weights), int(model["gbtree_model_param"]["num_trees"])}) > 1:
        raise InputError(f"it holds {len(trees)} trees, but does not list as many")
    limits.check("trees", len(trees), limits.TREES)
    attributes = learner.get("attributes", {})
    count = len(trees)
    if "best_iteration" in attributes and not options.all_trees:
        count = _trees_in_use(model, int(attributes["best_iteration"]), scores)

    parsed = []
    for k in range(count):
        with about(f"tree {k}"):
            parsed.append(_tree(trees[k], groups[k], float(weights[k]), scores))
    bare = Model(
        features=int(parameters["num_feature"]),
        names=tuple(map(str, learner.get("feature_names", ()))),
        trees=parsed,
        base=_base(parameters["base_score"], link, scores, version),
        labels=tuple(range(max(scores, 2))) if objective in _CLASSIFIERS and targets == 1 else (),
        link=link,
        library="xgboost",
        categories=tuple(_categories(column, version) for column in model.get("cats", {}).get("enc", ())),
    )
    wrapper = json.loads(attributes.get("scikit_learn", "{}"))
    # XGBoost 1.x records the marker.
    return replace(_as_estimator(bare, wrapper), marker=wrapper.get("missing"))


def read_xgboost_object(estimator: Any, options: SourceOptions) -> Model:
    if not hasattr(estimator, "get_booster"):
        return read_xgboost(parse_ubjson(bytes(estimator.save_raw("ubj"))), options)
    document = parse_ubjson(bytes(estimator.get_booster().save_raw("ubj")))
    kinds = {kind.__name__ for kind in type(estimator).__mro__}
    wrapper = {
        "_estimator_type": "classifier" if "XGBClassifier" in kinds else "regressor",
        "missing": None if estimator.missing is None else float(estimator.missing),
    }
    document["learner"].setdefault("attributes", {})["scikit_learn"] = json.dumps(wrapper)
    return read_xgboost(document, options)

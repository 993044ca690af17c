"""XGBoost models from 1.6 on, once their JSON or UBJSON is parsed."""

import json
import logging
import math
from functools import cache
from typing import Any

from tcamgen.design import limits
from tcamgen.design.trees import Model, Node, Split, Test, Tree
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError, about

log = logging.getLogger("tcamgen")

_LINKS = {
    "identity": (
        "reg:squarederror", "reg:linear", "reg:squaredlogerror", "reg:pseudohubererror",
        "reg:absoluteerror", "reg:quantileerror", "reg:expectileerror", "rank:pairwise", "rank:ndcg",
        "rank:map", "binary:logitraw", "binary:hinge", "multi:softmax", "multi:softprob",
    ),
    "sigmoid": ("binary:logistic", "reg:logistic"),
    "exp": ("count:poisson", "reg:gamma", "reg:tweedie", "survival:cox", "survival:aft"),
}  # fmt: skip
_CLASSIFIERS = ("binary:logistic", "binary:hinge", "multi:softmax", "multi:softprob")


@cache
def _less_than(threshold: float, missing: bool) -> Test:
    return Test.of(lambda x: missing if math.isnan(x) else x < threshold, [threshold])


def _not_among(categories: list[int], missing: bool) -> Test:
    """The listed categories go right. Any other value goes left, fractions being cut off."""
    listed = set(map(int, categories))

    def goes_left(x: float) -> bool:
        return missing if math.isnan(x) else not (0 <= x < 2**24 and int(x) in listed)

    return Test.of(goes_left, [c + k for c in listed for k in (0, 1)])


def _tree(tree: dict[str, Any], group: int, weight: float, scores: int) -> Tree:
    left, right, conditions = (tree["left_children"], tree["right_children"], tree["split_conditions"])
    features, default_left = tree["split_indices"], tree["default_left"]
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


def _base(text: str, link: str, scores: int) -> tuple[float, ...]:
    """The file holds base scores as predictions; the sums need them before the link."""
    values = [float32(float(value)) for value in str(text).strip("[]").split(",")]
    if len(values) not in (1, scores):
        raise InputError(f"it has {len(values)} base scores for {scores} scores")
    if link != "identity" and not all(0 < v < (1 if link == "sigmoid" else math.inf) for v in values):
        raise InputError(f"the base score {text} is outside what its objective predicts")
    if link != "identity":
        values = [math.log(v / (1 - v) if link == "sigmoid" else v) for v in values]
    return tuple(values * (scores // len(values)))


def read_xgboost(document: Any) -> Model:
    if not isinstance(document, dict) or "learner" not in document:
        raise InputError(
            "this JSON is no XGBoost model; write one with save_model('model.json'), not with dump_model"
        )
    learner = document["learner"]
    booster, parameters = learner["gradient_booster"], learner["learner_model_param"]
    if booster["name"] not in ("gbtree", "dart"):
        raise InputError(f"the booster {booster['name']!r} has no trees, so it cannot be compiled")
    objective = learner["objective"]["name"]
    link = next((link for link, names in _LINKS.items() if objective in names), None)
    if not link:
        raise InputError(f"the objective {objective!r} is not one that tcamgen knows")
    targets = int(parameters.get("num_target", 1))
    scores = max(int(parameters["num_class"]), targets, 1)
    limits.check("scores", scores, limits.SCORES)

    model = booster.get("gbtree", booster)["model"]
    trees, groups = model["trees"], model["tree_info"]
    weights = booster.get("weight_drop") or model.get("weight_drop") or [1.0] * len(trees)
    if len({len(trees), len(groups), len(weights), int(model["gbtree_model_param"]["num_trees"])}) > 1:
        raise InputError(f"it holds {len(trees)} trees, but does not list as many")
    limits.check("trees", len(trees), limits.TREES)
    attributes, count = learner.get("attributes", {}), len(trees)
    if "best_iteration" in attributes:
        rounds = int(attributes["best_iteration"]) + 1
        each = scores * int(model["gbtree_model_param"].get("num_parallel_tree", 1))
        ends = model.get("iteration_indptr")
        count = min(int(ends[min(rounds, len(ends) - 1)]) if ends else rounds * each, count)
    if model.get("cats", {}).get("enc"):
        log.warning("give each category as its code in the training data, not as its name")

    parsed = []
    for k in range(count):
        with about(f"tree {k}"):
            parsed.append(_tree(trees[k], groups[k], float(weights[k]), scores))
    labels: tuple[Any, ...] = ()
    if objective in _CLASSIFIERS and targets == 1:
        saved = json.loads(attributes.get("scikit_learn", "{}")).get("classes_")
        labels = tuple(saved or range(max(scores, 2)))
    return Model(
        features=int(parameters["num_feature"]),
        names=tuple(map(str, learner.get("feature_names", ()))),
        trees=parsed,
        base=_base(parameters["base_score"], link, scores),
        labels=labels,
        link=link,
    )

"""Reads ONNX tree ensembles as ONNX Runtime evaluates them, and warns where it departs from ONNX."""

import logging
import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from tcamgen.design import limits
from tcamgen.design.trees import Model, Node, Predicate, Split, Tree
from tcamgen.encodings.errors import InputError

log = logging.getLogger("tcamgen")

_MODES = ("BRANCH_LEQ", "BRANCH_LT", "BRANCH_GTE", "BRANCH_GT", "BRANCH_EQ", "BRANCH_NEQ")
_COMPARE = dict(zip(_MODES, (operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne)))
_TRANSFORMS = ("NONE", "SOFTMAX", "LOGISTIC", "SOFTMAX_ZERO", "PROBIT")
_OPERATORS = ("TreeEnsemble", "TreeEnsembleClassifier", "TreeEnsembleRegressor")
_ATTRIBUTES = {
    "aggregate_function", "base_values", "classlabels_int64s", "classlabels_strings", "leaf_targetids",
    "leaf_weights", "membership_values", "n_targets", "post_transform", "tree_roots",
    *(f"{vote}_{name}" for vote in ("class", "target") for name in ("ids", "nodeids", "treeids", "weights")),
    *(f"nodes_{name}" for name in (
        "falseleafs", "falsenodeids", "featureids", "hitrates", "missing_value_tracks_true", "modes",
        "nodeids", "splits", "treeids", "trueleafs", "truenodeids", "values",
    )),
}  # fmt: skip

Votes = dict[int, dict[int, float]]  # They are indexed by leaf and score.


def _test(mode: str, values: list[float], missing: bool) -> Predicate:
    if mode == "BRANCH_MEMBER":
        return Predicate.of(lambda x: x in values or (missing and math.isnan(x)), values)
    if mode not in _COMPARE:
        raise InputError(f"the node mode {mode!r} is not one that tcamgen knows")
    return Predicate.of(lambda x: _COMPARE[mode](x, values[0]) or (missing and math.isnan(x)), values)


def _columns(a: dict[str, Any], prefix: str, *names: str) -> zip:
    count = len(a[prefix + names[0]])
    a.setdefault("nodes_missing_value_tracks_true", [0] * count)
    if any(len(a[prefix + name]) != count for name in names):
        raise InputError(f"its lists {prefix}* differ in length")
    return zip(*(a[prefix + name] for name in names))


def _classic(a: dict[str, Any], prefix: str) -> list[tuple[dict[int, Node], Votes, int]]:
    """Reads TreeEnsembleClassifier and TreeEnsembleRegressor."""
    splits: dict[int, dict[int, Node]] = defaultdict(dict)
    votes: dict[int, Votes] = defaultdict(dict)
    roots: dict[int, int] = {}
    for tree, k, mode, feature, value, left, right, missing in _columns(
        a, "nodes_", "treeids", "nodeids", "modes", "featureids", "values", "truenodeids",
        "falsenodeids", "missing_value_tracks_true",
    ):  # fmt: skip
        roots.setdefault(tree, k)
        if k in splits[tree] or k in votes[tree]:
            raise InputError(f"tree {tree}: node {k} is given twice")
        if mode == "LEAF":
            votes[tree][k] = defaultdict(float)
        else:
            splits[tree][k] = Split(feature, _test(mode, [value], bool(missing)), left, right)
    for tree, k, score, weight in _columns(a, prefix, "treeids", "nodeids", "ids", "weights"):
        if k not in splits[tree]:  # ONNX Runtime ignores the votes of inner nodes.
            votes[tree][k][score] += weight
    return [(splits[tree], votes[tree], root) for tree, root in roots.items()]


def _unified(a: dict[str, Any]) -> list[tuple[dict[int, Node], Votes, int]]:
    """Reads TreeEnsemble, whose trees share one list of nodes and one list of leaves."""
    members: list[list[float]] = [[]]
    for value in a.get("membership_values", ()):
        if math.isnan(value):
            members.append([])
        else:
            members[-1].append(value)
    sets = iter(members)
    nodes = []
    for mode, feature, value, left, left_leaf, right, right_leaf, missing in _columns(
        a, "nodes_", "modes", "featureids", "splits", "truenodeids", "trueleafs", "falsenodeids",
        "falseleafs", "missing_value_tracks_true",
    ):  # fmt: skip
        name = (*_MODES, "BRANCH_MEMBER")[mode]
        test = _test(name, next(sets, []) if name == "BRANCH_MEMBER" else [value], bool(missing))
        nodes.append((feature, test, (left, left_leaf), (right, right_leaf)))
    leaves = list(_columns(a, "leaf_", "targetids", "weights"))
    limits.check("trees", len(a["tree_roots"]), limits.TREES)
    trees = []
    for root in a["tree_roots"]:
        splits: dict[int, Node] = {}
        votes: Votes = {}
        pending = [root]
        while pending:
            k = pending.pop()
            if k in splits:
                continue
            feature, test, *children = nodes[k]
            numbers = []
            for child, is_leaf in children:
                numbers.append(~len(votes) if is_leaf else child)  # A leaf may be used twice.
                if is_leaf:
                    votes[numbers[-1]] = dict([leaves[child]])
                else:
                    pending.append(child)
            splits[k] = Split(feature, test, *numbers)
        trees.append((splits, votes, root))
    return trees


def _link(transform: str, labels: tuple[Any, ...], lone: bool, is_share: bool) -> tuple[str, float]:
    """Returns the link and its gain. A lone score s that is not a share stands for the scores -s and s."""
    if transform == "LOGISTIC":
        return "sigmoid", 1.0
    if transform == "SOFTMAX" and not is_share:
        return ("sigmoid", 2.0) if lone else ("softmax", 1.0)
    return "identity" if not labels or (transform == "NONE" and lone == is_share) else "margin", 1.0


def _runtime_differences(
    kind: str, a: dict[str, Any], transform: str, scores: int, lone: bool
) -> Iterator[str]:
    """Yields what ONNX Runtime 1.32 does otherwise than its specification says, and what tcamgen does."""
    as_specified = "tcamgen does as specified"
    if kind != "TreeEnsembleClassifier" and transform != "NONE":
        if scores == 1:
            yield f"the runtime ignores {transform} on one target, and so gives score_0; {as_specified}"
        elif kind == "TreeEnsemble":
            yield f"the runtime swaps LOGISTIC and SOFTMAX in a TreeEnsemble; {as_specified}"
    if not lone:
        return
    if transform == "SOFTMAX":
        yield "the runtime gives no probabilities for SOFTMAX on one score of two classes"
    if transform != "NONE" and min(a["class_weights"]) >= 0:
        yield f"with no negative leaf, the runtime chooses the class before {transform}, and so does tcamgen"
    if any(list(a.get("base_values", ()))[1:]):
        yield "with two base values, the runtime gives a second score of 0; tcamgen has only the first"


def read_ensemble(kind: str, a: dict[str, Any], features: int, double: bool) -> Model:
    """`a` holds the operator's attributes. If `features` is 0, the model has as many as it tests."""
    if kind not in _OPERATORS:
        raise InputError(f"the operator {kind} is not one that tcamgen knows")
    unknown = sorted(set(a) - _ATTRIBUTES)
    if unknown:
        raise InputError(f"the attribute {unknown[0]!r} of {kind} is not one that tcamgen knows")
    if kind == "TreeEnsemble":
        parts = _unified(a)
        aggregate = ("AVERAGE", "SUM", "MIN", "MAX")[a.get("aggregate_function", 1)]
        transform = _TRANSFORMS[a.get("post_transform", 0)]
    else:
        parts = _classic(a, "class_" if kind == "TreeEnsembleClassifier" else "target_")
        aggregate = a.get("aggregate_function", "SUM")
        transform = a.get("post_transform", "NONE")
    labels = tuple(a.get("classlabels_strings") or a.get("classlabels_int64s") or ())
    if aggregate not in ("SUM", "AVERAGE"):
        raise InputError(f"trees joined by {aggregate} cannot be compiled; they must be summed")
    of_values = ("NONE", "LOGISTIC", "SOFTMAX") if int(a.get("n_targets", 1)) > 1 else ("NONE", "LOGISTIC")
    if transform not in (_TRANSFORMS if labels else of_values):
        raise InputError(f"the transform {transform} of these trees cannot be compiled")

    # Two classes with votes for just one are a single score, which speaks for the second class.
    lone = len(labels) == 2 and len(set(a["class_ids"])) == 1
    scores = 1 if lone else len(labels) or int(a.get("n_targets", 1))
    limits.check("scores", scores, limits.SCORES)
    base = list(a.get("base_values") or [0.0] * scores)
    if lone and len(base) == 2:
        base = [base[a["class_ids"][0]]]
    if len(base) != scores:
        raise InputError(f"it has {len(base)} base values for {scores} scores")
    weight = 1 / max(len(parts), 1) if aggregate == "AVERAGE" else 1.0
    trees = []
    for splits, votes, root in parts:
        used = tuple(sorted({score for vote in votes.values() for score in vote})) or (0,)
        leaves = {k: tuple(weight * vote.get(s, 0.0) for s in used) for k, vote in votes.items()}
        trees.append(Tree({**splits, **leaves}, (0,) if lone else used, root))
    is_share = lone and min(a["class_weights"]) >= 0
    for difference in _runtime_differences(kind, a, transform, scores, lone):
        log.warning("ONNX Runtime and the specification of ONNX differ on this model: %s", difference)
    link, gain = _link(transform, labels, lone, is_share)
    return Model(
        features=features or max(a["nodes_featureids"]) + 1,
        names=(),
        trees=trees,
        base=tuple(base),
        labels=labels,
        link=link,
        gain=gain,
        library="onnx",
        double=double,
        boundary=0.5 if is_share else 0.0,
    )

"""ONNX tree ensembles, read as ONNX Runtime evaluates them."""

import math
import operator
from collections import defaultdict
from typing import Any

from tcamgen.design import limits
from tcamgen.design.trees import Model, Node, Split, Test, Tree
from tcamgen.encodings.errors import InputError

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
_DOUBLE = 11  # TensorProto.DOUBLE

Votes = dict[int, dict[int, float]]  # by leaf and score


def _test(mode: str, values: list[float], missing: bool) -> Test:
    if mode == "BRANCH_MEMBER":
        return Test.of(lambda x: x in values or (missing and math.isnan(x)), values)
    if mode not in _COMPARE:
        raise InputError(f"the node mode {mode!r} is not one that tcamgen knows")
    return Test.of(lambda x: _COMPARE[mode](x, values[0]) or (missing and math.isnan(x)), values)


def _ensemble(graph: Any) -> tuple[str, dict[str, Any], Any]:
    """The one tree operator, its attributes, and the type of its input."""
    from onnx import TensorProto, helper, numpy_helper

    found = [node for node in graph.node if node.op_type.startswith("TreeEnsemble")]
    if len(found) != 1:
        raise InputError(f"the graph must hold one tree ensemble, not {len(found)}")
    sources = {value.name: value.type.tensor_type for value in graph.input}
    plain = {
        t.name for t in graph.initializer if not t.external_data and (numpy_helper.to_array(t) == 1).all()
    }
    for node in graph.node:
        reads_input = bool(node.input) and node.input[0] in sources
        if node.op_type == "Identity" and reads_input:
            sources[node.output[0]] = sources[node.input[0]]
        elif node not in found and (
            reads_input
            or not (
                node.op_type in ("Identity", "Cast", "ZipMap", "Reshape", "Squeeze", "Unsqueeze")
                or (node.op_type in ("Mul", "Div") and node.input[1] in plain)
            )
        ):
            raise InputError(f"the operator {node.op_type} beside the trees cannot be compiled")
    casts = [a.i for node in graph.node if node.op_type == "Cast" for a in node.attribute if a.name == "to"]
    if found[0].op_type != "TreeEnsembleClassifier" and set(casts) - {TensorProto.FLOAT, _DOUBLE}:
        raise InputError("the operator Cast rounds what the trees give, which cannot be compiled")
    if found[0].input[0] not in sources:
        raise InputError("the trees do not read the graph's input")

    def unpacked(value: Any) -> Any:
        if isinstance(value, TensorProto):
            if value.external_data:
                raise InputError("an attribute is stored in another file")
            return numpy_helper.to_array(value).ravel().tolist()
        if isinstance(value, list):
            return list(map(unpacked, value))
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    attributes = {
        a.name.removesuffix("_as_tensor"): unpacked(helper.get_attribute_value(a)) for a in found[0].attribute
    }
    return found[0].op_type, attributes, sources[found[0].input[0]]


def _columns(a: dict[str, Any], prefix: str, *names: str) -> zip:
    count = len(a[prefix + names[0]])
    a.setdefault("nodes_missing_value_tracks_true", [0] * count)
    if any(len(a[prefix + name]) != count for name in names):
        raise InputError(f"its lists {prefix}* differ in length")
    return zip(*(a[prefix + name] for name in names))


def _classic(a: dict[str, Any], prefix: str) -> list[tuple[dict[int, Node], Votes, int]]:
    """TreeEnsembleClassifier and TreeEnsembleRegressor."""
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
        if k not in splits[tree]:  # ONNX Runtime passes over votes of inner nodes
            votes[tree][k][score] += weight
    return [(splits[tree], votes[tree], root) for tree, root in roots.items()]


def _unified(a: dict[str, Any]) -> list[tuple[dict[int, Node], Votes, int]]:
    """TreeEnsemble, whose trees share one list of nodes and one of leaves."""
    members: list[list[float]] = [[]]
    for value in a.get("membership_values", ()):
        members.append([]) if math.isnan(value) else members[-1].append(value)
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
            if (k := pending.pop()) in splits:
                continue
            feature, test, *children = nodes[k]
            numbers = []
            for child, is_leaf in children:
                numbers.append(~len(votes) if is_leaf else child)  # a leaf may be used twice
                if is_leaf:
                    votes[numbers[-1]] = dict([leaves[child]])
                else:
                    pending.append(child)
            splits[k] = Split(feature, test, *numbers)
        trees.append((splits, votes, root))
    return trees


def read_onnx(data: bytes) -> Model:
    try:
        import onnx
        from google.protobuf.message import DecodeError
    except ImportError:
        raise InputError("reading ONNX files needs tcamgen's `onnx` extra installed") from None
    try:
        graph = onnx.load_model_from_string(data).graph
    except DecodeError:
        raise InputError("the ONNX file is cut short or damaged") from None
    kind, a, input_type = _ensemble(graph)
    if kind not in _OPERATORS:
        raise InputError(f"the operator {kind} is not one that tcamgen knows")
    if unknown := sorted(set(a) - _ATTRIBUTES):
        raise InputError(f"the attribute {unknown[0]!r} of {kind} is not one that tcamgen knows")
    if kind == "TreeEnsemble":
        parts = _unified(a)
        aggregate = ("AVERAGE", "SUM", "MIN", "MAX")[a.get("aggregate_function", 1)]
        transform = _TRANSFORMS[a.get("post_transform", 0)]
    else:
        parts = _classic(a, "class_" if kind == "TreeEnsembleClassifier" else "target_")
        aggregate, transform = a.get("aggregate_function", "SUM"), a.get("post_transform", "NONE")
    labels = tuple(a.get("classlabels_strings") or a.get("classlabels_int64s") or ())
    if aggregate not in ("SUM", "AVERAGE"):
        raise InputError(f"trees joined by {aggregate} cannot be compiled; they must be summed")
    if transform not in (_TRANSFORMS if labels else ("NONE", "LOGISTIC")):
        raise InputError(f"the transform {transform} of these trees cannot be compiled")

    # Two classes with votes for just one are a single score, which speaks for the second class.
    lone = len(labels) == 2 and len(set(a["class_ids"])) == 1
    scores = 1 if lone else len(labels) or int(a.get("n_targets", 1))
    limits.check("scores", scores, limits.SCORES)
    base = list(a.get("base_values") or [0.0] * scores)
    if lone and len(base) == 2:
        base = base[1:]
    if len(base) != scores:
        raise InputError(f"it has {len(base)} base values for {scores} scores")
    weight = 1 / max(len(parts), 1) if aggregate == "AVERAGE" else 1.0
    trees = []
    for splits, votes, root in parts:
        used = tuple(sorted({score for vote in votes.values() for score in vote})) or (0,)
        leaves = {k: tuple(weight * vote.get(s, 0.0) for s in used) for k, vote in votes.items()}
        trees.append(Tree({**splits, **leaves}, (0,) if lone else used, root))
    dims = input_type.shape.dim
    return Model(
        features=(dims[-1].dim_value if dims else 0) or max(a["nodes_featureids"]) + 1,
        names=(),
        trees=trees,
        base=tuple(base),
        labels=labels,
        link="sigmoid" if transform == "LOGISTIC" else "identity",
        library="onnx",
        double=input_type.elem_type == _DOUBLE,
        boundary=0.5 if lone and min(a["class_weights"]) >= 0 else 0.0,
    )

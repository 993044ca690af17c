"""Reads the operators after the trees. They are a link function, or they join several ensembles."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tcamgen.design.trees import Model, Split, Tree
from tcamgen.encodings.errors import InputError

from ..combining import summed
from .front import DOUBLE, FLOAT
from .graph import OnnxGraph, attributes, refusal

_PLUMBING = ("Identity", "Cast", "ZipMap", "Reshape", "Squeeze", "Unsqueeze", "Flatten")
_LINKS = {"Exp": "exp", "Sigmoid": "sigmoid"}
# These operators may work on one tree's answer. Each treats all rows of a batch alike.
_ON_A_LEAF = (
    *_PLUMBING, "ArgMax", "Shape", "ConstantOfShape", "Equal", "Greater", "Less", "Where", "LabelEncoder",
    "Add", "Sub", "Mul", "Div", "Max", "Min", "Log", "Neg",
)  # fmt: skip
_CLASS_ENDINGS = {
    "ArgMax": "identity", "Softmax ArgMax": "softmax", "Exp ReduceSum Equal Add Div ArgMax": "softmax",
}  # fmt: skip
_ISOLATION = "Neg Pow Neg Add Less Mul Add"


def _refuse_rounding(nodes: list[Any]) -> None:
    if any(node.op_type == "Cast" and attributes(node)["to"] not in (FLOAT, DOUBLE) for node in nodes):
        raise InputError("the operator Cast rounds what the trees give, which cannot be compiled")


def _multiplied(model: Model, node: Any, constant: np.ndarray) -> Model:
    """onnxmltools multiplies by a base score after Exp, and divides by the trees of a forest."""
    if (constant == 1).all():
        return model
    if model.labels or constant.size > 1 or constant.item() <= 0 or model.link not in ("identity", "exp"):
        raise refusal(node)
    factor = constant.item() if node.op_type == "Mul" else 1 / constant.item()
    if model.link == "exp":
        return replace(model, base=tuple(base + math.log(factor) / model.gain for base in model.base))
    return replace(model, gain=model.gain * factor)


def _along_scores(node: Any, default_axis: int) -> bool:
    return attributes(node).get("axis", default_axis) in (1, -1)


def _with_classes(model: Model, node: Any) -> Model:
    """ArgMax makes a classifier of several scores. Without a link, nothing says that they are shares."""
    if len(model.base) == 1 or not _along_scores(node, 0) or attributes(node).get("select_last_index"):
        raise refusal(node)
    link = model.link if model.link in ("softmax", "sigmoid") else "margin"
    return replace(model, labels=tuple(range(len(model.base))), link=link)


def _with_labels(model: Model, graph: OnnxGraph, node: Any) -> Model:
    """The class's number picks its label from a list."""
    names = graph.constant(node, 0).ravel().tolist()
    if model.labels != tuple(range(len(names))):
        raise refusal(node)
    return replace(model, labels=tuple(name.decode() if isinstance(name, bytes) else name for name in names))


def with_ending(model: Model, graph: OnnxGraph, nodes: list[Any]) -> Model:
    """Applies the operators that follow the only ensemble of a graph."""
    for node in nodes:
        if node.op_type in _LINKS and model.link == "identity" and not model.labels:
            model = replace(model, link=_LINKS[node.op_type])
        elif node.op_type == "Softmax" and model.link == "identity" and not model.labels:
            if len(model.base) == 1 or not _along_scores(node, 1):
                raise refusal(node)
            model = replace(model, link="softmax")
        elif node.op_type == "ArgMax" and not model.labels:
            model = _with_classes(model, node)
        elif node.op_type in ("ArrayFeatureExtractor", "Gather") and model.labels:
            model = _with_labels(model, graph, node)
        elif node.op_type in ("Mul", "Div"):
            model = _multiplied(model, node, graph.constant(node, 1))
        elif node.op_type not in _PLUMBING:
            raise refusal(node)
    if not model.labels:
        _refuse_rounding(nodes)
    return model


def _leaves(model: Model) -> list[int]:
    if len(model.trees) > 1 or model.link != "identity":
        raise InputError(
            "the graph joins several ensembles, which can be compiled only if each is one plain tree"
        )
    return [number for number, node in model.trees[0].walk() if not isinstance(node, Split)]


def _outputs(model: Model, batch: int, kind: str) -> list[np.ndarray]:
    """Returns what an ensemble gives for a batch that has a row for each leaf, repeated to fill it."""
    tree = model.trees[0]
    scores = np.tile(model.base, (batch, 1))
    scores[:, tree.scores] += [tree.nodes[leaf] for leaf in np.resize(_leaves(model), batch)]
    if not model.labels:
        return [scores.astype(kind)]
    scores = np.hstack([1 - scores, scores]) if len(model.base) == 1 else scores
    return [np.array(model.labels)[scores.argmax(axis=1)], scores.astype(kind)]


def _evaluated(
    graph: OnnxGraph, nodes: list[Any], feeds: dict[str, np.ndarray], wanted: list[str]
) -> list[Any]:
    from onnx import helper
    from onnx.reference import ReferenceEvaluator

    unknown = [node for node in nodes if node.op_type not in _ON_A_LEAF]
    if unknown:
        raise refusal(unknown[0])
    feeds = graph.constants | feeds
    inputs, outputs = (
        [helper.make_empty_tensor_value_info(name) for name in names] for names in (feeds, wanted)
    )
    opsets = {each.domain: each.version for each in graph.model.opset_import}
    try:
        with np.errstate(all="ignore"):
            return list(
                ReferenceEvaluator(helper.make_graph(nodes, "leaves", inputs, outputs), opsets).run(
                    None, feeds
                )
            )
    except (RuntimeError, AssertionError) as error:
        raise InputError(f"the operators after the trees cannot be evaluated: {str(error)[:200]}") from None


def _parted(ensembles: list[Any], nodes: list[Any]) -> tuple[list[Any], list[Any], list[int]]:
    """Returns the operators on single trees, those from the join on, and the tree of each joined operand."""
    owners = {name: {k} for k, node in enumerate(ensembles) for name in node.output}
    single: list[Any] = []
    joined: list[Any] = []
    for node in nodes:
        # The batches of all trees have the same shape.
        operands = () if node.op_type == "Shape" else node.input
        own = set().union(*(owners.get(name, set()) for name in operands))
        owners |= dict.fromkeys(node.output, own)
        (joined if len(own) > 1 else single).append(node)
    order = [k for name in joined[0].input for k in owners.get(name, {-1})] if joined else []
    if sorted(order) != list(range(len(ensembles))):
        raise InputError(f"the graph's {len(ensembles)} tree ensembles are not simply added or averaged")
    return single, joined, order


def _factor(graph: OnnxGraph, joined: list[Any]) -> tuple[float, list[Any]]:
    """Returns the factor by which the trees' sum is multiplied, and the operators after that."""
    join, *rest = joined
    factor = 1.0
    if join.op_type == "Concat" and rest and rest[0].op_type in ("ReduceMean", "ReduceSum"):
        axes = attributes(rest[0]).get("axes") or graph.constant(rest[0], 1).tolist()
        if axes != [0] or attributes(join)["axis"]:
            raise refusal(rest[0])
        factor = 1 / len(join.input) if rest.pop(0).op_type == "ReduceMean" else 1.0
    elif join.op_type not in ("Sum", "Add"):
        raise refusal(join)
    while rest and rest[0].op_type in ("Mul", "Div"):
        constant = graph.constant(rest[0], 1).item()
        factor *= constant if rest.pop(0).op_type == "Mul" else 1 / constant
    return factor, rest


def _meaning(graph: OnnxGraph, nodes: list[Any], scores: int) -> dict[str, Any]:
    """Returns what the sums mean, by how skl2onnx ends bagging, AdaBoost and isolation forests."""
    working = [node for node in nodes if node.op_type not in (*_PLUMBING, "ArrayFeatureExtractor")]
    ending = " ".join(node.op_type for node in working)
    if not ending:
        _refuse_rounding(nodes)
        return {}
    if ending in _CLASS_ENDINGS:
        named = [
            graph.constant(node, 0).ravel().tolist()
            for node in nodes
            if node.op_type == "ArrayFeatureExtractor"
        ]
        return {"labels": tuple(named[0] if named else range(scores)), "link": _CLASS_ENDINGS[ending]}
    if ending == _ISOLATION:
        base, offset, *rest = (graph.constant(working[k], int(k > 1)).item() for k in (1, 3, 4, 5, 6))
        if (base, *rest) == (2, 0, -2, 1):
            return {"labels": (-1, 1), "link": "margin", "boundary": -math.log2(offset), "inclusive": True}
    raise refusal(working[0])


def added_ensembles(
    models: list[Model], graph: OnnxGraph, ensembles: list[Any], nodes: list[Any]
) -> Model | None:
    """Reads regressors that are simply added, as onnxmltools' `split` writes them. Other graphs give None."""
    single, (join, *rest), _ = _parted(ensembles, nodes)
    are_plain = all(model.link == "identity" and not model.labels for model in models)
    if not (are_plain and join.op_type in ("Sum", "Add") and any(model.trees[1:] for model in models)):
        return None
    if any(node.op_type not in _PLUMBING for node in single):
        return None
    _refuse_rounding(single)
    return with_ending(summed(models), graph, rest)


def joined_trees(models: list[Model], graph: OnnxGraph, ensembles: list[Any], nodes: list[Any]) -> Model:
    """Finds what each tree adds, by running its own operators on each of its leaves."""
    single, joined, order = _parted(ensembles, nodes)
    batch = max(len(_leaves(model)) for model in models)
    feeds: dict[str, np.ndarray] = {}
    for model, node in zip(models, ensembles):
        feeds |= dict(zip(node.output, _outputs(model, batch, "f4")))
    factor, ending = _factor(graph, joined)
    trees = []
    for k, added in zip(order, _evaluated(graph, single, feeds, list(joined[0].input))):
        values = factor * added.astype(np.float64).reshape(batch, -1)
        tree = models[k].trees[0]
        leaves = dict(zip(_leaves(models[k]), map(tuple, values.tolist())))
        trees.append(Tree({**tree.nodes, **leaves}, tuple(range(values.shape[1])), tree.root))
    scores = len(trees[0].scores)
    plain: dict[str, Any] = {"labels": (), "boundary": 0.0} | _meaning(graph, ending, scores)
    return replace(models[0], trees=trees, base=(0.0,) * scores, **plain)

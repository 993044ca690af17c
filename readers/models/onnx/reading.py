"""Turns an ONNX file into a model on the graph's own inputs."""

from typing import Any

from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from ..columns import TO_FLOAT32, folded
from .back import added_ensembles, joined_trees, with_ending
from .bins import with_bins
from .ensembles import read_ensemble
from .front import DOUBLE, FLOAT, STRING, Front
from .graph import attributes, load_graph


def _on_inputs(node: Any, front: Front, has_names: bool) -> Model:
    if node.input[0] not in front.tensors or front.tensors[node.input[0]].kind == STRING:
        raise InputError("the trees do not read numbers that come from the graph's input")
    tensor = front.tensors[node.input[0]]
    # ONNX Runtime rounds an integer to float32 to compare it.
    is_integer = tensor.kind not in (FLOAT, DOUBLE)
    if not tensor.columns:
        return read_ensemble(node.op_type, attributes(node), 0, front.double and not is_integer)
    columns = [column.then(TO_FLOAT32) if is_integer else column for column in tensor.columns]
    model = read_ensemble(node.op_type, attributes(node), len(columns), front.double)
    named = front.texts.categories(len(front.names))
    library = "pipeline" if any(named) else "onnx"
    return folded(model, columns, named, names=tuple(front.names) if has_names else (), library=library)


def _needed_by(ensembles: list[Any], nodes: list[Any]) -> set[str]:
    """Returns the tensors from which the trees' inputs are made."""
    needed = {name for node in ensembles for name in node.input}
    for node in reversed(nodes):
        if needed.intersection(node.output):
            needed.update(node.input)
    return needed


def read_onnx(data: bytes) -> Model:
    graph = with_bins(load_graph(data))
    ensembles = [node for node in graph.nodes if node.op_type.startswith("TreeEnsemble")]
    if not ensembles:
        raise InputError("the graph holds no tree ensemble")
    front = Front(graph)
    needed = _needed_by(ensembles, graph.nodes)
    after = []
    answers = {name for node in ensembles for name in node.output}
    for node in graph.nodes:
        if node.op_type.startswith("TreeEnsemble"):
            continue
        if answers.intersection(node.input):
            after.append(node)
            answers.update(node.output)
        elif needed.intersection(node.output):
            front.follow(node)
    models = [_on_inputs(node, front, len(graph.inputs) > 1) for node in ensembles]
    if len(models) == 1:
        return with_ending(models[0], graph, after)
    return added_ensembles(models, graph, ensembles, after) or joined_trees(models, graph, ensembles, after)

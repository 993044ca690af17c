"""Loads the operators and constants of an ONNX file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tcamgen.encodings.errors import InputError


def _array(tensor: Any) -> np.ndarray:
    from onnx import numpy_helper

    if tensor.external_data:
        raise InputError("a constant or an attribute is stored in another file")
    return np.asarray(numpy_helper.to_array(tensor))


def _unpacked(value: Any) -> Any:
    from onnx import TensorProto

    if isinstance(value, TensorProto):
        return _array(value).ravel().tolist()
    if isinstance(value, list):
        return list(map(_unpacked, value))
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def attributes(node: Any) -> dict[str, Any]:
    from onnx import helper

    return {
        a.name.removesuffix("_as_tensor"): _unpacked(helper.get_attribute_value(a)) for a in node.attribute
    }


def refusal(node: Any) -> InputError:
    return InputError(f"the operator {node.op_type} beside the trees cannot be compiled")


@dataclass(frozen=True)
class OnnxGraph:
    """The graph of an ONNX model.

    `nodes` are in the order of evaluation. Nodes that only give a constant are in `constants`.
    """

    model: Any
    nodes: list[Any]
    constants: dict[str, np.ndarray]

    @property
    def inputs(self) -> list[Any]:
        return [value for value in self.model.graph.input if value.name not in self.constants]

    def constant(self, node: Any, place: int) -> np.ndarray:
        if node.input[place] not in self.constants:
            raise refusal(node)
        return self.constants[node.input[place]]


def load_graph(data: bytes) -> OnnxGraph:
    try:
        import onnx
        from google.protobuf.message import DecodeError
    except ImportError:
        raise InputError("reading ONNX files needs tcamgen's `onnx` extra installed") from None
    try:
        model = onnx.load_model_from_string(data)
    except DecodeError:
        raise InputError("the ONNX file is cut short or damaged") from None
    constants = {tensor.name: _array(tensor) for tensor in model.graph.initializer}
    nodes = []
    for node in model.graph.node:
        if node.op_type == "Constant" and node.attribute[0].name == "value":
            constants[node.output[0]] = _array(node.attribute[0].t)
        elif node.op_type == "Identity" and node.input[0] in constants:
            constants[node.output[0]] = constants[node.input[0]]
        else:
            nodes.append(node)
    return OnnxGraph(model, nodes, constants)

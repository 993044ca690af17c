"""Follows the operators before the trees, column by column."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError

from ..columns import TO_FLOAT32, Column, Monotone, Replacement, Texts
from .bins import BINS
from .graph import OnnxGraph, attributes, refusal

# These are TensorProto's numbers for the types.
FLOAT = 1
DOUBLE = 11
STRING = 8
_INT32 = 6
_INT64 = 7
_INTEGERS = (2, 3, 4, 5, 6, 7, 9, 12, 13)
_RESHAPING = ("Identity", "Reshape", "Flatten", "Squeeze", "Unsqueeze")
_ARITHMETIC = {"Add": operator.add, "Sub": operator.sub, "Mul": operator.mul, "Div": operator.truediv}


@dataclass(frozen=True)
class Tensor:
    """The columns of each row of a tensor, whatever its shape."""

    columns: list[Column]
    kind: int

    def each(self, step: Callable[[int], Any], kind: int | None = None) -> "Tensor":
        return Tensor([column.then(step(k)) for k, column in enumerate(self.columns)], kind or self.kind)

    def spread(self, values: Any) -> np.ndarray:
        """Returns a constant for each column, in the tensor's own precision."""
        return np.broadcast_to(np.ravel(values), len(self.columns)).astype(
            "f4" if self.kind == FLOAT else "f8"
        )


def _applied(function: Callable[[Any, Any], Any], constant: Any, x: np.ndarray) -> np.ndarray:
    return np.asarray(function(x.astype(constant.dtype), constant))


def _arithmetic(tensor: Tensor, name: str, values: Any) -> Tensor:
    constants = tensor.spread(values)
    rises = (constants >= 0) | (name in ("Add", "Sub"))
    return tensor.each(lambda k: Monotone(partial(_applied, _ARITHMETIC[name], constants[k]), bool(rises[k])))


def _cast(tensor: Tensor, to: int) -> Tensor:
    if to == tensor.kind or (to == DOUBLE and tensor.kind != STRING):
        return replace(tensor, kind=to)
    if STRING in (to, tensor.kind) or to not in (FLOAT, _INT32, _INT64):
        raise InputError(
            "the operator Cast before the trees changes a kind of value, which cannot be compiled"
        )
    return tensor.each(lambda _: TO_FLOAT32 if to == FLOAT else Monotone(np.trunc), to)


class Front:
    """A reader of the operators in front of the trees.

    Each method takes an operator and its first operand, and gives its result.
    """

    def __init__(self, graph: OnnxGraph) -> None:
        self._graph = graph
        self.texts = Texts()
        self.tensors: dict[str, Tensor] = {}
        kinds = [value.type.tensor_type.elem_type for value in graph.inputs]
        self.double = any(kind not in (FLOAT, STRING) for kind in kinds)
        self.names: list[str] = []
        for value, kind in zip(graph.inputs, kinds):
            if kind not in (FLOAT, DOUBLE, STRING, *_INTEGERS):
                raise InputError(f"its input {value.name!r} has a type that tcamgen does not know")
            dims = value.type.tensor_type.shape.dim
            width = 1 if len(dims) == 1 < len(kinds) else dims[-1].dim_value if dims else 0
            limits.check("features", len(self.names) + width, limits.FIELDS, least=0)
            steps = (TO_FLOAT32,) if kind == FLOAT and self.double else ()
            self.tensors[value.name] = Tensor(
                [Column(len(self.names) + k, steps) for k in range(width)], kind
            )
            self.names += [value.name] if width == 1 else [f"{value.name}_{k}" for k in range(width)]

    def _picked(self, node: Any, tensor: Tensor) -> Tensor:
        if node.op_type == "Gather" and attributes(node).get("axis", 0) not in (1, -1):
            raise refusal(node)
        return replace(tensor, columns=[tensor.columns[k] for k in self._graph.constant(node, 1).ravel()])

    def _sliced(self, node: Any, tensor: Tensor) -> Tensor:
        start, stop, *rest = (self._graph.constant(node, k).item() for k in range(1, len(node.input)))
        if rest not in ([1], [-1], [1, 1], [-1, 1]):
            raise refusal(node)
        return replace(tensor, columns=tensor.columns[start:stop])

    def _joined(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        is_concat = node.op_type == "Concat"
        parts = [self.tensors[name] if is_concat else _cast(self.tensors[name], FLOAT) for name in node.input]
        widths = [len(part.columns) for part in parts]
        if given.get("axis", 1) not in (1, 2, -1) or given.get("inputdimensions", widths) != widths:
            raise refusal(node)
        return Tensor([column for part in parts for column in part.columns], parts[0].kind)

    def _scaled(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        tensor = tensor if tensor.kind == DOUBLE else _cast(tensor, FLOAT)
        return _cast(_arithmetic(_arithmetic(tensor, "Sub", given["offset"]), "Mul", given["scale"]), FLOAT)

    def _computed(self, node: Any, tensor: Tensor) -> Tensor:
        if tensor.kind not in (FLOAT, DOUBLE):
            raise refusal(node)
        return _arithmetic(tensor, node.op_type, self._graph.constant(node, 1))

    def _clipped(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        names = [*node.input[1:], "", ""]
        low, high = (
            self._graph.constant(node, k + 1).item() if names[k] else given.get(key, default)
            for k, (key, default) in enumerate((("min", -math.inf), ("max", math.inf)))
        )
        return tensor.each(lambda _: Monotone(lambda x: np.clip(x, low, high)))

    def _binarised(self, node: Any, tensor: Tensor) -> Tensor:
        threshold = attributes(node).get("threshold", 0.0)
        return tensor.each(lambda _: Monotone(lambda x: x > threshold))

    def _binned(self, node: Any, tensor: Tensor) -> Tensor:
        edges = self._graph.constant(node, 1).ravel()
        return tensor.each(lambda _: Monotone(partial(np.searchsorted, edges, side="right")), _INT64)

    def _imputed(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        suffix = "float" if tensor.kind in (FLOAT, DOUBLE) else "int64"
        values = tensor.spread(given[f"imputed_value_{suffix}s"]).tolist()
        marker = given.get(f"replaced_value_{suffix}", 0)
        return tensor.each(
            lambda k: Replacement({}, values[k]) if math.isnan(marker) else Replacement({marker: values[k]})
        )

    def _looked_up(self, column: Column, table: dict[Any, float], otherwise: float, kind: int) -> Column:
        if kind == STRING:
            return self.texts.encoded(column, table, table.get("", otherwise), otherwise)
        missing = next((value for key, value in table.items() if key != key), otherwise)
        return column.then(
            Replacement({key: value for key, value in table.items() if key == key}, missing, otherwise)
        )

    def _one_hot(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        tensor = tensor if tensor.kind == STRING else _cast(tensor, _INT64)
        categories = given.get("cats_strings") or given["cats_int64s"]
        hot = [
            self._looked_up(column, {c: 1.0}, 0.0, tensor.kind)
            for column in tensor.columns
            for c in categories
        ]
        return Tensor(hot, FLOAT)

    def _labelled(self, node: Any, tensor: Tensor) -> Tensor:
        given = attributes(node)
        keys: list[Any] = next((values for name, values in given.items() if name.startswith("keys_")), [])
        if "values_strings" in given or ("values_floats" in given) == ("values_int64s" in given):
            raise refusal(node)
        gives_floats = "values_floats" in given
        name = "float" if gives_floats else "int64"
        default = -0.0 if gives_floats else -1
        kind = FLOAT if gives_floats else _INT64
        table = dict(zip(keys, given[f"values_{name}s"], strict=True))
        otherwise = given.get(f"default_{name}", default)
        return Tensor([self._looked_up(each, table, otherwise, tensor.kind) for each in tensor.columns], kind)

    def follow(self, node: Any) -> None:
        methods: dict[str, Callable[[Any, Tensor], Tensor]] = {
            **dict.fromkeys(_RESHAPING, lambda _, tensor: tensor),
            **dict.fromkeys(_ARITHMETIC, self._computed),
            "Cast": lambda node, tensor: _cast(tensor, attributes(node)["to"]),
            "ArrayFeatureExtractor": self._picked, "Gather": self._picked, "Slice": self._sliced,
            "Concat": self._joined, "FeatureVectorizer": self._joined,
            "Scaler": self._scaled, "Clip": self._clipped, "Binarizer": self._binarised,
            BINS: self._binned,
            "Imputer": self._imputed, "OneHotEncoder": self._one_hot, "LabelEncoder": self._labelled,
        }  # fmt: skip
        operands = node.input if methods.get(node.op_type) == self._joined else node.input[:1]
        if node.op_type not in methods or not all(name in self.tensors for name in operands):
            raise refusal(node)
        tensor = self.tensors[node.input[0]]
        if not tensor.columns and node.op_type != "Identity":
            raise InputError("its input does not say how many columns it has")
        self.tensors[node.output[0]] = methods[node.op_type](node, tensor)

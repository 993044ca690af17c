"""Recognises the operators with which skl2onnx writes KBinsDiscretizer, and makes one operator of them.

A column is compared with each edge, and a column of ones follows the answers. ArgMax finds the first one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .graph import OnnxGraph, attributes

BINS = "Bins"  # Its operands are the column, and the edges between the bins.


def _bins_node(graph: OnnxGraph, makers: dict[str, Any], node: Any) -> Any:
    """Returns the operator that replaces an ArgMax, or None if that is not the end of this pattern."""
    from onnx import helper

    def operands(name: str, op_type: str) -> list[str]:
        maker = makers.get(name)
        return list(maker.input) if maker is not None and maker.op_type == op_type else ["", ""]

    def is_constant(name: str, value: float) -> bool:
        return name in graph.constants and bool((graph.constants[name] == value).all())

    answers, *others = operands(node.input[0], "Concat")
    column, edges = operands(operands(answers, "Cast")[0], "Less")
    zeros, one = operands(others[0] if len(others) == 1 else "", "Add")
    _, zero = operands(zeros, "Mul")
    given = attributes(node)
    is_found = (
        is_constant(one, 1)
        and is_constant(zero, 0)
        and edges in graph.constants
        and (np.diff(graph.constants[edges].ravel()) >= 0).all()
        and given.get("axis", 0) in (1, -1)
        and not given.get("select_last_index")
    )
    return helper.make_node(BINS, [column, edges], node.output) if is_found else None


def with_bins(graph: OnnxGraph) -> OnnxGraph:
    """The other operators of each pattern stay, and nothing reads their results."""
    makers = {name: node for node in graph.nodes for name in node.output}
    nodes = [(node.op_type == "ArgMax" and _bins_node(graph, makers, node)) or node for node in graph.nodes]
    return replace(graph, nodes=nodes)

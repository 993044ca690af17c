"""Encodes a field with one cell for each split. Trees that have the same split then share its cell."""

from collections.abc import Iterable, Sequence

from tcamgen.design.conditions import Accept
from tcamgen.design.types import FieldType
from tcamgen.encodings.functions import Function

from .fields import Coding
from .needs import Need


def _tests(accept: Accept) -> Sequence[Function]:
    """Returns splits whose AND is the condition. It must be ranges."""
    if isinstance(accept, Need):
        return accept.tests
    keys = accept.as_ranges
    assert keys is not None
    if len(keys.edges) > 2:
        return [keys]
    low, stop = keys.edges
    return [Function(keys.q, edges) for edges in ((low, keys.q), (0, stop)) if edges != (0, keys.q)]


def _cell(test: Function) -> Function:
    """A split and its opposite have the same cell, which is 0 for key 0."""
    return ~test if test(0) else test


def split_cells(conditions: Iterable[Accept]) -> list[Function]:
    return sorted(
        {_cell(test) for accept in conditions for test in _tests(accept)}, key=lambda cell: cell.edges
    )


def thermometer(type_: FieldType, conditions: Sequence[Accept]) -> Coding:
    cells = split_cells(conditions)
    starts = sorted({0, *(edge for cell in cells for edge in cell.edges)} - {type_.size})
    codes = ["".join("01"[cell(start)] for cell in cells) for start in starts]

    def word(accept: Accept) -> str:
        symbols = {_cell(test): "10"[test(0)] for test in _tests(accept)}
        return "".join(symbols.get(cell, "*") for cell in cells)

    return Coding(type_, starts, codes, (), {accept: [word(accept)] for accept in conditions})

"""Converts between a row's number and its group and line."""

import operator
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Value

from tcamgen.compiler.dense.folded.folding import Folding

from ..logic import at_least, balanced, fitted, named
from ..pipeline import remembered


class Place(NamedTuple):
    group: Value
    line: Value


def row_of(place: Place, folding: Folding) -> Value:
    line_bits = (folding.lines - 1).bit_length()
    if folding.lines.bit_count() == 1:
        return Cat(fitted(place.line, line_bits), place.group)
    shifted = [place.group.shift_left(k) for k in range(line_bits) if folding.lines >> k & 1]
    return balanced(operator.add, [place.line, *shifted])


def locating_clocks(folding: Folding) -> int:
    """Returns the clocks that `place_of` takes."""
    return 0 if folding.lines.bit_count() == 1 else folding.group_bits


def place_of(m: Module, row: Value, folding: Folding) -> Place:
    """Divides a row's number by the lines. This is long division, with one clock for each bit of the group.

    The row must not change while its place is in use.
    """
    lines = folding.lines
    line_bits = (lines - 1).bit_length()
    row = fitted(row, line_bits + folding.group_bits)
    if not locating_clocks(folding):
        return Place(row[line_bits:], row[:line_bits])
    zeros = (lines & -lines).bit_length() - 1
    divisor = lines >> zeros
    rest = row[zeros + folding.group_bits :]
    group: list[Value] = []
    for bit in reversed(range(zeros, zeros + folding.group_bits)):
        longer = named(m, Cat(row[bit], rest), "dividend")
        goes_in = named(m, at_least(longer, divisor), "goes_in")
        group.insert(0, remembered(m, goes_in, "group_bit"))
        rest = remembered(m, Mux(goes_in, longer - divisor, longer)[: len(rest)], "rest")
    return Place(named(m, Cat(group), "written_group"), named(m, Cat(row[:zeros], rest), "written_line"))

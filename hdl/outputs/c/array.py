"""Gathers the values of array.h.j2, for a table in dense storage, where a rule is a row of cells."""

from typing import NamedTuple

from tcamgen.design.commands import pack
from tcamgen.design.design import Design
from tcamgen.design.matching.bins import Bins
from tcamgen.design.matching.bits import Bits
from tcamgen.design.matching.codec import Codec
from tcamgen.design.matching.series import InSeries, Mixed
from tcamgen.encodings.series import digit_states

from .bins import BinTable, bin_table, terms_in_bins
from .members import Values, members_of

_States = tuple[int, ...]  # A digit has one state for each of its values.


class _Digit(NamedTuple):
    """The members of a `struct tcamgen_digit`."""

    is_upper_bound: bool
    shift: int
    bits: int
    wires: int
    states: int  # This is the number of its table of states.


class _CellTable(NamedTuple):
    """The members of a `struct tcamgen_cells`, and the tables of states that no earlier field has."""

    has_bits: bool
    wires: int
    digits: list[_Digit]
    new_states: dict[int, _States]


def _cell_table(codec: Codec, wires: int, numbers: dict[_States, int]) -> _CellTable:
    """`numbers` holds the tables of states so far. Digits with equal states share one table."""
    table = _CellTable(isinstance(codec, Bits | Mixed), wires, [], {})
    if not isinstance(codec, InSeries):
        return table
    for kind, block in codec.series.blocks:
        states = tuple(pack(word, codec.scenario.states) for word in digit_states(block.encoding))
        if states not in numbers:
            numbers[states] = len(numbers)
            table.new_states[numbers[states]] = states
        digit = _Digit(
            is_upper_bound=kind == "le",
            shift=block.stride.bit_length() - 1,
            bits=len(states).bit_length() - 1,
            wires=block.encoding.cells * wires,
            states=numbers[states],
        )
        table.digits.append(digit)
    return table


def array_values(design: Design) -> Values:
    shape = design.shape
    wires = 1 if shape.hardware.states == "binary" else 2
    cells: dict[int, _CellTable] = {}
    bins: dict[int, BinTable] = {}
    numbers: dict[_States, int] = {}
    alternatives = []
    for k, codec in enumerate(shape.codecs):
        if isinstance(codec, Bins):
            bins[k] = bin_table(codec, shape.cut_starts[k])
            alternatives.append(terms_in_bins(codec))
        else:
            cells[k] = _cell_table(codec, wires, numbers)
            alternatives.append(codec.field.alternatives)
    starts = [rail * wires // 2 for rail in shape.rail_starts]
    return {
        "members": members_of(shape, alternatives, starts, [codec.summary for codec in shape.codecs]),
        "action_start": shape.word_bits,
        "cells": cells,
        "bins": bins,
        "bin_words": max(codec.cuts for codec in shape.codecs) // 32 + 1,
    }

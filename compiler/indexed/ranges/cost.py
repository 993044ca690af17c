"""Counts what the indexes of ranges use, before synthesis."""

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.ranges.ranges import Ranges
from tcamgen.design.indexed.ranges.routes import Routes
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.usage import Usage
from ..common.cost import PICK_LUTS, table_usage


def ranges_usage(shape: IndexedShape, family: Family) -> Usage:
    assert isinstance(shape.index, Ranges)
    return table_usage(shape, family, "ranges", bits_for(shape.index.ranges) * 0.9 * shape.cells)


def routes_usage(shape: IndexedShape, family: Family) -> Usage:
    assert isinstance(shape.index, Routes)
    form = shape.index.page_form(shape)
    cuts = sum(len(bank.layout.widths) for bank in shape.banks.values() if bank.holds == "nodes")
    shifter = PICK_LUTS * (shape.cells + 2 * form.window_bits) if form.shifts > 1 else 0
    compared = cuts * shape.cells + form.layout.widths["cuts"]
    luts = 0.9 * compared + shifter + PICK_LUTS * (form.ranges - 1) * form.answer_bits
    return table_usage(shape, family, "ranges", luts)

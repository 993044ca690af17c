"""Counts what the hash tables use, before synthesis."""

from tcamgen.design.indexed.keys.hashed import HashIndex
from tcamgen.design.indexed.keys.quotients import Quotients
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.usage import Usage
from ..common.cost import OR_LUTS, answer_bits, table_usage


def _luts(shape: IndexedShape, index: HashIndex) -> float:
    hashes = sum(mask.bit_count() for masks in index.masks for mask in masks) / 4
    line = 0.45 * index.slot(shape).widths["key"] + OR_LUTS * answer_bits(shape) + 12
    return hashes + index.ways * index.slots * line + 1.4 * shape.cells


def hashed_usage(shape: IndexedShape, family: Family) -> Usage:
    assert isinstance(shape.index, HashIndex)
    return table_usage(shape, family, "hashed", _luts(shape, shape.index))


def quotients_usage(shape: IndexedShape, family: Family) -> Usage:
    index = shape.index
    assert isinstance(index, Quotients)
    luts = _luts(shape, index) + index.slot(shape).bits + index.ways * index.slots * index.shared_bits
    return table_usage(shape, family, "hashed", luts)

"""Counts what search trees use, before synthesis."""

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.usage import Usage
from ..common.cost import PICK_LUTS, answer_bits, table_usage
from ..common.ranking import indexed_price
from .store import search_trees_of

# A term takes this many LUTs for each bit.
_TERM_LUTS = {"none": 0, "prefix": 1.3, "mask": 0.6, "range": 1.6, "mixed": 2.2}


def _luts(shape: IndexedShape) -> float:
    index = search_trees_of(shape)
    widths = [codec.type.bits for codec in shape.codecs]
    levels = [bits_for(tree.pages) for tree in index.trees]
    line = sum(form.alternatives * _TERM_LUTS[form.kind] * bits for form, bits in zip(index.forms, widths))
    field_multiplexer = PICK_LUTS * shape.cells if len(widths) > 1 else 0
    node = field_multiplexer + 0.9 * max(widths) + 6
    return sum(levels) * node + max(levels) * shape.cells + index.lines * (line + 1.8 * answer_bits(shape))


def search_trees_usage(shape: IndexedShape, family: Family) -> Usage:
    return table_usage(shape, family, "pages", _luts(shape))


def price(shape: IndexedShape) -> float:
    return indexed_price(shape, _luts(shape))

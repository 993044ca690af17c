"""Ranks the plans of compact storage."""

from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import FAMILIES
from ...chips.usage import HELD_BITS, LOGIC_MEMORIES, MEMORIES
from .cost import compact_usage

_BLOCK_LUTS = 100  # When designs are compared, a RAM block of 18 kbit counts as this many 6-input LUTs.
_UNRANKED = (HELD_BITS, "words", "block_words", "query_shift")  # These terms stand for flip-flops.


def price(shape: IndexedShape) -> float:
    """Ranks shapes, in 6-input LUTs."""
    family = FAMILIES[shape.hardware.target]
    usage = compact_usage(shape, family)
    terms = dict(usage.terms)
    memories = terms.pop(MEMORIES, 0) + terms.pop(LOGIC_MEMORIES, 0)
    logic = sum(luts for name, luts in terms.items() if name not in _UNRANKED)
    blocks = usage.blocks * family.block_bits / FAMILIES["xc7"].block_bits
    return logic + memories / family.logic + _BLOCK_LUTS * blocks

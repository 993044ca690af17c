"""Prices the methods of a field in a folded array, where the bits that a row stores matter most."""

from tcamgen.design.circuit import CellGroup, cell_leaves
from tcamgen.design.matching.codec import Codec
from tcamgen.design.matching.series import InSeries

from ...chips.prices import FOLDED_BLOCK_LUTS
from ..cost import RAIL, binner_luts

_BLOCK_BITS = 2**14
_LUT_RAM_BITS = 64
_CELL_BITS = 3  # A bare cell takes 2 bits of memory in the narrowest slices, and 4 bits in slices of 4.


def folded_field_cost(codec: Codec, rows: int, storage: str) -> float:
    """Works as `field_cost`. It ignores the clocks, so that one image serves every folded rate."""
    leaves = cell_leaves(codec.circuit(0, 0))
    groups = [leaf for leaf in leaves if isinstance(leaf, CellGroup)]
    bare_bits = sum(leaf.width for leaf in leaves if not isinstance(leaf, CellGroup))
    stored = sum(1 << group.width for group in groups) + _CELL_BITS * bare_bits
    copied = 0 if isinstance(codec, InSeries) else sum(group.rails for group in groups)
    in_blocks = FOLDED_BLOCK_LUTS / _BLOCK_BITS
    each_bit = in_blocks if storage == "bram" else 1 / _LUT_RAM_BITS
    return rows * (stored * each_bit + copied * in_blocks) + codec.rails * (1 + RAIL) + binner_luts(codec)

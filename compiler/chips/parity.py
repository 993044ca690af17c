"""Counts the logic that checks parity. Each back end counts its own wider memories."""

from collections.abc import Iterable

from tcamgen.design.shape import Shape

from .usage import OPTIONS, Usage

_BITS_A_LUT = 4.2  # A tree of XORs takes one LUT for this many bits.
_BITS_A_REGISTER = 6  # Its first level has a register for this many bits.


def add_checks(usage: Usage, shape: Shape, words: Iterable[tuple[int, int]]) -> None:
    """`words` has the bits and the index bits of each word whose parity is checked."""
    usage.add({OPTIONS: 20 + 2 * shape.address_bits + shape.data_bits / _BITS_A_LUT})
    for bits, index_bits in words:
        usage.add({OPTIONS: bits / _BITS_A_LUT + 2 + 0.7 * index_bits})
        usage.hold(bits // _BITS_A_REGISTER + index_bits)

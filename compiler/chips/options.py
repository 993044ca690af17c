"""Counts the logic that a bus clock and parity add. Each back end counts its own wider memories.

No weight is fitted for these. They take that of the counters, which are also plain logic around memories.
"""

from collections.abc import Iterable

from tcamgen.design.shape import Shape

from .usage import Usage

_TERM = "counters"
_BITS_A_LUT = 4.2  # A tree of XORs takes one LUT for this many bits.
_BITS_A_REGISTER = 6  # Its first level has a register for this many bits.


def add_bus_clock(usage: Usage, shape: Shape) -> None:
    """A command and an answer are each held once on their way across, and an answer once more before it."""
    command = shape.address_bits + shape.data_bits
    usage.add({_TERM: 70 + shape.hardware.preload * command})
    usage.hold(30 + (1 + shape.hardware.preload) * command + 2 * sum(shape.readback_bits.values()))


def add_checks(usage: Usage, shape: Shape, words: Iterable[tuple[int, int]]) -> None:
    """`words` has the bits and the index bits of each word whose parity is checked."""
    usage.add({_TERM: 20 + 2 * shape.address_bits + shape.data_bits / _BITS_A_LUT})
    for bits, index_bits in words:
        usage.add({_TERM: bits / _BITS_A_LUT + 2 + 0.7 * index_bits})
        usage.hold(bits // _BITS_A_REGISTER + index_bits)

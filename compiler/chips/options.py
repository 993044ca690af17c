"""Counts the logic that a bus clock, parity and learning add. Each back end counts its own wider memories.

No weight is fitted for these. They take that of the bus, which came closest to synthesis on three families.
"""

from collections.abc import Iterable

from tcamgen.design.indexed.learning import LIFETIME_BITS, learning_index
from tcamgen.design.shape import Shape

from .usage import Usage

_TERM = "bus"
_BITS_A_LUT = 4.2  # A tree of XORs takes one LUT for this many bits.
_BITS_A_REGISTER = 6  # Its first level has a register for this many bits.


def add_bus_clock(usage: Usage, shape: Shape) -> None:
    """A command and an answer are each held once on their way across, and an answer once more before it."""
    command = shape.address_bits + shape.data_bits
    usage.add({_TERM: 30 + shape.hardware.preload * command})
    usage.hold(30 + (1 + shape.hardware.preload) * command + 2 * sum(shape.readback_bits.values()))


def add_learning(usage: Usage, shape: Shape) -> None:
    """Most of it is the hash, in which each product of a bit of the key and one of the seed counts."""
    index = learning_index(shape)
    products = index.ways * len(index.masks[0]) * (shape.cells - index.low_bits(shape))
    usage.add({_TERM: 0.42 * products + 1.2 * shape.data_bits + 100})
    if index.stamp_bits:
        usage.add({_TERM: 3 * LIFETIME_BITS + 2 * index.ways * index.slots})


def add_checks(usage: Usage, shape: Shape, words: Iterable[tuple[int, int]]) -> None:
    """`words` has the bits and the index bits of each word whose parity is checked."""
    usage.add({_TERM: 20 + 2 * shape.address_bits + shape.data_bits / _BITS_A_LUT})
    for bits, index_bits in words:
        usage.add({_TERM: bits / _BITS_A_LUT + 2 + 0.7 * index_bits})
        usage.hold(bits // _BITS_A_REGISTER + index_bits)

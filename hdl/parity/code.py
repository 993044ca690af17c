"""Computes even parity. A word of zeros is therefore a good word, and a clear needs nothing more."""

from amaranth import Cat, Value

from ..logic import chunks

_LUT_INPUTS = 6
BITS_A_STAGE = 2 * _LUT_INPUTS  # The check of a wider word takes two stages.


def parity_of(bits: Value) -> Value:
    """Groups the bits from the lowest, so that words which start alike share most of their logic."""
    while len(bits) > _LUT_INPUTS:
        bits = Cat(Cat(group).xor() for group in chunks(bits, _LUT_INPUTS))
    return bits.xor()


def partial_parities(bits: Value) -> Value:
    """Returns fewer bits that have the same parity, for a register half-way through a word.

    Synthesis wastes LUTs on a deeper XOR, so each comes from one LUT unless the word is very wide.
    """
    size = _LUT_INPUTS if len(bits) <= _LUT_INPUTS**3 else _LUT_INPUTS**2
    return Cat(parity_of(Cat(group)) for group in chunks(bits, size))


def with_parity(word: Value, spoiled: Value) -> Value:
    """If `spoiled` is high, the parity bit is wrong."""
    return Cat(word, parity_of(word) ^ spoiled)


def number_with_parity(word: int, bits: int) -> int:
    word &= (1 << bits) - 1
    return word | word.bit_count() % 2 << bits

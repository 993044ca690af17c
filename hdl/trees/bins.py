"""Finds the bin of a wide key among constant cuts, with only one comparison.

The key's upper bits lead through a binary trie of the cuts. The trie ends at the only cut that can lie on
either side of the key. The key is then compared with that cut in full.
"""

from bisect import bisect_left
from collections.abc import Sequence

from amaranth import Const, Mux, Value

from ..adders import adder_delay
from ..logic import levels, rom
from ..pipeline import Pipeline, Staged


def binning_luts(cuts: int, bits: int) -> float:
    return 0.7 * cuts + bits * (1 + cuts // 48) + cuts.bit_length()


def _nearest(key: Value, cuts: Sequence[int]) -> Value:
    """Returns the number of a cut. All cuts before it are below the key, and all after it are above."""
    width = (len(cuts) - 1).bit_length()

    def among(first: int, stop: int, prefix: int, bit: int) -> Value:
        """The cuts from `first` to `stop` are those that agree with the key above `bit`."""
        if stop - first <= 1:
            return Const(min(first, len(cuts) - 1), width)
        middle = bisect_left(cuts, prefix | 1 << bit, first, stop)
        low = among(first, middle, prefix, bit - 1)
        high = among(middle, stop, prefix | 1 << bit, bit - 1) if middle < stop else Const(stop - 1, width)
        return Mux(key[bit], high, low)

    return among(0, len(cuts), 0, len(key) - 1)


def bin_of(pipe: Pipeline, key: Staged, cuts: Sequence[int]) -> Staged:
    """Returns the number of cuts at or below the key."""
    bits = len(key.value)

    def reaches(key: Value, nearest: Value) -> Value:
        # A subtraction, unlike a comparison, lets the table share the LUTs of the carry chain.
        return ~(key - rom(pipe.m, nearest, cuts, bits))[-1]

    nearest = pipe.step("nearest", lambda key: _nearest(key, cuts), key, delay=1 + levels(len(cuts)))
    key = pipe.register(key, "key")
    reached = pipe.step("reached", reaches, key, nearest, delay=levels(len(cuts)) + adder_delay(bits))
    width = len(cuts).bit_length()
    return pipe.step("bin", lambda a, b: (a + b)[:width], nearest, reached, delay=adder_delay(width))

"""Describes how compact storage turns a query's features into codes.

The features go by in *beats*, with one feature for each channel in a beat. A channel's *binner* is a
pipelined binary search among the feature's thresholds. Each level of the search has one memory, in which the
features' nodes lie one after the other. A feature therefore takes only the words that its thresholds need.

A table gives each feature's number of thresholds. From those numbers alone, the hardware works out where a
feature's nodes start in each level. A feature starts at an even word, so that the last comparison can go
straight into the lowest bit of the next address.

If there is time, a *serial* binner takes the levels one after the other. It has one comparator and one
memory, which holds each feature's thresholds in rising order from word 1 on.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..search import level_name, node_layout
from .columns import split_bank
from .forest import binner_name

SERIAL_CUTS = "binner0_cuts"
STEP_CLOCKS = 3  # A serial binner takes this many clocks for one level.
_MOST_CODE_BITS = limits.INDEXED_BINS.bit_length() + 2


def features_name(channel: int) -> str:
    return f"{binner_name(channel)}_features"


def level_words(cuts: int, height: int) -> int:
    """Returns the words of a feature with this many cuts, in the level that decides bit `height` of a bin."""
    return 2 * (((cuts >> height) + 3) >> 2)


@dataclass(frozen=True)
class CompactFeed:
    """The way in which a query's features become codes in compact storage.

    A feature's *code* is the number of its bin, or all ones for a missing value.

    If the binners have no levels, the code is the key itself.
    """

    binners: tuple[tuple[int, ...], ...]  # For each channel, these are the words of each level from the root.
    code_bits: int
    cut_bits: int  # A threshold needs only this many low bits of a code. Sets may need all of them.
    missing: bool  # A value can be missing.
    markers: bool  # Each feature can have one bin whose values count as missing.
    missing_low: bool  # Each feature can choose the code 0 for its missing values.
    serial: bool = False  # There is one channel, and `binners` has only the words of its one memory.

    @property
    def channels(self) -> int:
        return len(self.binners)

    @property
    def is_binned(self) -> bool:
        return any(self.binners)

    def beats(self, shape: Shape) -> int:
        return -(-len(shape.fields) // self.channels)

    def levels(self, channel: int) -> int:
        return self.code_bits if self.serial else len(self.binners[channel])

    def clocks(self, features: int) -> int:
        """Returns the clocks that the beats of one query take."""
        beats = -(-features // self.channels)
        return beats * (self.code_bits + 1) * STEP_CLOCKS if self.serial else beats

    def selector(self, field: int) -> int:
        """Returns the number by which a node names a feature: its channel, and above that its beat."""
        return field % self.channels | field // self.channels << bits_for(self.channels)

    def selectors(self, shape: Shape) -> int:
        """Returns the first number that names no feature."""
        return self.beats(shape) << bits_for(self.channels)

    def key_bits(self, shape: Shape, channel: int) -> int:
        return max(codec.type.bits for codec in shape.codecs[channel :: self.channels])

    def is_shifted(self, shape: Shape, channel: int) -> bool:
        """Tells whether the channel's features wait in a shift register, in place of a multiplexer.

        That is cheaper on an iCE40, where each flip-flop has a LUT to spare.
        """
        types = [codec.type for codec in shape.codecs[channel :: self.channels]]
        return shape.hardware.target == "ice40" and len(types) > 1 and len(set(types)) == 1

    def most_cuts(self, channel: int, *, has_thresholds: bool) -> int:
        """Returns the most cuts that one feature of this channel can have."""
        bits = self.cut_bits if has_thresholds else self.code_bits
        return min((1 << self.levels(channel)) - 1, (1 << bits) - 1 - self.missing)

    def check(self, shape: Shape) -> None:
        limits.check("channels", self.channels, len(shape.fields))
        limits.check("the bits of a code", self.code_bits, _MOST_CODE_BITS)
        limits.check("the bits of a cut", self.cut_bits, self.code_bits)
        if not self.is_binned:
            if self.missing or any(c.type.is_float or c.type.bits > self.cut_bits for c in shape.codecs):
                raise InputError("the features need binners, and the index has none")
            return
        if self.serial and list(map(len, self.binners)) != [1]:
            raise InputError("a serial binner has one channel and one memory")
        for levels in self.binners:
            limits.check("a binner's levels", len(levels), self.code_bits)
            for words in levels:
                limits.check("a level's words", words, limits.INDEXED_WORDS, least=2)

    def banks(self, shape: Shape) -> Iterator[Bank]:
        for channel, levels in enumerate(self.binners if self.is_binned else ()):
            owner = f"binner {channel}"
            bin_bits = self.levels(channel)
            marker_bits = bin_bits + 1 if self.markers else 0  # It holds 2 * bin + 1, or 0 for none.
            facts = WordLayout(cuts=bin_bits, marker=marker_bits, missing_low=int(self.missing_low))
            yield Bank(features_name(channel), self.beats(shape), facts, owner, "features")
            layout = node_layout(self.key_bits(shape, channel))
            for level, words in enumerate(levels):
                name = SERIAL_CUTS if self.serial else level_name(binner_name(channel), level)
                yield split_bank(shape, name, words, layout, owner, "cuts")

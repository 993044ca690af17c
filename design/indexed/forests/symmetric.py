"""Describes the compact index for symmetric trees, which CatBoost makes. They are also called oblivious.

Such a tree asks the same few questions on every path, so it needs no walk. A *unit* makes all comparisons of
one tree in one clock, and their answers are the address of the leaf.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import counted
from .columns import LUT_RAM_WORDS, split_bank
from .compact_forest import CompactIndex
from .forest import sums_of


def tests_name(unit: int) -> str:
    return f"unit{unit}_tests"


def leaves_name(unit: int) -> str:
    return f"unit{unit}_leaves"


@dataclass(frozen=True)
class Symmetric(CompactIndex):
    """The index of units that each evaluate one symmetric tree in a clock.

    Bit k of a leaf's number says that the code of `feature<k>` is above `cut<k>`.
    """

    summary: ClassVar[str] = "units that each evaluate one symmetric tree in a clock"

    units: tuple[tuple[int, ...], ...]  # Each unit takes these slots in turn.
    depth: int  # A tree has this many comparisons.
    use: Literal["symmetric"] = "symmetric"

    @property
    def turns(self) -> int:
        """Returns the number of trees that each unit has words for."""
        return max(2, *map(len, self.units))

    @property
    def parts(self) -> str:
        return f"{counted(len(self.units), 'unit')} for symmetric trees of depth {self.depth}"

    def scores(self, shape: Shape, unit: int) -> tuple[int, ...]:
        return sums_of(shape).slots[self.units[unit][0]].scores

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("a symmetric tree's depth", self.depth, limits.SYMMETRIC_DEPTH)
        limits.check("comparisons in a clock", self.depth * len(self.units), limits.WALKERS)
        limits.check("a unit's trees", self.turns, self.interval)
        self._check_slots(shape, self.units)
        self._check_alike(shape, self.units)

    def tree_banks(self, shape: Shape) -> Iterator[Bank]:
        widths = {}
        for k in range(self.depth):
            widths[f"feature{k}"] = bits_for(self.feed.selectors(shape))
            widths[f"cut{k}"] = self.feed.cut_bits
        # Without live writes, no query may come during a load. A write can then use the only port.
        one_port = self.turns <= LUT_RAM_WORDS and not shape.hardware.live_writes
        for k in range(len(self.units)):
            owner = f"unit {k}"
            yield Bank(tests_name(k), self.turns, WordLayout(**widths), owner, "splits", one_port=one_port)
            values = WordLayout(value=self.value_bits * len(self.scores(shape, k)))
            yield split_bank(shape, leaves_name(k), self.turns << self.depth, values, owner, "leaves")

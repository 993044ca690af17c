"""Describes the index that walks trees in loops, for small area.

A *walker* takes one step in each clock, on several trees in turn. A tree's splits are stored in preorder, so
a left child is the next word. Each word also holds the value of the leftmost leaf of its right subtree. A
walk remembers the last word at which it went right, and ends by fetching that word's value. The last word of
the tree's space holds the leftmost leaf of the whole tree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import counted
from .forest import Forest, in_copies, pace_bank, sums_of

THREADS = 4  # A walker works on this many trees at once, since a step takes this many clocks.

# A word's `skip` is the distance to its right child. It is 1 if the left child is a leaf. These two values
# are special.
BOTH_LEAVES = 0
RIGHT_LEAF = -1  # It is stored as all ones.


def walker_name(walker: int) -> str:
    return f"walker{walker}"


def walk_clocks(depths: Sequence[int]) -> int:
    """Returns the clocks that a walker needs for trees of these depths. Thread k % THREADS has tree k."""
    return THREADS * max(sum(max(depth, 1) + 1 for depth in depths[k::THREADS]) for k in range(THREADS))


@dataclass(frozen=True)
class Walkers(Forest):
    """The index of indexed storage whose walkers each loop over several trees.

    There are `copies` sets of walkers. They take queries in turn, so each has `copies` frames for one.

    A model that needs longer frames says so in the word `pace`.
    """

    summary: ClassVar[str] = "walkers that each take several trees in turn"
    has_walkers: ClassVar[bool] = True

    walkers: tuple[tuple[int, ...], ...]
    copies: int
    use: Literal["loops"] = "loops"

    @property
    def slots(self) -> Sequence[Sequence[int]]:
        return self.walkers

    @property
    def walk_frames(self) -> int:
        return self.copies

    @property
    def copied_banks(self) -> dict[str, int]:
        return {walker_name(k): self.copies for k in range(len(self.walkers)) if self.copies > 1}

    @property
    def parts(self) -> str:
        return counted(len(self.walkers), "walker") + in_copies(self.copies)

    def node_bits(self, shape: Shape, walker: int) -> int:
        """Returns the width of a word's number within its tree."""
        return max(bits_for(max(sums_of(shape).slots[slot].rows for slot in self.walkers[walker])), 1)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("walkers", self.copies * len(self.walkers), limits.WALKERS)

    def tree_banks(self, shape: Shape) -> Iterator[Bank]:
        test = self.feed.test_widths(shape)
        slowest = self.interval
        for k, slots in enumerate(self.walkers):
            bits = self.node_bits(shape, k)
            layout = WordLayout(**test, skip=bits, value=self.value_bits(shape, k))
            yield Bank(walker_name(k), len(slots) << bits, layout, f"walker {k}", "splits and leaves")
            slowest = max(slowest, -(-walk_clocks([(1 << bits) - 1] * len(slots)) // self.copies))
        yield pace_bank(slowest)

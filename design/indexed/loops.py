"""Trees walked in loops: a walker takes a step a clock, on several trees in turn.

A tree's forks lie in preorder, so a left child is the next word. Each word also holds the value of
the leftmost leaf on its right. A walk remembers the last word at which it went right, and ends by
fetching that word's value. The last word of the tree's room holds the leaf that is left of all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from .. import limits
from ..shape import Shape
from .banks import Bank, Layout, bits_for
from .forest import PACE, Forest, sums_of

THREADS = 4  # trees under way in a walker, as a step takes so many clocks

# A word's `skip` is the distance to its right child, which is 1 where the left one is a leaf, or else:
BOTH_LEAVES = 0
RIGHT_LEAF = -1  # all ones


def walker_name(walker: int) -> str:
    return f"walker{walker}"


def walk_clocks(depths: Sequence[int]) -> int:
    """For a walker whose trees have these depths. Tree k belongs to thread k % THREADS."""
    return THREADS * max(sum(max(depth, 1) + 1 for depth in depths[k::THREADS]) for k in range(THREADS))


@dataclass(frozen=True)
class Loops(Forest):
    """`copies` of all walkers take queries in turn, so each has so many frames for one.

    A model that needs longer frames says so in the word `pace`.
    """

    summary: ClassVar[str] = "walkers that each take several trees in turn"

    walkers: tuple[tuple[int, ...], ...]
    copies: int
    use: Literal["loops"] = "loops"

    @property
    def slots(self) -> Sequence[Sequence[int]]:
        return self.walkers

    def node_bits(self, shape: Shape, walker: int) -> int:
        """Of a word's number within its tree."""
        return max(bits_for(max(sums_of(shape).slots[slot].rows for slot in self.walkers[walker])), 1)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("walkers", self.copies * len(self.walkers), limits.WALKERS)

    def tree_banks(self, shape: Shape) -> Iterator[Bank]:
        test, slowest = self.feed.test_widths(shape), self.interval
        for k, slots in enumerate(self.walkers):
            bits = self.node_bits(shape, k)
            layout = Layout(**test, skip=bits, value=self.value_bits(shape, k))
            yield Bank(walker_name(k), len(slots) << bits, layout, f"walker {k}", "forks and leaves")
            slowest = max(slowest, -(-walk_clocks([(1 << bits) - 1] * len(slots)) // self.copies))
        yield Bank(PACE, 1, Layout(value=slowest.bit_length()), "settings", "the clocks of a frame, less one")

"""Describes the compact index whose walkers share out the trees by their steps.

A walker takes one step in each clock, for four threads in turn. A thread works for one query, and walks one
*chain* of trees. The four threads can serve one query with four chains, two queries with two, or four
queries with one. More queries give each thread more time, so deep trees need no copies of their memory.

A chain's splits are stored in preorder, tree after tree. Leaves have no words. A step to the right adds the
word's `delta`: the leftmost leaf of the right subtree, less that of the left subtree. These deltas add up to
the leaf that is reached, less the tree's leftmost leaf, which is part of the bias.

A child that is a split is the next word. If both are splits, the right one is `skip` words ahead. A child
that is a leaf ends the tree, and `skip` then leads to the next tree. A word of zeros leads to itself and adds
nothing, so it ends the chain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ... import limits
from ...room import Room
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import counted
from .columns import split_bank
from .compact_forest import CompactIndex
from .forest import in_copies, pace_bank, sums_of
from .sets import SET_DELAY, Sets
from .walkers import THREADS, walker_name

Chain = tuple[int, ...]  # These are the slots that one thread walks, in order.
Walker = tuple[Chain, ...]


def frame_for(clocks: int, queries: int) -> int:
    """Rounds up the clocks of a frame. With an odd number, consecutive queries meet different threads."""
    return clocks | (queries > 1)


def fill_clocks(feed_clocks: int, sets: Sets | None) -> int:
    """Returns the clocks in which a query's codes and answers are written to a buffer."""
    return feed_clocks + (sets.beats + SET_DELAY if sets else 0)


@dataclass(frozen=True)
class CompactWalkers(CompactIndex):
    """The index of compact storage whose walkers share out the trees by their steps.

    There are `copies` sets of walkers, and each takes `queries` consecutive queries in its turn.

    A model that needs longer frames says so in the word `pace`.
    """

    summary: ClassVar[str] = "walkers whose threads share out the trees"
    has_walkers: ClassVar[bool] = True

    walkers: tuple[Walker, ...]
    queries: int  # A walker has this many queries under way: 1, 2 or 4.
    copies: int
    buffers: int  # A walker keeps the codes of this many queries. It is a power of two.
    sets: Sets | None
    use: Literal["threads"] = "threads"

    @property
    def walk_frames(self) -> int:
        return self.queries * self.copies

    @property
    def copied_banks(self) -> dict[str, int]:
        return {walker_name(k): self.copies for k in range(len(self.walkers)) if self.copies > 1}

    @property
    def parts(self) -> str:
        sets = f" with {counted(self.sets.capacity, 'set')} each" if self.sets else ""
        return counted(len(self.walkers), "walker") + sets + in_copies(self.copies)

    def room_used(self, room: Room) -> set[str]:
        return {"bins", "sets"}

    def frame_for_steps(self, steps: int) -> int:
        """Returns the clocks of a frame in which each thread can take this many steps."""
        more = max(-(-THREADS * steps // self.walk_frames) - self.interval, 0)
        return self.interval + more + -more % self.queries  # Each query must still meet the same threads.

    def kinds(self, shape: Shape, walker: int) -> list[tuple[int, ...]]:
        """Returns the lists of scores that a walker's trees add to. A word's `kind` picks one of them."""
        slots = sums_of(shape).slots
        return sorted({slots[slot].scores for chain in self.walkers[walker] for slot in chain})

    def chain_starts(self, shape: Shape, walker: int) -> list[int]:
        """Returns the first word of each chain, and then the number of words."""
        slots = sums_of(shape).slots
        sizes = (1 + sum(slots[slot].rows - 1 for slot in chain) for chain in self.walkers[walker])
        return list(accumulate(sizes, initial=0))

    def test_widths(self, shape: Shape) -> dict[str, int]:
        """A code above `cut` goes right. For a set, `feature` is all ones, and `cut` numbers the set."""
        return {
            "feature": bits_for(self.feed.selectors(shape) + bool(self.sets)),
            "cut": max(self.feed.cut_bits, bits_for(self.sets.capacity if self.sets else 0)),
            "missing_left": int(self.feed.missing),
        }

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("copies", self.copies, limits.WALKERS)
        limits.check("walkers", self.copies * len(self.walkers), limits.WALKERS)
        limits.check("buffers", self.buffers, 2 * THREADS)
        self._check_slots(shape, [chain for walker in self.walkers for chain in walker])
        if any(len(walker) * self.queries != THREADS or not any(walker) for walker in self.walkers):
            raise InputError("a walker's chains do not agree with its threads")
        if self.sets:
            self.sets.check(self.interval, len(self.walkers))
        spare_clocks = (self.buffers - self.queries) * self.interval
        if (
            self.buffers.bit_count() != 1
            or spare_clocks < fill_clocks(self.feed.clocks(len(shape.fields)), self.sets)
            or self.interval != frame_for(self.interval, self.queries)
            or self.interval * self.walk_frames < THREADS
        ):
            raise InputError("the frames do not agree with the walkers")

    def tree_banks(self, shape: Shape) -> Iterator[Bank]:
        slots = sums_of(shape).slots
        test = self.test_widths(shape)
        if self.sets:
            yield from self.sets.banks(shape, self.feed, len(self.walkers))
        longest = 0
        for k, walker in enumerate(self.walkers):
            kinds = self.kinds(shape, k)
            starts = self.chain_starts(shape, k)
            largest = max(slots[slot].rows for chain in walker for slot in chain)
            layout = WordLayout(
                **test,
                left_is_split=1,
                right_is_split=1,
                skip=max(bits_for(largest), 1),
                kind=bits_for(len(kinds)),
                delta=(self.value_bits + 1) * max(map(len, kinds)),
            )
            yield split_bank(shape, walker_name(k), max(starts[-1], 2), layout, f"walker {k}", "splits")
            longest = max(longest, *(stop - start for start, stop in pairwise(starts)))
        yield pace_bank(self.frame_for_steps(longest))

"""Proposes walkers that answer a query within a number of clocks. The cheapest proposal is taken.

It tries the fewest walkers that are fast enough, and a few more. It leaves out designs with many more
walkers, since those cost more. So a larger number of clocks should never lead to a more costly design. The
tests check that, but the search does not prove it.
"""

from collections.abc import Iterator
from functools import cache
from itertools import dropwhile, product

from tcamgen.design import limits
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers, Walker, fill_clocks, frame_for
from tcamgen.design.indexed.forests.sets import Sets
from tcamgen.design.indexed.forests.walkers import THREADS

from .needs import Needs
from .packing import chain_depths, deal, groupings
from .sets import SetUse

_MORE_COPIES = 3  # This many numbers of copies are tried, since more copies can waste fewer steps.
# More walkers can cost less, if each then needs one block less. Up to this many times the fewest are tried.
_MORE_WALKERS = 1.35
_STEP_BITS = 6  # The steps of a chain are tried only if they have at most this many significant bits.

_Chains = list[list[list[int]]]  # For each group of slots, it has the depths in each chain.


def _fewer_steps(most: int, least: int) -> Iterator[int]:
    while most > least:
        most &= -1 << max(most.bit_length() - _STEP_BITS, 0)
        if most > least:
            yield most
        most -= 1
    yield least


class _Planner:
    def __init__(self, needs: Needs, clocks: int) -> None:
        self._needs = needs
        self._clocks = clocks
        self._deepest = max(*needs.depths, 1)
        self._groupings = list(groupings(needs.sums, needs.depths))
        self._set_use = SetUse(needs.features, needs.image.trees)
        self._chains = cache(self._pack)
        self._feeds = cache(needs.feeds)

    def _pack(self, grouping: int, steps: int) -> _Chains:
        depths = self._needs.depths
        return [chain_depths([depths[slot] for slot in slots], steps) for slots in self._groupings[grouping]]

    def _count(self, grouping: int, steps: int, queries: int) -> int:
        """Returns the number of walkers in one copy."""
        return sum(-(-len(chains) * queries // THREADS) for chains in self._chains(grouping, steps))

    def _longest_frame(self, queries: int) -> int:
        return self._clocks if frame_for(self._clocks, queries) == self._clocks else self._clocks - 1

    def _paces(self, grouping: int, queries: int, copies: int) -> Iterator[tuple[int, int]]:
        """Yields a rising number of walkers in one copy, each with the fewest steps that do for it."""
        most = self._longest_frame(queries) * queries * copies // THREADS
        alone = max(sum(self._needs.depths[slot] for slot in slots) for slots in self._groupings[grouping])
        most = min(most, 2 * (alone * queries // THREADS + self._deepest))  # One walker needs no more.
        best = None
        for steps in _fewer_steps(most, self._deepest):
            count = self._count(grouping, steps, queries)
            if best and count > best[0]:
                yield best
            best = (count, steps)
        assert best
        yield best

    def _tables(self, walkers: list[Walker], code_bits: int, frame: int) -> Iterator[Sets | None]:
        counts = self._set_use.counts([slot for chain in walker for slot in chain] for walker in walkers)
        if not (any(counts) or self._needs.expects_sets):
            yield None
            return
        yield from dropwhile(
            lambda sets: sets.beats > frame, self._set_use.sizes(self._needs, counts, code_bits)
        )

    def _indexes(self, grouping: int, queries: int, copies: int, steps: int) -> Iterator[CompactWalkers]:
        """Yields an index for each feed, and for each width of the table of sets."""
        needs = self._needs
        walkers = [
            walker
            for slots, chains in zip(self._groupings[grouping], self._chains(grouping, steps))
            for walker in deal(needs.sums, slots, needs.depths, chains, THREADS // queries)
        ]
        longest = max(sum(needs.depths[slot] for slot in chain) for walker in walkers for chain in walker)
        walk = -(-THREADS * max(longest, 1) // (queries * copies))
        frame = self._longest_frame(queries)
        feeds = self._feeds(frame)
        for feed, sets in product(feeds, self._tables(walkers, feeds[0].code_bits, frame)):
            feeding = feed.clocks(len(needs.table.names))
            fill = fill_clocks(feeding, sets)
            buffers = 1 << (queries + -(-fill // frame) - 1).bit_length()
            clocks = max(walk, feeding, sets.beats if sets else 0, -(-fill // (buffers - queries)))
            interval = frame_for(clocks, queries)
            yield CompactWalkers(
                feed, interval, needs.value_bits, tuple(walkers), queries, copies, buffers, sets
            )

    def proposals(self) -> Iterator[CompactWalkers]:
        forms = []
        for queries in (1, 2, THREADS):
            fewest = -(-THREADS * self._deepest // (self._longest_frame(queries) * queries))
            for copies in range(fewest, fewest + _MORE_COPIES):
                forms += [(grouping, queries, copies) for grouping in range(len(self._groupings))]
        least = min(form[2] * next(self._paces(*form))[0] for form in forms)
        for grouping, queries, copies in forms:
            for count, steps in self._paces(grouping, queries, copies):
                if copies * count > min(least * _MORE_WALKERS + 1, limits.WALKERS):
                    break
                yield from self._indexes(grouping, queries, copies, steps)


def plan_compact_walkers(needs: Needs, clocks: int) -> Iterator[CompactWalkers]:
    return _Planner(needs, clocks).proposals()

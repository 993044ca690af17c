"""Sizes and fills the table that tests a query against the sets of every walker."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate

from tcamgen.design.indexed.forests.columns import BLOCK_WIDTH
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers
from tcamgen.design.indexed.forests.sets import MOST_PER_BEAT, SET_BEATS, Sets
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Shortfall
from tcamgen.design.splits import FlatTree, KeySplit

from .compact_features import CompactFeatures, whole_words
from .needs import Needs

_Counts = list[Counter[int]]  # For each walker, it counts the sets on each feature.

_SPARE = 2  # With room for other trees, there is room for this many times the sets.
_FEWEST_SPARE = 8  # Each walker then has room for at least this many.


class SetUse:
    """The sets that each tree uses. `placement` lists the numbers of the trees of each walker."""

    def __init__(self, features: CompactFeatures, trees: Sequence[FlatTree]) -> None:
        self._features = features
        self._sets = list(features.sets)
        numbers = features.sets
        self._of_tree = [
            {numbers[s] for s in splits if s in numbers} if numbers else set() for splits in trees
        ]

    def _of_walker(self, trees: Iterable[int]) -> list[KeySplit]:
        return [
            self._sets[number] for number in sorted(set().union(*(self._of_tree[tree] for tree in trees)))
        ]

    def counts(self, placement: Iterable[Iterable[int]]) -> _Counts:
        return [Counter(split.field for split in self._of_walker(trees)) for trees in placement]

    def _beats(self, counts: _Counts, per_beat: int) -> dict[int, int]:
        """Returns the beats of each feature. The feature with the most comes last, so banks can end early."""
        most: Counter[int] = reduce(operator.or_, counts)
        return {
            field: -(-most[field] // per_beat)
            for field in sorted(most, key=lambda field: (most[field], field))
        }

    def least(self, counts: _Counts, per_beat: int) -> Sets:
        beats = self._beats(counts, per_beat)
        heights = {field: self._features.set_rows(field) for field in beats}
        starts = dict(zip(beats, accumulate((beats[field] * heights[field] for field in beats), initial=0)))
        ends = [
            max(
                (starts[field] + -(-count // per_beat) * heights[field] for field, count in own.items()),
                default=0,
            )
            for own in counts
        ]
        each = BLOCK_WIDTH // per_beat
        rows = tuple(max(ends[first : first + each]) for first in range(0, len(ends), each))
        return Sets(sum(beats.values()), per_beat, rows)

    def sizes(self, needs: Needs, counts: _Counts, code_bits: int) -> Iterator[Sets]:
        """Yields tables that hold these sets and the room, from the narrowest and slowest one."""
        has_spare = needs.holds_other_trees or "sets" in needs.methods
        spare = _SPARE if has_spare else 1
        capacity = max(needs.room.sets, _FEWEST_SPARE if has_spare else 0)
        tallest = max(map(self._features.set_rows, set().union(*counts)), default=1 << code_bits)
        for per_beat in (1 << k for k in range(MOST_PER_BEAT.bit_length())):
            least = self.least(counts, per_beat)
            reserved = -(-capacity // per_beat)
            rows = least.rows
            if reserved:  # A later model may have its sets in any walker.
                rows = (max(spare * max(rows), reserved * tallest),) * len(rows)
            yield Sets(max(spare * least.beats, reserved), per_beat, tuple(map(whole_words, rows)))

    def shortfalls(self, present: Sets | None, placement: Iterable[Iterable[int]]) -> list[Shortfall]:
        counts = self.counts(placement)
        if not any(counts):
            return []
        needed = self.least(counts, present.per_beat if present else 1)
        if not present:
            cause = "it tests sets, and the hardware has no room for any"
            return [Shortfall("--max-sets", cause, needed.capacity)]
        growth = max(map(operator.truediv, needed.rows, present.rows))
        if needed.beats <= present.beats and growth <= 1:
            return []
        wanted = max(needed.capacity, math.ceil(growth * present.capacity))
        cause = f"a walker needs room for {wanted:,} sets, and the hardware has {present.capacity:,}"
        return [Shortfall("--max-sets", cause, wanted)]

    def write(
        self,
        shape: IndexedShape,
        index: CompactWalkers,
        placement: list[list[int]],
        memories: dict[str, list[int]],
    ) -> list[dict[KeySplit, int]]:
        """Fills the table. Returns, for each walker, the number that each of its sets has there."""
        numbers: list[dict[KeySplit, int]] = [{} for _ in placement]
        sets = index.sets
        if not sets:
            return numbers
        features = self._features
        following = {}  # For each feature, this is the number of its first set.
        bases: list[int] = []
        row = 0
        for field, beats in self._beats(self.counts(placement), sets.per_beat).items():
            following[field] = len(bases) * sets.per_beat
            for _ in range(beats):
                word = shape.banks[SET_BEATS].layout.pack(feature=index.feed.selector(field), base=row)
                memories[SET_BEATS][len(bases)] = word
                bases.append(row)
                row += features.set_rows(field)
        for walker, trees in enumerate(placement):
            bank, first_bit = sets.place(walker)
            free = dict(following)
            for split in self._of_walker(trees):
                numbers[walker][split] = free[split.field]
                beat, place = divmod(free[split.field], sets.per_beat)
                free[split.field] += 1
                for offset in features.right_rows(index.feed, split):
                    memories[bank][bases[beat] + offset] |= 1 << (first_bit + place)
        return numbers

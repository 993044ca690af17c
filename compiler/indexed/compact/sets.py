"""Sizes and fills the table that tests a query against the sets of every walker."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from tcamgen.design.indexed.compact.sets import MOST_PER_BEAT, SET_BEATS, Sets
from tcamgen.design.indexed.compact.threads import Threads
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Shortfall
from tcamgen.design.splits import FlatTree, KeySplit

from .features import CompactFeatures, whole_words
from .needs import Needs

_SPARE = 2  # With room for other trees, there is room for this many times the sets.
_FEWEST_SPARE = 8  # Each walker then has room for at least this many.


class SetUse:
    """Knows the sets that each tree uses. `placement` lists the numbers of the trees of each walker."""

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

    def most_by_field(self, placement: Iterable[Iterable[int]]) -> Counter[int]:
        """Returns, for each feature, the most sets that any one walker has on it."""
        most: Counter[int] = Counter()
        for trees in placement:
            most |= Counter(split.field for split in self._of_walker(trees))
        return most

    def least(self, most: Counter[int], per_beat: int) -> Sets:
        beats = {field: -(-count // per_beat) for field, count in most.items()}
        rows = sum(count * self._features.set_rows(field) for field, count in beats.items())
        return Sets(sum(beats.values()), per_beat, rows)

    def sizes(self, needs: Needs, most: Counter[int], code_bits: int) -> Iterator[Sets]:
        """Yields tables that hold these sets and the room, from the narrowest and slowest one."""
        has_spare = needs.holds_other_trees or "sets" in needs.methods
        spare = _SPARE if has_spare else 1
        capacity = max(needs.room.sets, _FEWEST_SPARE if has_spare else 0)
        tallest = max(map(self._features.set_rows, most), default=1 << code_bits)
        for per_beat in (1 << k for k in range(MOST_PER_BEAT.bit_length())):
            least = self.least(most, per_beat)
            reserved = -(-capacity // per_beat)
            rows = max(spare * least.rows, reserved * tallest)
            yield Sets(max(spare * least.beats, reserved), per_beat, whole_words(rows))

    def shortfalls(self, present: Sets | None, placement: Iterable[Iterable[int]]) -> list[Shortfall]:
        most = self.most_by_field(placement)
        needed = self.least(most, present.per_beat if present else 1)
        if not most or (present and needed.beats <= present.beats and needed.rows <= present.rows):
            return []
        if not present:
            return [
                Shortfall(
                    "--max-sets", "it tests sets, and the hardware has no room for any", needed.capacity
                )
            ]
        wanted = max(needed.capacity, -(-needed.rows * present.capacity // present.rows))
        cause = f"a walker needs room for {wanted:,} sets, and the hardware has {present.capacity:,}"
        return [Shortfall("--max-sets", cause, wanted)]

    def write(
        self, shape: IndexedShape, index: Threads, placement: list[list[int]], memories: dict[str, list[int]]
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
        for field, count in sorted(self.most_by_field(placement).items()):
            following[field] = len(bases) * sets.per_beat
            for _ in range(0, count, sets.per_beat):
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
                    memories[bank][bases[beat] + offset] |= 1 << first_bit + place
        return numbers

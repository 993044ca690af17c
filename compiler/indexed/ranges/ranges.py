"""Compiles a table of one key to the ranges between its boundaries, each with the answer of its winning rule.

For a list of prefixes, this is longest-prefix match by binary search on ranges.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import itemgetter

from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import Memories, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges.pages import Step
from tcamgen.design.indexed.ranges.ranges import ANSWERS, Ranges, answer_layout
from tcamgen.design.indexed.search import complement
from tcamgen.design.indexed.shape import AnyIndex, IndexedShape
from tcamgen.design.room import Room, Shortfall, refuse_any

from ..common.indexer import Indexer
from ..common.script import Script
from .edits import RangeEditor, merged
from .moves import PageMover, bounds_for, range_index, stored_bounds
from .spans import NOBODY, JoinedKey, Span, winners


def answer_words(shape: IndexedShape, rows: Iterable[tuple[int, Row]]) -> list[int]:
    """Takes each row with its number, and returns what the ranges that it wins must store."""
    layout = answer_layout(shape)
    used = layout.pack(used=1)
    row_unit = layout.pack(row=1)  # It is 0 if an answer has no row.
    return [used | number * row_unit | row.payload for number, row in rows]


class RangeIndexer(Indexer):
    @property
    def key_fields(self) -> tuple[int, ...]:
        return (0,)

    @cached_property
    def _key(self) -> JoinedKey:
        return JoinedKey(self.sketch, self.key_fields)

    def _spans(self, rule: int) -> list[Span]:
        return self._key.spans(self.rows[rule])

    @cached_property
    def _winners(self) -> list[Step]:
        spans = ((low, k, stop) for k in range(len(self.rows)) for low, stop in self._spans(k))
        return winners(spans, 0, 1 << self.sketch.cells)

    @cached_property
    def all_bounds(self) -> list[int]:
        """Returns the ends of all rules. Whichever rules are withdrawn, the boundaries are among these."""
        ends = {key for k in range(len(self.rows)) for span in self._spans(k) for key in span}
        return sorted({0, *ends, 1 << self.sketch.cells})

    def _covers(self, outer: int, inner: int) -> bool:
        around = self._spans(outer)
        return all(any(a <= low and stop <= b for a, b in around) for low, stop in self._spans(inner))

    @property
    def hidden(self) -> dict[int, int]:
        steps = self._winners
        losers = set(range(len(self.rows))).difference(map(itemgetter(1), steps))
        beaten = {
            k: steps[bisect_right(steps, self._spans(k)[0][0], key=itemgetter(0)) - 1][1] for k in losers
        }
        return {k: winner for k, winner in beaten.items() if self._covers(winner, k)}

    def promised_ranges(self, room: Room) -> int:
        """Reserves two ranges for each rule of the room, since a range adds at most two boundaries."""
        reserved = 2 * room.rules * max(room.alternatives, 1) + 1
        spare = 2 * max(room.rules - len(self.rows), 0)
        return min(max(len(self.all_bounds) - 1 + spare, reserved, room.bins), 1 << self.sketch.cells)

    def plan(self, room: Room, methods: Sequence[str]) -> AnyIndex:
        return Ranges(self.promised_ranges(room))

    def steps(self, numbers: Sequence[int]) -> list[Step]:
        """Returns the first key and the answer of each range."""
        answers = answer_words(self.sketch, zip(numbers, self.rows))
        return merged((key, 0 if winner == NOBODY else answers[winner]) for key, winner in self._winners)

    def shortfall(self, shape: IndexedShape, ranges: int) -> Shortfall:
        cause = f"it has {ranges:,} ranges, and the hardware has {shape.banks[ANSWERS].depth:,}"
        return Shortfall("--max-rules", cause, max(ranges // 2, len(self.rows)))

    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        """Spreads spare pages among the others, but not so many that a small table loads slowly."""
        index = range_index(shape)
        bits = shape.cells
        steps = self.steps(numbers)
        pages = index.page_form(shape).pages(steps, 1 << bits)
        count = shape.banks[ANSWERS].depth
        if len(pages) > count:
            pages = index.page_form(shape).tight_pages(steps, 1 << bits)
        if len(pages) > count:
            refuse_any([self.shortfall(shape, len(steps))])
        boundaries = len(pages) - 1
        last = min(count - 1, 4 * boundaries + 256) if boundaries else 0
        places = [-(-k * last // max(boundaries, 1)) for k in range(len(pages))]
        memories = empty_memories(list(shape.banks.values()))
        for place, (_, word) in zip(places, pages):
            memories[ANSWERS][place] = word
        for page, bound in enumerate(bounds_for(pages, places, range(last + 1), 1 << bits)[1:-1], 1):
            bank, word, low_bit = index.cut_before(page, bits)
            memories[bank][word] |= complement(bound, bits) << low_bit
        return memories

    def edit(self, script: Script, numbers: Sequence[int]) -> None:
        RangeEditor(script, self._key.stamps(self.rows)).paint(self.steps(numbers), 1 << self.sketch.cells)

    @staticmethod
    def lead_to(script: Script, new: IndexedDesign) -> None:
        words = new.image.memories[ANSWERS]
        PageMover(script).rearrange(0, stored_bounds(new.shape, new.image.memories), dict(enumerate(words)))

    @staticmethod
    def recover(script: Script, new: IndexedDesign) -> None:
        PageMover(script).sort_cuts()
        RangeIndexer.lead_to(script, new)

"""Describes how compact storage tests a feature against sets of categories.

A node does not hold its set. All sets are tested once for each query, before the walk, and each walker gets
one bit for each of its own sets. A node then only names one of those bits.

The tests run in beats. A beat names one feature, and has a row of the set table for each of its codes. That
row holds the answers of a few sets for every walker.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from .columns import BLOCK_WIDTH
from .compact_feed import CompactFeed

SET_BEATS = "set_beats"
MOST_PER_BEAT = 32
# The last answer of the sets is written this many clocks later than the beats alone would take.
SET_DELAY = 4


def answers_name(number: int) -> str:
    return f"set_answers{number}"


@dataclass(frozen=True)
class Sets:
    """The sizes of the table that tests a query against all sets of categories.

    A beat's row for a code is at `base + code + 1`. The code for missing values wraps around to `base`.
    """

    beats: int
    per_beat: int  # Each walker gets this many answers in a beat. It is a power of two.
    rows: tuple[int, ...]  # Each bank has this many. It ends after the last beat that its walkers use.

    @property
    def capacity(self) -> int:
        """Returns the number of sets that each walker can have."""
        return self.beats * self.per_beat

    @property
    def walkers_per_bank(self) -> int:
        return BLOCK_WIDTH // self.per_beat

    def place(self, walker: int) -> tuple[str, int]:
        """Returns the bank that has a walker's answers, and their lowest bit in its words."""
        number, column = divmod(walker, self.walkers_per_bank)
        return answers_name(number), column * self.per_beat

    def check(self, interval: int, walkers: int) -> None:
        limits.check("the beats of the sets", self.beats, interval)
        limits.check("the sets of a beat", self.per_beat, MOST_PER_BEAT)
        for rows in self.rows:
            limits.check("the rows of the sets", rows, limits.INDEXED_WORDS, least=2)
        if len(self.rows) != -(-walkers // self.walkers_per_bank):
            raise InputError("the banks of the sets do not agree with the walkers")
        if self.per_beat.bit_count() != 1:
            raise InputError("the sets of a beat are not a power of two")

    def banks(self, shape: Shape, feed: CompactFeed, walkers: int) -> Iterator[Bank]:
        beat = WordLayout(feature=bits_for(feed.selectors(shape)), base=bits_for(max(self.rows)))
        yield Bank(SET_BEATS, self.beats, beat, "sets", "the beats of the sets")
        for number, first in enumerate(range(0, walkers, self.walkers_per_bank)):
            layout = WordLayout(right=min(self.walkers_per_bank, walkers - first) * self.per_beat)
            yield Bank(answers_name(number), self.rows[number], layout, "sets", "the answers of the sets")

"""Packs neighbouring ranges into one word, which is called a page.

The keys of a page agree in their upper bits, and its boundaries end in zeros. The page therefore stores only
a window of each boundary, and the position of that window. For routes, this leaves a third of each key:

    key        | the same in all of the page |  window  | zeros in each boundary |
                                                        <------- shift --------->
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import itemgetter

from ..banks import WordLayout, bits_for
from ..search import complement

Step = tuple[int, int]  # It has the first key of a range or a page, and the word that is stored for it.

SHIFT_UNIT = 4  # A window can start at every fourth bit.


def between(steps: Sequence[Step], low: int, stop: int) -> list[Step]:
    """Returns the ranges of the keys from `low` to before `stop`."""
    if low >= stop:
        return []
    first = bisect_right(steps, low, key=itemgetter(0))
    return [(low, steps[first - 1][1]), *steps[first : bisect_left(steps, stop, key=itemgetter(0))]]


@dataclass(frozen=True)
class PageForm:
    """The form of a word that holds several neighbouring ranges.

    A page has up to `ranges` answers, and a cut between each two. A page of one range is just its answer.

    Cuts are stored negated, as in a search, so the cuts that are not in use are zero.
    """

    key_bits: int
    answer_bits: int
    ranges: int = 1
    window_bits: int = 0

    @cached_property
    def shifts(self) -> int:
        """Returns the number of positions that the window can have."""
        return -(-(self.key_bits - self.window_bits) // SHIFT_UNIT) + 1 if self.ranges > 1 else 1

    @cached_property
    def layout(self) -> WordLayout:
        return WordLayout(
            answers=self.ranges * self.answer_bits,
            cuts=(self.ranges - 1) * self.window_bits,
            shift=bits_for(self.shifts),
        )

    def _shift_for(self, boundaries: int) -> int:
        """Takes the OR of some boundaries, and returns the highest shift that drops only zeros."""
        zeros = (boundaries & -boundaries).bit_length() - 1
        return min(zeros // SHIFT_UNIT, self.shifts - 1) * SHIFT_UNIT

    def page_ends(self, bounds: Sequence[int], most: int) -> Iterator[int]:
        """Fills pages greedily with up to `most` ranges, and yields the number of the range after each page.

        `bounds` has the first key of each range, and then the key after the last.
        """
        count = len(bounds) - 1
        first = 0
        while first < count:
            end = first + 1
            last = min(first + most, count)
            shift = (self.shifts - 1) * SHIFT_UNIT
            while end < last:
                if bounds[end] % (1 << shift):
                    shift = self._shift_for(bounds[end])
                if (bounds[first] ^ bounds[end + 1] - 1) >> (shift + self.window_bits):
                    break
                end += 1
            yield end
            first = end

    def tight_starts(self, bounds: Sequence[int]) -> Iterator[int]:
        """Yields the first key of each page, for the fewest pages. A page may end inside a range.

        Unlike with `page_ends`, taking a boundary away then never adds a page.
        """
        key = bounds[0]
        after = 1  # This is the number of the first bound above the key.
        while key < bounds[-1]:
            yield key
            end = bounds[after]
            boundaries = 0
            last = min(after + self.ranges, len(bounds)) - 1
            while after < last and end == bounds[after]:
                boundaries |= end
                reach = self._shift_for(boundaries) + self.window_bits
                limit = ((key >> reach) + 1) << reach
                if end >= limit:
                    break
                after += 1
                end = min(bounds[after], limit)
            key = end
            after += end == bounds[after]

    def fewest_pages(self, bounds: Sequence[int]) -> int:
        return sum(1 for _ in self.tight_starts(bounds))

    def _word(self, steps: Sequence[Step]) -> int:
        if len(steps) == 1:
            return steps[0][1]
        bits = self.window_bits
        boundaries = 0
        for key, _ in steps[1:]:
            boundaries |= key
        shift = self._shift_for(boundaries)
        size = 1 << bits
        answers = cuts = 0
        for key, answer in reversed(steps[1:]):
            answers = (answers | answer) << self.answer_bits
            cuts = cuts << bits | -(key >> shift) % size  # That is the complement of its window.
        return self.layout.pack(answers=answers | steps[0][1], cuts=cuts, shift=shift // SHIFT_UNIT)

    def pages(self, steps: Sequence[Step], stop: int, most: int = 0) -> list[Step]:
        """Returns the pages for these ranges, which end before the key `stop`."""
        if self.ranges == 1:
            return list(steps)
        ends = list(self.page_ends([*(key for key, _ in steps), stop], most or self.ranges))
        return [(steps[first][0], self._word(steps[first:end])) for first, end in zip([0, *ends], ends)]

    def count_pages(self, bounds: Sequence[int]) -> int:
        """Returns the number of pages that `page_ends` fills."""
        return sum(1 for _ in self.page_ends(bounds, self.ranges))

    def tight_pages(self, steps: Sequence[Step], stop: int) -> list[Step]:
        """Works as `pages`, by `tight_starts`."""
        starts = [*self.tight_starts([*(key for key, _ in steps), stop]), stop]
        return [(low, self._word(between(steps, low, end))) for low, end in pairwise(starts)]

    def steps(self, word: int, low: int, stop: int) -> list[Step]:
        """Returns the ranges of a page that serves the keys from `low` to before `stop`."""
        answer_mask = (1 << self.answer_bits) - 1
        found = [(low, word & answer_mask)]
        if self.ranges == 1:
            return found
        bits = self.window_bits
        cuts = self.layout.part(word, "cuts")
        shift = self.layout.part(word, "shift") * SHIFT_UNIT
        upper = (low >> (shift + bits)) << bits
        while cuts:
            key = (upper + complement(cuts % (1 << bits), bits)) << shift
            cuts >>= bits
            word >>= self.answer_bits
            if key <= low:
                found = [(low, word & answer_mask)]
            elif key < stop:
                found.append((key, word & answer_mask))
        return found

"""Changes the pages of a range search while queries run. Each key gets its old answer or its new one.

Keys move from one page to another in three steps. First the new page is written. Then the cuts on the way to
it are set, from below. Last, the one cut at which the two ways part is moved. Queries that are under way may
still take the old way, so its words stay as they are until a commit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tcamgen.design.indexed.banks import COMMIT, Memories
from tcamgen.design.indexed.ranges.pages import Step
from tcamgen.design.indexed.ranges.ranges import ANSWERS, RangeIndex
from tcamgen.design.indexed.search import complement
from tcamgen.design.indexed.shape import IndexedShape

from ..common.script import Script


class _Move(NamedTuple):
    """A move of the keys from `low` to before `stop` to another page."""

    source: int
    target: int
    low: int
    stop: int


def range_index(shape: IndexedShape) -> RangeIndex:
    assert isinstance(shape.index, RangeIndex)
    return shape.index


def stored_bounds(shape: IndexedShape, memories: Memories) -> list[int]:
    """Returns the bounds. Page k serves the keys from bound k to the next, and a spare page serves none."""
    bits = shape.cells
    index = range_index(shape)
    places = (index.cut_before(page, bits) for page in range(1, len(memories[ANSWERS])))
    cuts = ((memories[bank][word] >> low_bit) % (1 << bits) for bank, word, low_bit in places)
    return [0, *(complement(cut, bits) for cut in cuts), 1 << bits]


def bounds_for(pages: Sequence[Step], places: Sequence[int], window: range, stop: int) -> list[int]:
    """Returns the bounds of a window in which the pages have these places. Its keys end before `stop`."""
    bounds: list[int] = []
    for (low, _), place in zip(pages, places):
        bounds += [low] * (place + 1 - window.start - len(bounds))
    return bounds + [stop] * (len(window) + 1 - len(bounds))


def _moves(start: int, old: Sequence[int], new: Sequence[int]) -> Iterator[_Move]:
    source = target = 0
    low = old[0]
    while low < old[-1]:
        while old[source + 1] <= low:
            source += 1
        while new[target + 1] <= low:
            target += 1
        stop = min(old[source + 1], new[target + 1])
        if source != target:
            yield _Move(start + source, start + target, low, stop)
        low = stop


def _cuts_above(page: int, levels: int) -> list[int]:
    """Returns the lowest cuts on the way to a page. A cut has the number of the page after it."""
    return [(page >> height | 1) << height for height in range(levels)]


class PageMover:
    """A mover of pages. It writes to a script, and keeps `bounds` equal to the bounds in its memories."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._index = range_index(script.shape)
        self._bits = script.shape.cells
        self.words = script.memories[ANSWERS]
        self.bounds = stored_bounds(script.shape, script.memories)
        self.used = len(set(self.bounds)) - 1  # This many pages serve keys.
        # Queries that are under way may need these as they are.
        self._busy_pages: set[int] = set()
        self._busy_cuts: set[int] = set()
        # This move of a cut has to be written. It waits, since the next keys may move the same cut again.
        self._waiting: tuple[int, int] | None = None

    def _write_cut(self, page: int, bound: int) -> None:
        bank, word, low_bit = self._index.cut_before(page, self._bits)
        change = complement(self.bounds[page], self._bits) ^ complement(bound, self._bits)
        self._script.write(bank, word, self._script.memories[bank][word] ^ change << low_bit)
        self.bounds[page] = bound

    def _flush(self) -> None:
        if self._waiting:
            self._write_cut(*self._waiting)
        self._waiting = None

    def _drain(self) -> None:
        self._flush()
        self._script.fence()
        self._busy_pages.clear()
        self._busy_cuts.clear()

    def _set_cut(self, page: int, bound: int) -> None:
        if self.bounds[page] != bound:
            if page in self._busy_cuts:
                self._drain()
            self._write_cut(page, bound)

    def set_page(self, page: int, word: int) -> None:
        if self.words[page] != word:
            if page in self._busy_pages:
                self._drain()
            self._script.write(ANSWERS, page, word)

    def _move(self, move: _Move, start: int, bounds: Sequence[int], word: int) -> None:
        left, right = sorted((move.source, move.target))
        levels = (left ^ right).bit_length() - 1
        fork = (right >> levels) << levels
        if self._waiting and self._waiting[0] != fork:
            self._flush()
        self.set_page(move.target, word)
        for cut in _cuts_above(move.target, levels):
            if left < cut <= right:
                self._set_cut(cut, bounds[cut - start])
        if fork in self._busy_cuts:
            self._drain()
        self._waiting = (fork, move.stop if move.target == left else move.low)
        self._busy_pages.add(move.source)
        self._busy_cuts.update(_cuts_above(move.source, levels))

    def sort_cuts(self) -> None:
        """Sorts the cuts, and changes no answer. A move that was interrupted can leave them unsorted.

        A cut that lies outside the keys that reach its node is set to the nearer end of those keys.
        """
        self._script.control(COMMIT, 1)  # Queries from before the last write may still be under way.
        pages = len(self.words)
        for page in sorted(range(1, pages), key=lambda page: -(page & -page)):  # The root comes first.
            reach = page & -page
            low = self.bounds[page - reach]
            stop = self.bounds[min(page + reach, pages)]
            self._set_cut(page, min(max(self.bounds[page], low), stop))
        self.used = len(set(self.bounds)) - 1

    def rearrange(self, start: int, bounds: Sequence[int], words: dict[int, int]) -> None:
        """Gives the pages from `start` on new bounds, of which the first and the last stay as they are.

        `words` has the word of every page that is to serve keys.
        """
        old = self.bounds[start : start + len(bounds)]
        self.used += len(set(bounds)) - len(set(old))
        moves = list(_moves(start, old, bounds))
        down = [move for move in moves if move.target < move.source]
        up = [move for move in reversed(moves) if move.target > move.source]
        for move in down + up:  # In this order, the keys in front of a move have already left.
            self._move(move, start, bounds, words[move.target])
        self._flush()
        for page, word in words.items():
            self.set_page(page, word)
        for page, bound in enumerate(bounds[1:-1], start + 1):
            self._set_cut(page, bound)
        if self._busy_pages:
            self._drain()

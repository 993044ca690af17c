"""Plans the compact index for routes: the form of a page, and the number of pages."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from tcamgen.design import limits
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import NEAR_WORDS, PIECE_WORDS, bits_for
from tcamgen.design.indexed.ranges.pages import SHIFT_UNIT, PageForm
from tcamgen.design.indexed.ranges.ranges import answer_layout
from tcamgen.design.indexed.ranges.routes import Routes
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall

from ..common.ranking import compact_price
from .cost import routes_usage
from .ranges import RangeIndexer

log = logging.getLogger("tcamgen")

_Counter = Callable[[PageForm, Sequence[int]], int]  # It gives the pages for some bounds.

_CHEAP_BITS = 16 * 18 * 1024  # Room for any withdrawals is reserved unasked if it takes no more than this.
_PAGE_RANGES = (2, 4, 8, 16)
_SPARE = 1 / 16  # Without room, there are at least this many more pages and rows than the first table needs.
_BLOCK_WORDS = 512
_LUT_WORDS = 64
# The forms of a page are tried on this many stretches of a large table, with this many ranges in each.
_STRETCHES = 16
_STRETCH = 512


def _is_single(row: Row, field: int) -> bool:
    accept = dict(row.tests).get(field)
    edges = accept.ranges.edges if accept and not accept.patterns else ()
    return len(edges) == 2 and edges[0] + 1 == edges[1]


def route_fields(shape: IndexedShape, rows: Sequence[Row], methods: Sequence[str]) -> tuple[int, ...] | None:
    """Returns the fields of one key, if all but one are exact. A rule that tests no field is a default."""
    fields = range(len(shape.fields))
    if len(fields) == 1:
        return (0,)
    inexact = [k for k in fields if methods[k] or not all(_is_single(row, k) for row in rows if row.tests)]
    if len(inexact) != 1 or not any(inexact[0] in dict(row.tests) for row in rows):
        return None
    return (*(k for k in fields if k not in inexact), *inexact)


def _whole_blocks(pages: int) -> int:
    """Adds the pages that take no more RAM."""
    if pages <= _LUT_WORDS:
        return pages
    unit = PIECE_WORDS if pages > NEAR_WORDS else min(1 << bits_for(pages), _BLOCK_WORDS)
    return -(-pages // unit) * unit


def _guess_pages(form: PageForm, bounds: Sequence[int]) -> int:
    ranges = len(bounds) - 1
    if ranges <= _STRETCHES * _STRETCH:
        return form.count_pages(bounds)
    starts = (k * (ranges - _STRETCH) // (_STRETCHES - 1) for k in range(_STRETCHES))
    pages = sum(form.count_pages(bounds[start : start + _STRETCH + 1]) - 0.5 for start in starts)
    return math.ceil(pages * ranges / (_STRETCHES * _STRETCH))


class RouteIndexer(RangeIndexer):
    """The indexer of compact routes. The sketch's index must be `Routes`, with the fields of the key."""

    @property
    def key_fields(self) -> tuple[int, ...]:
        assert isinstance(self.sketch.index, Routes)
        return self.sketch.index.fields

    @cached_property
    def _bounds(self) -> list[int]:
        return [*(key for key, _ in self.steps(self.numbers(None))), 1 << self.sketch.cells]

    def numbers(self, old: object) -> list[int]:
        return list(range(len(self.rows)))

    def _growth(self, room: Room) -> float:
        return max(room.bins / (len(self._bounds) - 1), 1 + _SPARE)

    def planned_rows(self, room: Room) -> int:
        grown = min(int(self.sketch.rows * self._growth(room)), limits.INDEXED_ROWS)
        return self.sketch.rows if room.rules else grown

    def _price(self, index: Routes) -> float:
        return compact_price(replace(self.sketch, index=index), routes_usage)

    def _index(self, form: PageForm, pages: float) -> Routes:
        return Routes(self.key_fields, _whole_blocks(math.ceil(pages)), form.ranges, form.window_bits)

    def _forms(self) -> Iterator[PageForm]:
        bits = self.sketch.cells
        plain = PageForm(bits, answer_layout(self.sketch).bits)
        yield plain
        for ranges in _PAGE_RANGES:
            for window in (*range(2 * SHIFT_UNIT, bits, SHIFT_UNIT), bits):
                yield replace(plain, ranges=ranges, window_bits=window)

    def _cheapest(self, pages_for: Callable[[PageForm, _Counter], float]) -> Routes:
        """Guesses the pages of every form, and counts them for the likeliest forms."""
        guessed = {form: self._index(form, pages_for(form, _guess_pages)) for form in self._forms()}
        likeliest = sorted(guessed, key=lambda form: self._price(guessed[form]))[:4]
        return min(
            (self._index(form, pages_for(form, PageForm.count_pages)) for form in likeliest), key=self._price
        )

    def _bits(self, index: Routes) -> int:
        return sum(bank.depth * bank.layout.bits for bank in index.banks(self.sketch))

    def plan(self, room: Room, methods: Sequence[str]) -> Routes:
        """Room for rules is a promise for any rules, so its pages hold whole keys.

        Neighbours with one action share a range, so a withdrawal can add boundaries. There are pages for all
        of those too, unless the table is so large that they are dear.
        """
        if room.rules:
            ranges = self.promised_ranges(room)
            whole = [form for form in self._forms() if form.window_bits == self.sketch.cells]
            return min((self._index(form, ranges / form.ranges) for form in whole), key=self._price)

        def for_table(form: PageForm, count: _Counter) -> float:
            return self._growth(room) * count(form, self._bounds)

        def for_withdrawals(form: PageForm, count: _Counter) -> float:
            return max(for_table(form, count), (1 + _SPARE) * count(form, self.all_bounds))

        lean = self._cheapest(for_table)
        if lean.page_form(self.sketch).fewest_pages(self.all_bounds) <= lean.pages:
            return lean
        split = len(self.all_bounds) - 1
        more_answers = (split - (len(self._bounds) - 1)) * answer_layout(self.sketch).bits
        is_asked = room.bins >= split
        if is_asked or more_answers <= _CHEAP_BITS:
            ample = self._cheapest(for_withdrawals)
            if is_asked or self._bits(ample) - self._bits(lean) <= _CHEAP_BITS:
                return ample
        log.warning(
            "neighbours with one action share a range, so withdrawing many routes can need more pages than "
            "the hardware has; --max-bins %d reserves pages for any withdrawals",
            split,
        )
        return lean

    def shortfall(self, shape: IndexedShape, ranges: int) -> Shortfall:
        assert isinstance(shape.index, Routes)
        cause = f"its {ranges:,} ranges need more than the {shape.index.pages:,} pages of the hardware"
        return Shortfall("--max-rules", cause, max(ranges // 2, len(self.rows)))

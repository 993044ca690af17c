"""Gives some keys of a range search new answers, and finds room for the pages that this adds.

Spare pages serve no keys, and lie among the others as spacing.py decides. A boundary that is no longer needed
stays until its page has to move.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

from tcamgen.design.indexed.ranges.pages import Step, between

from ...rules.spacing import is_roomy, spaced, windows
from ..common.script import NoRoom, Script
from .moves import PageMover, bounds_for, range_index

_FIRST_KEY = itemgetter(0)


def merged(steps: Iterable[Step]) -> list[Step]:
    """Joins the neighbours that have the same answer."""
    found: list[Step] = []
    for step in steps:
        if not found or found[-1][1] != step[1]:
            found.append(step)
    return found


class RangeEditor:
    """An editor of the ranges in a script's memories.

    `stamps` tells, for the boundaries of the rules that were added later, how late each came.
    """

    def __init__(self, script: Script, stamps: dict[int, int]) -> None:
        self.stamps = stamps
        self._mover = PageMover(script)
        self._bounds = self._mover.bounds
        self._form = range_index(script.shape).page_form(script.shape)
        self._size = len(self._mover.words)

    def _held(self, pages: range) -> list[Step]:
        bounds = self._bounds
        return [
            step
            for page in pages
            if bounds[page] < bounds[page + 1]
            for step in self._form.steps(self._mover.words[page], bounds[page], bounds[page + 1])
        ]

    def _put(self, pages: Sequence[Step], places: Sequence[int], window: range) -> None:
        bounds = bounds_for(pages, places, window, self._bounds[window.stop])
        self._mover.rearrange(window.start, bounds, {place: word for place, (_, word) in zip(places, pages)})

    def _spare_beside(self, page: int, pages: Sequence[Step]) -> range | None:
        """Returns places for the parts of a page, if spare pages are right beside it.

        The widest part is the likeliest to be split again, so it goes towards the remaining spare pages.
        """
        bounds = self._bounds
        more = len(pages) - 1
        sides = []
        if page + more < self._size and bounds[page + 1] == bounds[page + more + 1]:
            sides.append(range(page, page + more + 1))
        if page > more and bounds[page - more] == bounds[page]:
            sides.append(range(page - more, page + 1))
        if not sides:
            return None
        is_last_wider = bounds[page + 1] - pages[-1][0] >= pages[1][0] - pages[0][0]
        return sides[0 if is_last_wider else -1]

    def _page_stamps(self, pages: Sequence[Step], steps: Sequence[Step], stop: int) -> list[int]:
        """A page is as new as the newest boundary in it or at either end."""
        keys = [*map(_FIRST_KEY, steps), stop]
        stamps = [self.stamps.get(key, 0) for key in keys]
        firsts = [bisect_left(keys, low) for low, _ in pages]
        return [max(stamps[first : end + 1]) for first, end in zip(firsts, [*firsts[1:], len(steps)])]

    def _spread_out(self, page: int, wanted: list[Step]) -> None:
        free_share = 1 - self._mover.used / self._size
        steps, known = wanted, range(page, page + 1)
        for window in windows(page, self._size):
            before = self._held(range(window.start, known.start))
            steps = merged([*before, *steps, *self._held(range(known.stop, window.stop))])
            known = window
            stop = self._bounds[window.stop]
            count = self._form.count_pages([*map(_FIRST_KEY, steps), stop])
            if is_roomy(count, len(window), self._size, free_share):
                break
        else:
            raise NoRoom
        pages = self._form.pages(steps, stop)
        stamps = self._page_stamps(pages, steps, stop)
        # Key 0 can only be in page 0. It gets that page to itself, so that the next keys are free to move.
        starts_at_zero = pages[0][0] == 0
        if starts_at_zero and len(pages) < len(window) and [*pages, (stop, 0)][1][0] > 1:
            pages.insert(1, (1, pages[0][1]))
            stamps.insert(0, 0)
        # Pages that have now been joined are free too.
        was_used = len(set(self._bounds[window.start : window.stop + 1])) - 1
        places = spaced(stamps, window, free_share + (was_used - len(pages)) / self._size)
        if starts_at_zero:
            places[0] = 0
        self._put(pages, places, window)

    def _rewrite(self, page: int, wanted: list[Step]) -> None:
        stop = self._bounds[page + 1]
        pages = self._form.pages(wanted, stop)
        if len(pages) == 1:
            self._mover.set_page(page, pages[0][1])
            return
        even = self._form.pages(wanted, stop, most=-(-len(wanted) // len(pages)))
        pages = min(even, pages, key=len)
        places = self._spare_beside(page, pages)
        if places:
            self._put(pages, places, places)
        else:
            self._spread_out(page, wanted)

    def paint(self, steps: Sequence[Step], stop: int) -> None:
        """Gives the keys from the first step to before `stop` these answers, or raises NoRoom."""
        key = steps[0][0]
        while key < stop:
            page = bisect_right(self._bounds, key) - 1
            low, end = self._bounds[page : page + 2]
            held = self._form.steps(self._mover.words[page], low, end)
            changed = between(steps, key, min(end, stop))
            wanted = merged([*between(held, low, key), *changed, *between(held, stop, end)])
            if wanted != held:
                self._rewrite(page, wanted)
            key = end

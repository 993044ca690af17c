"""Decides where the free places of a sorted array lie, so that an insert moves few items.

This is the order-maintenance problem, and the method is the adaptive packed-memory array of Bender and Hu. If
an insert finds no free place, a window around it grows until it is roomy enough, and its items are spread out
again. A larger window must be roomier, so large windows are seldom needed. Most of a window's free places go
where the latest inserts went, since real changes come in bursts of neighbours.

Each item has a stamp, which is higher if the item came later. It is 0 for the items of the first table.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate

_FREE_SHARE = 0.24  # The largest windows must be this free. Up to three quarters of the places can be in use.
_OF_ALL_FREE = 0.6  # They need never have more than this part of the whole array's free share.
_GROWTH = 2.5
_EVEN_SHARE = 0.05  # At least this share of a window's free places is spread evenly.
_TRUST = 16  # If a window has this many later items, half of its free places are.
_RUN = 4  # This many inserts in a row, each beside the one before, are taken to go on.
_FRESH = 5  # The inserts that are up to this old count nearly the same.


def windows(at: int, size: int) -> Iterator[range]:
    """Yields ever larger windows around one place. The last is the whole array."""
    reach = 1
    while reach < max(at, size - 1 - at):
        yield range(max(at - reach, 0), min(at + reach + 1, size))
        reach = math.ceil(reach * _GROWTH)
    yield range(size)


def is_roomy(items: int, width: int, size: int, free_share: float) -> bool:
    """Tells whether a window has enough free places. In a nearly full array, fewer must do."""
    if width == size:
        return items <= size
    share = min(_FREE_SHARE, _OF_ALL_FREE * free_share)
    return width - items >= width * share * math.log(width, size)


def _rising_runs(stamps: Sequence[int]) -> Iterator[range]:
    """Yields the long runs of items in which each came after the one before."""
    first = 0
    for stop in range(1, len(stamps) + 1):
        if stop == len(stamps) or not 0 < stamps[stop - 1] <= stamps[stop]:
            if stop - first >= _RUN and len(set(stamps[first:stop])) >= _RUN:
                yield range(first, stop)
            first = stop


def _demand(stamps: Sequence[int], least_even: float) -> list[float]:
    """Guesses the share of the next inserts that will come before each item, and after the last."""
    count = len(stamps)
    latest = max(stamps)
    heat = [1 / (latest - stamp + _FRESH) if stamp else 0.0 for stamp in stamps]
    demand = [0.0] * (count + 1)
    rising = [(run, run.stop) for run in _rising_runs(stamps)]
    falling = [
        (range(count - run.stop, count - run.start), count - run.stop) for run in _rising_runs(stamps[::-1])
    ]
    for run, head in rising + falling:
        for k in run:
            demand[head] += heat[k]
            heat[k] = 0
    for k, own in enumerate(heat):
        demand[k] += own / 2
        demand[k + 1] += own / 2
    total = sum(demand)
    even = max(least_even, _TRUST / (_TRUST + sum(map(bool, stamps))))
    return [even / (count + 1) + (1 - even) * share / (total or 1) for share in demand]


def spaced(stamps: Sequence[int], window: range, free_share: float) -> list[int]:
    """Returns a place in the window for each item. `free_share` is that of the whole array.

    In a nearly full array, a wrong guess would leave most of it with no free place, so it guesses less.
    """
    free = len(window) - len(stamps)
    shares = accumulate(_demand(stamps, max(_EVEN_SHARE, 1 - free_share / _FREE_SHARE))[:-1])
    return [window.start + k + round(share * free) for k, share in enumerate(shares)]


def _place_in_gap(stamps: Sequence[int], item: int, gap: range) -> int:
    """A run goes on next to its last item, which keeps the gap in one piece. Other items halve the gap."""
    rises = [*_rising_runs(stamps[max(item + 1 - _RUN, 0) : item + 1])]
    falls = [*_rising_runs(stamps[item : item + _RUN][::-1])]
    return gap[0] if rises else gap[-1] if falls else gap[len(gap) // 2]


def insert_place(places: list[int], stamps: Sequence[int], item: int, size: int) -> None:
    """Inserts a place for an item into the rising list `places`, and moves other items if it must.

    `stamps` already has the new item. The array must have a free place.
    """
    gap = range(places[item - 1] + 1 if item else 0, places[item] if item < len(places) else size)
    if gap:
        places.insert(item, _place_in_gap(stamps, item, gap))
        return
    free_share = 1 - len(places) / size
    for window in windows(min(gap.stop, size - 1), size):
        first = bisect_left(places, window.start)
        stop = bisect_left(places, window.stop)
        if is_roomy(stop + 1 - first, len(window), size, free_share):
            places[first:stop] = spaced(stamps[first : stop + 1], window, free_share)
            return

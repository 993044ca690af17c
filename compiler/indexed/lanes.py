"""Chooses the lanes for a table: each takes what it can, and hands the rest to the next."""

from collections.abc import Callable, Iterator

import numpy as np

from tcamgen.design import limits
from tcamgen.design.indexed.pages import Lane
from tcamgen.encodings.errors import InputError

from .cutting import Boxes, Dealt, deal, without

_THRIFT = 0.85
_OTHER_THRIFTS = (0.0, 0.7, 0.93)  # tried on a table that the lanes were not chosen for
_BLOCK_PAGES, _LUT_PAGES = 512, 64  # that a RAM block holds, and up to which LUT RAM is used
_SPARE_LINES = 8  # for new rules that no search tree suits

Price = Callable[[Lane], float]  # in LUTs


def _whole(pages: float) -> int:
    """As many pages as the memories for so many hold anyway."""
    pages = max(round(pages), 2)
    return (
        1 << (pages - 1).bit_length() if pages <= _BLOCK_PAGES else -(-pages // _BLOCK_PAGES) * _BLOCK_PAGES
    )


def _candidates(boxes: int) -> list[Lane]:
    """The last boxes overlap most, so they need the most slots each."""
    slots_a_box = (0.6, 0.9, 1.2) if boxes > 2000 else (0.6, 1.2, 2, 4, 8)
    sizes = {(_whole(boxes * slots / lines), lines) for lines in (2, 4, 6) for slots in slots_a_box}
    return [Lane(*size) for size in sorted(sizes)]


def _lanes_for(boxes: Boxes, members: np.ndarray, copies: int, price: Price) -> Iterator[Lane]:
    line, lines = price(Lane(1, 1)), 0

    def outlook(left: int) -> float:
        """What so many boxes are likely to cost yet, as fitted to ClassBench."""
        return line * (min(left, 4 * left**0.45) + left / 250)

    while len(members):
        options = [(lane, deal(boxes, members, lane, copies, _THRIFT)) for lane in _candidates(len(members))]
        useful = [(lane, dealt) for lane, dealt in options if line * len(dealt.pages) > price(lane)]
        if not useful:
            break
        lane, dealt = min(useful, key=lambda o: price(o[0]) + outlook(len(members) - len(o[1].pages)))
        at_this_rate = len(members) * lane.lines / len(dealt.pages)
        if lines + at_this_rate > 2 * limits.INDEXED_LINES:
            break
        yield lane
        members, lines = without(members, dealt), lines + lane.lines
    if lines + len(members) > limits.INDEXED_LINES:
        raise InputError(
            f"no index suits it: {len(members):,} of its rules or their alternatives overlap too much for "
            f"cuts to part them, and an index has at most {limits.INDEXED_LINES} match lines; use --storage lutram"
        )
    if len(members):
        yield Lane(1, len(members))


def _for_any(rules: int) -> Iterator[Lane]:
    """Lanes that suit most tables of this size."""
    slots = 1.3 * rules
    while slots > 8 * _SPARE_LINES:
        pages = _whole(slots / 4)
        yield Lane(_BLOCK_PAGES if _LUT_PAGES < pages < _BLOCK_PAGES and rules > 1000 else pages, 4)
        slots /= 3.3
    if rules > 2 * _SPARE_LINES:
        yield from [Lane(min(_whole(rules / 4), 32), 4)] * 2


def plan_lanes(boxes: Boxes, growth: float, rules: int, copies: int, price: Price) -> tuple[Lane, ...]:
    """`growth` is how many times larger a later table may be, up to `rules`; 0 reserves nothing."""
    members = np.arange(len(boxes.lows))
    if not growth:
        return tuple(_lanes_for(boxes, members, copies, price)) or (Lane(1, 1),)
    if growth < 2:
        own = _lanes_for(boxes, members, copies, price)
        lanes = [Lane(_whole(lane.pages * growth), lane.lines) for lane in own if lane.pages > 1]
    else:
        lanes = list(_for_any(rules))
    for lane in lanes:
        members = without(members, deal(boxes, members, lane, copies, _THRIFT))
    lanes += _lanes_for(boxes, members, copies, price)
    dense = lanes.pop().lines if lanes and lanes[-1].pages == 1 else 0
    if growth < 2 and rules > 2 * _SPARE_LINES:
        lanes.append(Lane(min(_whole(rules / 4), 32), 4))
    return (*lanes, Lane(1, dense + (_SPARE_LINES if lanes else rules)))


def deal_all(boxes: Boxes, lanes: tuple[Lane, ...], copies: int) -> tuple[list[Dealt], int]:
    """Each lane's share, and how many boxes found no room."""
    for thrifts in ((_THRIFT,), (_THRIFT, *_OTHER_THRIFTS)):
        members, shares = np.arange(len(boxes.lows)), []
        for lane in lanes:
            options = (deal(boxes, members, lane, copies, thrift) for thrift in thrifts)
            shares.append(max(options, key=lambda dealt: len(dealt.pages)))
            members = without(members, shares[-1])
        if not len(members):
            break
    return shares, len(members)

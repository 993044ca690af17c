"""Chooses the lanes for a table: each takes what it can, and hands the rest to the next."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import takewhile

import numpy as np

from tcamgen.design import limits
from tcamgen.design.indexed.pages import Lane
from tcamgen.encodings.errors import InputError

from .cutting import Boxes, Dealt, deal, without

_THRIFT = 0.85
_OTHER_THRIFTS = (0.0, 0.7, 0.93)  # tried on a table that the lanes were not chosen for
_CAUTIONS = (4, 7, 12)
_BLOCK_PAGES, _LUT_PAGES = 512, 64  # that a RAM block holds, and up to which LUT RAM is used
_SPARE_LINES = 8  # for new rules that no search tree suits

Price = Callable[[Lane], float]  # in LUTs


def _whole(pages: float) -> int:
    """A power of two, since the memories for fewer take as many blocks, or a multiplexer."""
    return 1 << (max(round(pages), 2) - 1).bit_length()


def _candidates(boxes: int) -> list[Lane]:
    """The last boxes overlap most, so they need the most slots each."""
    slots_a_box = (0.6, 1.2) if boxes > 2000 else (0.6, 1.2, 2.4, 4.8, 9.6)
    sizes = {(_whole(boxes * slots / lines / 1.4), lines) for lines in range(2, 7) for slots in slots_a_box}
    return [Lane(*size) for size in sorted(sizes)]


class _Planner:
    def __init__(self, boxes: Boxes, copies: int, price: Price) -> None:
        self._boxes, self._copies, self._price = boxes, copies, cache(price)
        self._line = price(Lane(1, 1))
        self._known: dict[bytes, list[tuple[Lane, np.ndarray]]] = {}

    def rest(self, members: np.ndarray, lane: Lane) -> np.ndarray:
        return without(members, deal(self._boxes, members, lane, self._copies, _THRIFT))

    def _options(self, members: np.ndarray) -> list[tuple[Lane, np.ndarray]]:
        """Each lane that is cheaper than a line for each box that it takes, with the boxes that it leaves."""
        if (key := members.tobytes()) not in self._known:
            lanes = [
                lane for lane in _candidates(len(members)) if self._price(lane) < self._line * len(members)
            ]
            options = [(lane, self.rest(members, lane)) for lane in lanes]
            self._known[key] = [
                (lane, rest)
                for lane, rest in options
                if self._price(lane) < self._line * (len(members) - len(rest))
            ]
        return self._known[key]

    def _greedy(self, members: np.ndarray, caution: float) -> list[Lane]:
        """What is left over is priced by a curve that was fitted to ClassBench, times `caution`."""

        def outlook(option: tuple[Lane, np.ndarray]) -> float:
            left = len(option[1])
            return self._price(option[0]) + self._line * (min(left, caution * left**0.45) + left / 250)

        lanes: list[Lane] = []
        while options := self._options(members):
            lane, rest = min(options, key=outlook)
            at_this_rate = len(members) * lane.lines / (len(members) - len(rest))
            if _lines(lanes) + at_this_rate > limits.INDEXED_LINES:
                break
            lanes.append(lane)
            members = rest
        return lanes + [Lane(1, len(members))] * bool(len(members))

    def lanes_for(self, members: np.ndarray) -> list[Lane]:
        plans = (self._greedy(members, caution) for caution in _CAUTIONS)
        if not (fitting := list(takewhile(lambda lanes: _lines(lanes) <= limits.INDEXED_LINES, plans))):
            raise InputError(
                "no index suits it: its rules overlap so much that cuts cannot part them among "
                f"{limits.INDEXED_LINES} match lines; use --storage lutram"
            )
        return min(fitting, key=lambda lanes: sum(map(self._price, lanes)))


def _lines(lanes: list[Lane]) -> int:
    return sum(lane.lines for lane in lanes)


def _for_any(rules: int) -> Iterator[Lane]:
    """Lanes that suit most tables of this size."""
    slots = 1.3 * rules
    while slots > 8 * _SPARE_LINES:
        pages = _whole(slots / 6)
        lines = max(math.ceil(slots / pages), 4)
        yield Lane(_BLOCK_PAGES if _LUT_PAGES < pages < _BLOCK_PAGES else pages, lines)
        slots /= 3.3
    if rules > 2 * _SPARE_LINES:
        yield from [Lane(min(_whole(rules / 4), 32), 4)] * 2


def plan_lanes(boxes: Boxes, growth: float, rules: int, copies: int, price: Price) -> tuple[Lane, ...]:
    """`growth` is how many times larger a later table may be, up to `rules`; 0 reserves nothing."""
    planner, members = _Planner(boxes, copies, price), np.arange(len(boxes.lows))
    if not growth:
        return tuple(planner.lanes_for(members)) or (Lane(1, 1),)
    if growth < 2:
        own = planner.lanes_for(members)
        lanes = [Lane(lane.pages, math.ceil(lane.lines * growth)) for lane in own if lane.pages > 1]
    else:
        lanes = list(_for_any(rules))
    for lane in lanes:
        members = planner.rest(members, lane)
    lanes += planner.lanes_for(members)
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

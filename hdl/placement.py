"""Chooses the boundaries of a pipeline that get registers, for a given latency.

This is retiming of a straight pipeline by dynamic programming. A first pass finds the shortest possible
longest path. For each limit up to twice that, a second pass finds the registers with the fewest bits. The
best trade between the two is taken.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache

from tcamgen.encodings.errors import InputError

_REGISTER_DELAY = 2  # A register's own delays are as long as this many levels of logic.
_SLOW_PATH = 8.5  # With more levels of logic, an ECP5 falls below about 100 MHz.
_OTHER_BITS = 256  # Any design has about this many flip-flops, beside which a few more do not matter.

# It gives the cost of having registers at two boundaries, and none between them.
_Segment = Callable[[int, int], float]


class Survey:
    """A record, for each boundary, of the logic in front of it and the bits that cross it."""

    def __init__(self) -> None:
        self.delays: dict[int, float] = defaultdict(float)
        self.bits: Counter[int] = Counter()
        self.other_clocks = 0  # The latency has this many clocks beside those of the registers.
        self.needs: set[tuple[int, int | None]] = set()

    def note(self, boundary: int, delay: float, bits: int) -> None:
        self.delays[boundary] = max(self.delays[boundary], delay)
        self.bits[boundary] += bits

    def require(self, first: int, last: int | None = None) -> None:
        """Demands that one of the boundaries from `first` to `last`, or to the end, is a register."""
        self.needs.add((first, last))

    def allows(self, start: int, stop: int, end: int) -> bool:
        """Tells whether all boundaries between these two can be wires."""
        return not any(start < first and (last or end) < stop for first, last in self.needs)


def _cheapest(
    end: int, registers: int, cost: _Segment, join: Callable[[float, float], float]
) -> tuple[float, tuple[int, ...]]:
    """The ports count as the boundaries 0 and `end` + 1."""

    @cache
    def best(start: int, left: int) -> tuple[float, tuple[int, ...]]:
        if not left:
            return cost(start, end + 1), ()
        options: list[tuple[float, tuple[int, ...]]] = [(math.inf, ())]
        for stop in range(start + 1, end + 1):
            first = cost(start, stop)
            if first < math.inf:
                rest, later = best(stop, left - 1)
                options.append((join(first, rest), (stop, *later)))
        return min(options)

    return best(0, registers)


def place_registers(survey: Survey, end: int, latency: int) -> frozenset[int]:
    """Picks the boundaries of 1..end that `latency` allows, with short paths and few bits.

    Twice the flip-flops must buy a clock that is a quarter faster. But no flip-flops are saved at the price
    of a slow path, if that can be avoided.
    """

    @cache
    def delay(start: int, stop: int) -> float:
        logic = sum(survey.delays[k] for k in range(start + 1, stop + 1))
        return logic if survey.allows(start, stop, end) else math.inf

    count = max(latency - survey.other_clocks, 0)
    longest, _ = _cheapest(end, count, delay, max)
    if longest == math.inf:
        enough = next(n for n in range(count, end + 1) if _cheapest(end, n, delay, max)[0] < math.inf)
        least = enough + survey.other_clocks
        raise InputError(
            f"this design needs a latency of at least {least}, not {latency} (--latency {least})"
        )

    def fewest_bits(limit: float) -> tuple[float, tuple[int, ...]]:
        def bits(start: int, stop: int) -> float:
            """The square keeps the other paths even, where that costs few flip-flops."""
            path = delay(start, stop)
            return survey.bits[stop] + (2 * path) ** 2 if path <= limit else math.inf

        _, chosen = _cheapest(end, count, bits, operator.add)
        held = sum(survey.bits[boundary] for boundary in chosen)
        return (limit + _REGISTER_DELAY) * (held + _OTHER_BITS) ** (1 / 3), chosen

    paths = {delay(start, stop) for start in range(end + 1) for stop in range(start + 1, end + 2)}
    limits = [limit for limit in paths if longest <= limit <= 2 * longest]
    return frozenset(min(map(fewest_bits, [limit for limit in limits if limit <= _SLOW_PATH] or limits))[1])

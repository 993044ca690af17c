"""Turns rules into spans of one key, and finds the winner of each range between their ends."""

import heapq
from collections.abc import Iterable, Sequence
from itertools import product
from math import prod

from tcamgen.design.conditions import Accept
from tcamgen.design.image import Row
from tcamgen.design.indexed.ranges.pages import Step
from tcamgen.design.room import Shortfall, match_option, refuse_any
from tcamgen.design.shape import Shape
from tcamgen.encodings.functions import Function

Span = tuple[int, int]  # It has the lowest key, and the key after the highest.

NOBODY = -1
_MOST_VALUES = 256  # A rule may accept this many values in the fields before its last one.


class JoinedKey:
    """One key that is joined from some fields. `fields` lists them from the highest bits."""

    def __init__(self, shape: Shape, fields: Sequence[int]) -> None:
        self._key_fields = list(fields)
        self._names = [shape.fields[field].name for field in fields]
        self._sizes = [shape.codecs[field].type.size for field in fields]
        self._weights = [prod(self._sizes[k + 1 :]) for k in range(len(fields))]

    def _ranges(self, position: int, accept: Accept | None) -> Function:
        size = self._sizes[position]
        ranges = accept.as_ranges if accept else Function(size, (0, size))
        if ranges is None:
            name = self._names[position]
            cause = f"{name!r} has a mask that makes too many ranges"
            refuse_any([Shortfall(match_option(name, "mixed"), cause)])
        assert ranges is not None
        return ranges

    def spans(self, row: Row) -> list[Span]:
        """Returns the keys of a rule. Each value of the upper fields needs spans of its own."""
        if len(self._key_fields) == 1 and row.tests and not row.tests[0][1].patterns:
            edges = row.tests[0][1].ranges.edges  # This is a short cut for long lists.
            return list(zip(edges[::2], edges[1::2]))
        tests = dict(row.tests)
        last = max((k for k, field in enumerate(self._key_fields) if field in tests), default=0)
        *upper, lowest = (self._ranges(k, tests.get(self._key_fields[k])) for k in range(last + 1))
        counts = [sum(high + 1 - low for low, high in ranges.spans) for ranges in upper]
        if prod(counts) > _MOST_VALUES:
            name = self._names[counts.index(max(counts))]
            cause = (
                f"rule {row.rule} accepts many values of {name!r}, and the hardware has it as an exact field"
            )
            refuse_any([Shortfall(match_option(name, "series"), cause)])
        choices = [
            [value * weight for low, high in ranges.spans for value in range(low, high + 1)]
            for ranges, weight in zip(upper, self._weights)
        ]
        weight = self._weights[last]
        return [
            (base + low * weight, base + (high + 1) * weight)
            for base in map(sum, product(*choices))
            for low, high in lowest.spans
        ]

    def stamps(self, rows: Iterable[Row]) -> dict[int, int]:
        """Returns, for each boundary of a rule that was added later, the stamp of the last such rule."""
        later = sorted((row for row in rows if row.added), key=lambda row: row.added)
        return {key: row.added for row in later for span in self.spans(row) for key in span}

    def split(self, key: int) -> list[int]:
        """Returns the key of each field, in the order of the hardware's fields."""
        parts = zip(self._key_fields, self._weights, self._sizes)
        return [value for _, value in sorted((field, key // weight % size) for field, weight, size in parts)]


def winners(spans: Iterable[tuple[int, int, int]], low: int, stop: int) -> list[Step]:
    """Returns the lowest rank that covers each range of the keys from `low` to before `stop`, or NOBODY.

    Each span is its lowest key, its rank, and the key after it. One sweep over the keys keeps the spans that
    have begun in a heap.
    """
    waiting = sorted(spans, reverse=True)
    begun: list[tuple[int, ...]] = []
    steps: list[Step] = []
    key = low
    while key < stop:
        while waiting and waiting[-1][0] <= key:
            heapq.heappush(begun, waiting.pop()[1:])
        while begun and begun[0][1] <= key:
            heapq.heappop(begun)
        winner, end = begun[0] if begun else (NOBODY, stop)
        if not steps or steps[-1][1] != winner:
            steps.append((key, winner))
        key = min(end, waiting[-1][0] if waiting else stop)
    return steps

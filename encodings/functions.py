"""Holds Boolean functions of x in 0..q-1 as the points where they change."""

import operator
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from .errors import InputError

__all__ = ["Function"]


@dataclass(frozen=True)
class Function:
    """A function of x in 0..q-1. It starts at 0, and flips at each of the rising `edges`.

    Its size grows with the number of runs of ones, so q may be as large as 2**128.
    """

    q: int
    edges: tuple[int, ...]

    def __post_init__(self) -> None:
        if len(self.edges) % 2 or any(map(operator.ge, (-1, *self.edges), (*self.edges, self.q + 1))):
            raise InputError(f"edges must rise in pairs within 0..{self.q}, not be {self.edges}")

    @classmethod
    def from_spans(cls, q: int, spans: Iterable[tuple[int, int]]) -> "Function":
        """Returns the union of inclusive ranges, cut to 0..q-1."""
        edges: list[int] = []
        for low, high in sorted(spans):
            low = max(low, 0)
            stop = min(high + 1, q)
            if low >= stop:
                continue
            if edges and low <= edges[-1]:
                edges[-1] = max(edges[-1], stop)
            else:
                edges += (low, stop)
        return cls(q, tuple(edges))

    @classmethod
    def from_table(cls, table: str) -> "Function":
        """Returns the function whose value at x is `table[x]`, as in `00110`."""
        if not table or table.strip("01"):
            raise InputError(f"a truth table holds only 0 and 1, not {table[:80]!r}")
        flips = zip("0" + table, table + "0")
        return cls(len(table), tuple(x for x, (a, b) in enumerate(flips) if a != b))

    @classmethod
    def interval(cls, q: int, low: int, high: int) -> "Function":
        """Returns the function low <= x <= high."""
        if not 0 <= low <= high < q:
            raise InputError(f"bounds must be in order within 0..{q - 1}, not {low} and {high}")
        return cls(q, (low, high + 1))

    @classmethod
    def eq(cls, q: int, t: int) -> "Function":
        """Returns the function x == t."""
        return cls.interval(q, t, t)

    @classmethod
    def ne(cls, q: int, t: int) -> "Function":
        """Returns the function x != t."""
        return ~cls.eq(q, t)

    @classmethod
    def ge(cls, q: int, t: int) -> "Function":
        """Returns the function x >= t."""
        return cls.interval(q, t, q - 1)

    @classmethod
    def le(cls, q: int, t: int) -> "Function":
        """Returns the function x <= t."""
        return cls.interval(q, 0, t)

    @property
    def spans(self) -> list[tuple[int, int]]:
        """Returns the runs of ones, as inclusive ranges."""
        return [(low, stop - 1) for low, stop in zip(self.edges[::2], self.edges[1::2])]

    @property
    def table(self) -> str:
        """Returns the truth table, with x = 0 first."""
        bounds = (0, *self.edges, self.q)
        return "".join("01"[k % 2] * (bounds[k + 1] - bounds[k]) for k in range(len(bounds) - 1))

    def __call__(self, x: int) -> bool:
        return bisect_right(self.edges, x) % 2 == 1

    def __invert__(self) -> "Function":
        return Function(self.q, tuple(sorted(set(self.edges) ^ {0, self.q})))

    def __or__(self, other: "Function") -> "Function":
        return Function.from_spans(self.q, self.spans + other.spans)

    def __and__(self, other: "Function") -> "Function":
        edges: list[int] = []
        inside = False
        for edge in sorted({*self.edges, *other.edges}):
            if (self(edge) and other(edge)) != inside:
                edges.append(edge)
                inside = not inside
        return Function(self.q, tuple(edges))

"""Holds constructions for a <= x <= b, which the paper does not treat. docs/encodings.md proves them.

A state of 0 or 1 in a cell rejects one window of x. An interval's state rejects windows that cover everything
below a and above b. It may use only one of each cell's two windows.
"""

import itertools

from .comparators import Construction
from .encoding import Words
from .functions import Function
from .symbols import from_rails

_TAILS = ("012", "01020", "0102101")


def _windows(cells: int, q: int, windows: list[tuple[int, int]]) -> Words:
    """Builds the words from half-open windows. A low rail k in the state rejects window k."""
    every = 4**cells - 1

    def u(x: int) -> str:
        inside = sum(1 << (k ^ 1) for k, (low, stop) in enumerate(windows) if low <= x < stop)
        return from_rails(every ^ inside, cells)

    def cover(spans: list[tuple[int, int]], end: int) -> int:
        """Returns rails whose windows cover 0..end-1, chosen from the top.

        The window that reaches lowest is tried first. Only the irregular tail ever needs a second choice.
        """
        ending: dict[int, list[int]] = {}
        for k, (_, stop) in enumerate(spans):
            ending.setdefault(stop, []).append(k)
        trials = [(end, 0)]
        while True:
            rest, used = trials.pop()
            if not rest:
                return used
            near = [k for stop in range(rest, min(end, rest + 4) + 1) for k in ending.get(stop, ())]
            free = [k for k in near if spans[k][0] < rest and not used >> (k & ~1) & 3]
            trials += sorted(((spans[k][0], used | 1 << k) for k in free), reverse=True)

    mirror = [(q - stop, q - low) for low, stop in windows]

    def theta(f: Function) -> str:
        low, stop = f.edges
        return from_rails(every ^ (cover(windows, low) | cover(mirror, q - stop)), cells)

    return Words(cells, u, theta)


def two_wide(q: int) -> Words:
    """Serves (reject, ternary) for q <= 2n - 1. The windows are {k - 1, k}, and neighbours share a cell."""
    n = q // 2 + 1
    size = 2 * n - 1
    return _windows(n, size, [(max(k - 1, 0), min(k + 1, size)) for k in range(2 * n)])


def three_chains(q: int) -> Words:
    """Serves (ternary, ternary) for q <= 2n - 2. Three staggered chains of windows each cover all x.

    The boundaries between values are dealt to the chains in turn. The tail leaves each chain an
    even number of windows, so that neighbours can share a cell.
    """
    n = max((q + 3) // 2, 3)
    size = 2 * n - 2
    owners = "012012" * (n // 3 - 1) + _TAILS[n % 3]
    windows: list[tuple[int, int]] = []
    for chain in "012":
        bounds = [0, *(k + 1 for k, owner in enumerate(owners) if owner == chain), size]
        windows += itertools.pairwise(bounds)
    return _windows(n, size, windows)


def with_missing(interval: Construction) -> Construction:
    """Encodes an interval of 0..q-2, or none, with or without the value q-1. It takes one more cell."""

    def build(q: int) -> Words:
        words = interval(q - 1)
        anything = "*" * words.cells

        def theta(f: Function) -> str:
            present = Function.from_spans(q - 1, f.spans)
            return words.theta(present) + "0*"[f(q - 1)] if present.edges else anything + "1"

        return Words(words.cells + 1, lambda x: words.u(x) + "0" if x < q - 1 else anything + "1", theta)

    return build

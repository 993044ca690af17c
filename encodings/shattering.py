"""Computes shattering and the VC dimension of monomials, by search. A monomial is a state word."""

from collections.abc import Sequence
from itertools import product

from .errors import InputError
from .symbols import ALPHABETS, TCAM, Scenario, match

__all__ = ["shatters", "vc_dimension"]


def _words(alphabet: str, cells: int) -> list[str]:
    if alphabet not in ALPHABETS:
        raise InputError(f"alphabet must be binary, ternary or reject, not {alphabet!r}")
    return ["".join(word) for word in product(ALPHABETS[alphabet], repeat=cells)]


def shatters(points: Sequence[str], states: str = "ternary") -> bool:
    """Tells whether each subset of the input words `points` is exactly what some state word accepts."""
    cells = len(points[0]) if points else 0
    if cells > 8:
        raise InputError(f"points must have at most 8 cells, not {cells}")
    subsets = {tuple(match(u, theta) for u in points) for theta in _words(states, cells)}
    return len(subsets) == 2 ** len(points)


def vc_dimension(cells: int, scenario: Scenario = TCAM) -> int:
    """Returns the size of the largest shattered set of input words."""
    if not 1 <= cells <= 3:
        raise InputError(f"cells must be between 1 and 3 for this search, not {cells}")
    states = _words(scenario.states, cells)
    accepting = [
        sum(match(u, theta) << k for k, theta in enumerate(states)) for u in _words(scenario.inputs, cells)
    ]

    def grow(parts: list[int], start: int) -> int:
        """`parts` holds, for each subset of the points so far, the states that cut it out."""
        best = 0
        for k, mask in enumerate(accepting[start:], start):
            halves = [part & side for part in parts for side in (mask, ~mask)]
            if all(halves):
                best = max(best, 1 + grow(halves, k + 1))
        return best

    return grow([2 ** len(states) - 1], 0)

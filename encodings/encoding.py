"""Defines an encoding, and the functions that each family holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from .errors import InputError
from .functions import Function
from .symbols import Scenario, to_rails

FAMILIES = ("eq", "ne", "ge", "le", "ge-le", "interval", "any")
MAX_Q = 2**128
MAX_CELLS = 2**20


@dataclass(frozen=True)
class Words:
    """A construction at one size: the paper's n, x -> u(x) and f -> theta(f)."""

    cells: int
    u: Callable[[int], str]
    theta: Callable[[Function], str]


@dataclass(frozen=True)
class Encoding:
    """A set of words such that `match(input_word(x), state_word(f))` is f(x), for each f of a family."""

    family: str
    q: int
    scenario: Scenario
    construction: str
    _words: Words = field(compare=False, repr=False)
    _holds: Callable[[Function], bool] = field(compare=False, repr=False)

    @property
    def cells(self) -> int:
        return self._words.cells

    def input_word(self, x: int) -> str:
        """Returns the paper's u(x)."""
        if not 0 <= x < self.q:
            raise InputError(f"x must be in 0..{self.q - 1}, not {x}")
        return self.short_enough().u(x)

    def state_word(self, function: Function) -> str:
        """Returns the paper's theta(f)."""
        if function not in self:
            raise InputError(f"the family {self.family} with q = {self.q} does not hold {describe(function)}")
        return self.short_enough().theta(function)

    def __contains__(self, function: Function) -> bool:
        return function.q == self.q and self._holds(function)

    def short_enough(self) -> Words:
        if self.cells > MAX_CELLS:
            raise InputError(
                f"{self.family} with q = {self.q} takes {self.cells:,} cells, and a word is "
                f"limited to {MAX_CELLS:,}; digits in series (--series) take far fewer"
            )
        return self._words

    @cached_property
    def _probes(self) -> list[int]:
        return [probed_rails(self.input_word(x)) for x in range(self.q)]

    def accepted(self, state_rails: int) -> Function:
        """Returns the function that a state computes, by trying every x."""
        closed = ~state_rails
        return Function.from_table("".join("0" if p & closed else "1" for p in self._probes))


def probed_rails(input_word: str) -> int:
    """Returns the state rails that must be 1 for a match. T is an AND over exactly these rails."""
    return to_rails(input_word.translate({ord("*"): "r", ord("r"): "*"}))


def holds(family: str, f: Function) -> bool:
    """Tells whether `family` holds f."""
    if family == "any":
        return True
    if family == "ne":
        return holds("eq", ~f)
    if family == "interval+missing":  # The last x stands for a missing value.
        return bool(f.edges) and len(Function.from_spans(f.q - 1, f.spans).edges) <= 2
    if len(f.edges) != 2:
        return False
    low, stop = f.edges
    return {
        "eq": stop == low + 1,
        "ge": stop == f.q,
        "le": low == 0,
        "ge-le": stop == f.q or low == 0,
        "interval": True,
    }[family]


def listing(family: str, q: int) -> Iterator[tuple[str, Function]]:
    """Yields each function of a family with its name, in the paper's order."""
    if family == "ge-le":
        yield from listing("ge", q)
        yield from listing("le", q)
    elif family == "interval":
        for low in range(q):
            for high in range(low, q):
                yield f"{low} <= x <= {high}", Function.interval(q, low, high)
    elif family == "any":
        for number in range(2**q):
            table = f"{number:0{q}b}"[::-1]
            yield f"f = {table}", Function.from_table(table)
    else:
        sign = {"eq": "==", "ne": "!=", "ge": ">=", "le": "<="}[family]
        for t in range(q):
            yield f"x {sign} {t}", getattr(Function, family)(q, t)


def describe(f: Function) -> str:
    """Describes a function for a message."""
    spans = [f"{low}" if low == high else f"{low}..{high}" for low, high in f.spans]
    return "x in {" + ", ".join(spans[:8] + (["..."] if len(spans) > 8 else [])) + "}"


def check_q(q: int) -> None:
    if not 2 <= q <= MAX_Q:
        raise InputError(f"q must be between 2 and 2^128, not {q if abs(q) < 2**200 else 'more'}")

"""Finds short words for hundreds of functions of hundreds of values, in seconds.

It runs the local search of sharing.py and tries the paper's constructions, and keeps the shorter result.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .bounds import lower_bound, transposed
from .encoding import FAMILIES, Encoding, describe, holds
from .errors import InputError
from .families import encode
from .functions import Function
from .general import cell_per_function
from .sharing import Sharing
from .symbols import Scenario

# This many steps of the search take some seconds. Unlike a time limit, a limit on steps gives the same words
# on every run.
WORK = 10_000_000

_MOST_ENTRIES = 2**23  # With more functions x values than this, only the paper's constructions are tried.


class Found(NamedTuple):
    """A word for each value and a word for each function."""

    inputs: list[str]
    states: list[str]
    construction: str
    lower_bound: int = 0

    @property
    def cells(self) -> int:
        return len(self.inputs[0])


def _binary(functions: Sequence[Function], rows: list[int]) -> Found:
    """A binary row accepts one word, so values share a word exactly when a function joins them."""
    owners = transposed(rows, functions[0].q)
    for x, owner in enumerate(owners):
        if owner.bit_count() > 1:
            first, second = [f.table if f.q <= 64 else describe(f) for f in functions if f(x)][:2]
            raise InputError(
                f"a binary CAM cannot do these functions: {first} and {second} differ but both accept x = "
                f"{x}, and a row of 0s and 1s accepts just one input word; use ternary inputs or states"
            )
    cells = (len(rows) - all(owners)).bit_length()
    codes = [f"{k:0{cells}b}"[:cells] for k in range(len(rows) + 1)]
    return Found([codes[owner.bit_length() - 1] for owner in owners], codes[:-1], "binary", cells)


def _known(functions: Sequence[Function], scenario: Scenario) -> Iterator[Encoding]:
    q = functions[0].q
    yield cell_per_function(functions, scenario)
    for family in FAMILIES:
        if all(holds(family, f) for f in functions):
            yield encode(family, q, scenario)
    if q > 4096:
        return
    tables = {f.table for f in functions}
    candidates = (f"{k:0{q}b}" for k in range(min(2**q, len(functions) + q + 2)))
    absent = [table for table in candidates if table not in tables]
    if absent:
        g = Function.from_table(min(absent, key=lambda table: table.count("1") in (1, q)))
        yield encode("any", q, scenario, without=g)


def _shortened(search: Sharing, least: int, work: int) -> tuple[list[str], list[str]]:
    search.fill()
    words = search.words()
    while search.cells > least and search.work < work and search.shorten(work):
        words = search.words()
    return words


def _searched(rows: list[int], values: int, scenario: Scenario, least: int, work: int) -> Found:
    """Runs the search. With binary states, functions and values change places.

    Values that no row tells apart are merged first.
    """
    columns = transposed(rows, values)
    if scenario.states == "binary":
        found = _searched(columns, len(rows), Scenario(scenario.states, scenario.inputs), least, work)
        return Found(found.states, found.inputs, found.construction)
    places = {column: k for k, column in enumerate(dict.fromkeys(columns))}
    merged = transposed(list(places), len(rows))
    numbers = {row: k for k, row in enumerate(dict.fromkeys(merged))}
    inputs, states = _shortened(Sharing(list(numbers), len(places), scenario), least, work)
    return Found([inputs[places[c]] for c in columns], [states[numbers[row]] for row in merged], "shared")


def shortest_partial(ones: list[int], zeros: list[int], values: int, scenario: Scenario, work: int) -> Found:
    """Works as `shortest_found`, for rows that may accept or reject the values in neither of their two sets.

    The sets are the bits of integers. The states must not be binary.
    """
    return Found(*_shortened(Sharing(ones, values, scenario, zeros=zeros), 1, work), "shared")


def shortest_found(functions: Sequence[Function], scenario: Scenario, work: int = WORK) -> Found:
    """Returns the shortest encoding found. The functions must differ, and must have the same q."""
    q = functions[0].q
    rows = [sum((2 << high) - (1 << low) for low, high in f.spans) for f in functions]
    if scenario == Scenario("binary", "binary"):
        return _binary(functions, rows)
    least = lower_bound(rows, q, scenario)
    found = None
    if q * len(rows) <= _MOST_ENTRIES:
        found = _searched(rows, q, scenario, least, work)
    if q > 1:
        known = min(_known(functions, scenario), key=lambda encoding: encoding.cells)
        if not found or known.cells <= found.cells:
            found = Found(
                list(map(known.input_word, range(q))),
                list(map(known.state_word, functions)),
                known.construction,
            )
    assert found
    return found._replace(lower_bound=least)

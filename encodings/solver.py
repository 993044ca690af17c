"""The fewest cells for any set of functions."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from . import sat
from .encoding import FAMILIES, Encoding, Words, check_q, holds, probed_rails
from .errors import CheckError, InputError
from .families import encode
from .functions import Function
from .general import cell_per_function
from .symbols import ALPHABETS, TCAM, Scenario, to_rails

__all__ = ["Solution", "solve"]

_MAX_ENTRIES = 2**16
_MAX_VARIABLES = 2**22


@dataclass(frozen=True)
class Solution:
    """A verified encoding, and a number of cells below which there is none."""

    encoding: Encoding
    lower_bound: int

    @property
    def optimal(self) -> bool:
        return self.encoding.cells == self.lower_bound


def _binary(tables: list[str]) -> tuple[list[str], list[str]]:
    """A binary row accepts one word, so values share a word exactly when a function joins them."""
    owners = [[i for i, t in enumerate(tables) if t[x] == "1"] for x in range(len(tables[0]))]
    for x, owner in enumerate(owners):
        if len(owner) > 1:
            raise InputError(
                f"a binary CAM cannot do these functions: {tables[owner[0]]} and "
                f"{tables[owner[1]]} differ but both accept x = {x}, and a row of 0s and 1s "
                "accepts just one input word; use ternary inputs or states"
            )
    cells = max((len(tables) - all(owners)).bit_length(), 1)
    codes = [f"{k:0{cells}b}" for k in range(len(tables) + 1)]
    return [codes[owner[0] if owner else -1] for owner in owners], codes[:-1]


def _known(members: list[Function], scenario: Scenario) -> Iterator[Encoding]:
    q = members[0].q
    yield cell_per_function(members, scenario)
    for family in FAMILIES:
        if all(holds(family, f) for f in members):
            yield encode(family, q, scenario)
    tables = {f.table for f in members}
    candidates = (f"{k:0{q}b}" for k in range(min(2**q, len(members) + q + 2)))
    if absent := [table for table in candidates if table not in tables]:
        g = Function.from_table(min(absent, key=lambda table: table.count("1") in (1, q)))
        yield encode("any", q, scenario, without=g)


def _lower_bound(tables: list[str], scenario: Scenario) -> int:
    """Distinct rows and columns need distinct words, and zeros that are apart, distinct rails."""
    cells = max((len(sat.apart(tables)) + 1) // 2, 1)
    sides = ((len(set(zip(*tables))), scenario.inputs), (len(tables), scenario.states))
    while any(len(ALPHABETS[alphabet]) ** cells < words for words, alphabet in sides):
        cells += 1
    return cells


def solve(functions: Sequence[Function], scenario: Scenario = TCAM, *, time_limit: float = 60) -> Solution:
    """Shortens the best known construction until that is impossible or `time_limit` s are up."""
    deadline = time.monotonic() + time_limit
    members = list(dict.fromkeys(functions))
    if len({f.q for f in members}) != 1:
        raise InputError("functions must be one or more, all with the same q")
    q = members[0].q
    check_q(q)
    if q * len(members) > _MAX_ENTRIES or max(q, len(members)) > 4096:
        raise InputError(
            f"{len(members)} tables of {q} entries are too many; the limits are 4,096 of "
            f"either and {_MAX_ENTRIES:,} entries in all"
        )
    tables = [f.table for f in members]
    if scenario == Scenario("binary", "binary"):
        inputs, states = _binary(tables)
        name, bound = "binary", len(inputs[0])
    else:
        start = min(_known(members, scenario), key=lambda encoding: encoding.cells)
        inputs = [start.input_word(x) for x in range(q)]
        states = [start.state_word(f) for f in members]
        name, bound = start.construction, _lower_bound(tables, scenario)

    def attempt(cells: int, until: float) -> None:
        nonlocal inputs, states, name, bound
        if 2 * cells * q * len(tables) > _MAX_VARIABLES:
            raise TimeoutError
        if found := sat.search(tables, cells, scenario, until):
            (inputs, states), name = found, "sat"
        else:
            bound = cells + 1

    # From above until stuck, then from below with the last fifth of the time.
    with suppress(TimeoutError):
        while bound < len(inputs[0]):
            attempt(len(inputs[0]) - 1, deadline - time_limit / 5)
    with suppress(TimeoutError):
        while bound < len(inputs[0]):
            attempt(bound, deadline)

    probes = [probed_rails(word) for word in inputs]
    for table, state in zip(tables, states):
        closed = ~to_rails(state)
        if "".join("0" if probe & closed else "1" for probe in probes) != table:
            raise CheckError(f"the word {state} found for {table} is wrong")
    theta = dict(zip(members, states))
    words = Words(len(inputs[0]), inputs.__getitem__, theta.__getitem__)
    return Solution(Encoding("given", q, scenario, name, words, theta.__contains__), bound)

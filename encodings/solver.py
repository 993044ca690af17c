"""Finds the fewest cells for any set of functions.

A heuristic gives the first encoding. A SAT solver then asks for one cell fewer each time, until it proves
that there is none or the time runs out.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from . import sat
from .encoding import Encoding, Words, check_q, probed_rails
from .errors import CheckError, InputError
from .functions import Function
from .heuristic import WORK, shortest_found
from .symbols import TCAM, Scenario, to_rails

__all__ = ["Solution", "solve"]

_MAX_ENTRIES = 2**16
_MAX_VARIABLES = 2**22
_WORK_A_SECOND = 20_000  # This gives the heuristic about a hundredth of the time limit.


@dataclass(frozen=True)
class Solution:
    """A verified encoding, and a number of cells below which there is no encoding."""

    encoding: Encoding
    lower_bound: int

    @property
    def optimal(self) -> bool:
        return self.encoding.cells == self.lower_bound


def solve(functions: Sequence[Function], scenario: Scenario = TCAM, *, time_limit: float = 60) -> Solution:
    """Returns the shortest encoding that it finds within `time_limit` seconds."""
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
    inputs, states, name, bound = shortest_found(
        members, scenario, min(WORK, int(time_limit * _WORK_A_SECOND))
    )
    if not inputs[0]:  # The only function accepts everything, but a row has at least one cell.
        inputs = ["0"] * q
        states = ["0"]
    bound = max(bound, (len(sat.apart(tables)) + 1) // 2, 1)

    def attempt(cells: int, until: float) -> None:
        nonlocal inputs, states, name, bound
        if 2 * cells * q * len(tables) > _MAX_VARIABLES:
            raise TimeoutError
        found = sat.search(tables, cells, scenario, until)
        if found:
            inputs, states = found
            name = "sat"
        else:
            bound = cells + 1

    # The search works from above until it is stuck, and from below in the last fifth of the time.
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

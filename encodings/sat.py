"""Decides with a SAT solver whether n cells can compute a set of functions.

T is an AND over 2n rails. Each rail is probed by some inputs and closed by some states, and
f(x) = 0 exactly where a rail is both. An alphabet limits a cell's two rails: never both for
ternary, exactly one for binary.
"""

import time
from collections.abc import Sequence
from itertools import count

from .symbols import Scenario, from_rails

Zero = tuple[int, int]  # It is (function, x), where the function is 0.


def apart(tables: Sequence[str]) -> list[Zero]:
    """Finds greedily a fooling set: zeros of which no two can lie on one rail."""
    zeros = [(i, x) for i, table in enumerate(tables) for x, bit in enumerate(table) if bit == "0"]
    zeros.sort(key=lambda z: tables[z[0]].count("0") + sum(t[z[1]] == "0" for t in tables))
    best: list[Zero] = []
    for first in zeros[:32]:
        chosen = [first]
        for i, x in zeros:
            if all(tables[i][y] == "1" or tables[j][x] == "1" for j, y in chosen):
                chosen.append((i, x))
        best = max(best, chosen, key=len)
    return best


def search(
    tables: Sequence[str], cells: int, scenario: Scenario, deadline: float = float("inf")
) -> tuple[list[str], list[str]] | None:
    """Returns input and state words, or None if there are none. Raises TimeoutError at `deadline`."""
    from pysat.solvers import Cadical195

    def check_time() -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    fresh = count(1)
    rails = range(2 * cells)
    probes = [[next(fresh) for _ in rails] for _ in tables[0]]
    closes = [[next(fresh) for _ in rails] for _ in tables]

    with Cadical195() as solver:
        add = solver.add_clause

        def at_least(left: list[int], right: list[int]) -> None:
            """Adds clauses for left >= right, where both are read as binary numbers."""
            equal: list[int] = []
            for a, b in zip(left, right):
                still = next(fresh)
                add([*equal, a, -b])
                add([*equal, a, still])
                add([*equal, -b, still])
                equal = [-still]

        for words, alphabet in ((probes, scenario.inputs), (closes, scenario.states)):
            for word in words:
                for a, b in zip(word[::2], word[1::2]):
                    if alphabet != "reject":
                        add([-a, -b])
                    if alphabet == "binary":
                        add([a, b])
        on_rail: dict[Zero, list[int]] = {}
        for i, table in enumerate(tables):
            check_time()
            for x, bit in enumerate(table):
                if bit == "1":
                    for probe, close in zip(probes[x], closes[i]):
                        add([-probe, -close])
                    continue
                on_rail[i, x] = [next(fresh) for _ in rails]
                add(on_rail[i, x])
                for both, probe, close in zip(on_rail[i, x], probes[x], closes[i]):
                    add([-both, probe])
                    add([-both, close])
                    add([both, -probe, -close])

        # Cells can be reordered and a cell's rails exchanged, so only sorted answers are tried.
        # The zeros that exclude each other lead the order, since they decide it soonest.
        leading = [on_rail[zero] for zero in apart(tables)]
        column = [[word[k] for word in leading + closes + probes] for k in rails]
        for k in rails[1:]:
            loose = scenario == Scenario("reject", "reject")
            at_least(column[k - 1 if loose or k % 2 else k - 2], column[k])

        budget = 200 if len(tables) * len(tables[0]) > 1000 else 5000
        while True:
            check_time()
            solver.conf_budget(budget)
            answer = solver.solve_limited()
            if answer is not None:
                break
        if not answer:
            return None
        model = set(solver.get_model())

    def low(word: list[int], flip: int) -> str:
        return from_rails(sum(1 << (k ^ flip) for k in rails if word[k] not in model), cells)

    return [low(word, 1) for word in probes], [low(word, 0) for word in closes]

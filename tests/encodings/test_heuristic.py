"""The heuristic's words against T, and its cells and bounds against SAT."""

import random

import pytest

from support import t_of
from tcamgen.encodings import sat
from tcamgen.encodings.functions import Function
from tcamgen.encodings.heuristic import shortest_found
from tcamgen.encodings.solver import solve
from tcamgen.encodings.symbols import ALPHABETS, SCENARIOS, TCAM


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
def test_right_words_near_the_optimum_and_above_the_bound(scenario):
    rng = random.Random(0)
    extra = 0
    for _ in range(12):
        q = rng.randint(2, 7)
        tables = list({f"{rng.getrandbits(q):0{q}b}": None for _ in range(rng.randint(2, 7))})
        found = shortest_found(list(map(Function.from_table, tables)), scenario, 50_000)
        assert ["".join(str(t_of(u, state)) for u in found.inputs) for state in found.states] == tables
        assert set("".join(found.inputs)) <= set(ALPHABETS[scenario.inputs])
        assert set("".join(found.states)) <= set(ALPHABETS[scenario.states])
        least = next(cells for cells in range(1, 9) if sat.search(tables, cells, scenario))
        assert found.lower_bound <= least
        extra += found.cells - least
    assert extra <= 1


def test_solve_starts_from_it():
    """With no time for SAT, and far below the 60 cells of the paper's intervals."""
    rng = random.Random(0)
    functions = [Function.interval(60, low := rng.randrange(56), low + rng.randrange(4)) for _ in range(40)]
    assert solve(functions, TCAM, time_limit=0).encoding.cells < 30

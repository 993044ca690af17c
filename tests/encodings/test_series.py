import random
from itertools import product
from math import prod

import pytest

from tcamgen.encodings.families import functions
from tcamgen.encodings.functions import Function
from tcamgen.encodings.series import Series, encode_series
from tcamgen.encodings.symbols import ALPHABETS, SCENARIOS


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
@pytest.mark.parametrize("family", ["ne", "ge", "le", "interval"])
def test_every_case_in_three_digits(family, scenario):
    series = Series(family, 17, scenario, (2, 3, 3))
    inputs = [series.input_word(x) for x in range(17)]
    assert set("".join(inputs)) <= set(ALPHABETS[scenario.inputs])
    for _, f in functions(family, 17):
        state = series.state_word(f)
        assert set(state) <= set(ALPHABETS[scenario.states])
        assert "".join("01"[series.match(u, state)] for u in inputs) == f.table
        assert series.decode(state) == f


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
@pytest.mark.parametrize("bits", [16, 32])
def test_wide_ranges(bits, scenario):
    rng = random.Random(bits)
    q = 2**bits
    series = encode_series("interval", q, scenario)
    assert series.cells < 100 * bits / 16
    for _ in range(10):
        low, high = sorted((rng.randrange(1, q - 1), rng.randrange(1, q - 1)))
        state = series.state_word(Function.interval(q, low, high))
        for x in (0, low - 1, low, high, high + 1, q - 1, rng.randrange(q)):
            assert series.match(series.input_word(x), state) == (low <= x <= high)


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
def test_no_other_digits_take_fewer_cells(scenario):
    choices = [d for k in (1, 2, 3) for d in product(range(2, 13), repeat=k) if prod(d) >= 100]
    for family in ("ne", "ge"):
        fewest = min(Series(family, 100, scenario, digits).cells for digits in choices)
        assert encode_series(family, 100, scenario).cells <= fewest

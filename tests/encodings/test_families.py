import random
from itertools import product
from math import comb

import pytest

from support import PLAIN, t_of
from tcamgen.encodings import antichains, general
from tcamgen.encodings.encoding import holds
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import FAMILIES, capacity, construct, encode, functions
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import ALPHABETS, SCENARIOS, Scenario, from_rails, match, to_rails

BB, BT, BR, TB, TT, TR, RB, RT, RR = SCENARIOS


def check(encoding, members):
    inputs = [encoding.input_word(x) for x in range(encoding.q)]
    for word in inputs:
        assert len(word) == encoding.cells
        assert set(word) <= set(ALPHABETS[encoding.scenario.inputs])
    for f in members:
        state = encoding.state_word(f)
        assert set(state) <= set(ALPHABETS[encoding.scenario.states])
        assert "".join(str(t_of(u, state)) for u in inputs) == f.table, (encoding, f)


def paper_capacity(family, n, scenario):
    """The summary table as printed, with the text's remarks on the columns that it leaves out."""
    if (family, n, scenario) == ("any", 1, BR):
        return 2
    column = [TB, BT, TT, RT, TR, RR].index({BR: BT, RB: TB}.get(scenario, scenario))
    ge = [n + 1] * 2 + [2 * n if n <= 2 else 2 * n + 1] + [2 * n + 1] * 3
    return {
        "eq": [2**n] * 3 + [comb(n, n // 3) * 2 ** -(-2 * n // 3)] * 2 + [comb(2 * n, n)],
        "ne": [2 if n == 1 else n] * 2 + [2 * n] * 4,
        "ge": ge,
        "le": ge,
        "ge-le": [n, n + 1] + [2 if n == 1 else 2 * n - 1] * 2 + [2 * n] * 2,
        "any": [n] * 4 + [2 * n] * 2,
        "interval": [n, n + 1, max(n + 1, 2 * n - 2), max(2, 2 * n - 1), 2 * n, 2 * n],
    }[family][column]


def test_match_is_the_papers_table():
    rows = ["".join(str(int(match(u, s))) for s in "r01*") for u in "r01*"]
    assert rows == ["0001", "0101", "0011", "1111"]
    assert match("0*r", "01*") and not match("0*r", "011")
    with pytest.raises(InputError, match="cell 1 is 'x'"):
        match("0x", "00")


def test_rails():
    assert [to_rails(s) for s in "r01*"] == [0b00, 0b01, 0b10, 0b11]
    assert to_rails("1r0") == 0b01_00_10
    for word in map("".join, product("01*r", repeat=3)):
        assert from_rails(to_rails(word), 3) == word


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_every_small_case_is_right_and_shortest(family, scenario):
    for q in range(2, 8 if family == "any" else 19):
        encoding = encode(family, q, scenario)
        check(encoding, [f for _, f in functions(family, q)])
        fewest = next(n for n in range(1, 99) if paper_capacity(family, n, scenario) >= q)
        assert encoding.cells == fewest
    for n in range(1, 30):
        q = capacity(family, n, scenario)
        assert q == paper_capacity(family, n, scenario)
        assert encode(family, q + 1, scenario).cells > n
        assert q < 2 or encode(family, q, scenario).cells <= n


@pytest.mark.parametrize("family", PLAIN)
def test_listed_functions_are_the_comparisons(family):
    for t, (_, f) in enumerate(functions(family, 7)):
        assert [f(x) for x in range(7)] == [PLAIN[family](x, t) for x in range(7)]


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
def test_large_q(scenario):
    rng = random.Random(1)
    for family, q in [("eq", 2**32), ("ne", 1001), ("ge", 1001), ("le", 1000)]:
        encoding = encode(family, q, scenario)
        for t in [0, q - 1, *(rng.randrange(q) for _ in range(10))]:
            state = encoding.state_word(getattr(Function, family)(q, t))
            for x in {0, max(t - 1, 0), t, min(t + 1, q - 1), q - 1, rng.randrange(q)}:
                assert t_of(encoding.input_word(x), state) == PLAIN[family](x, t)
    check(encode("any", 256, scenario), [Function.from_table(f"{rng.getrandbits(256):0256b}")])


@pytest.mark.parametrize("scenario", [TT, RT], ids=str)
def test_every_interval_up_to_forty_cells(scenario):
    # The two ends never share a cell, so one-sided intervals try every cover there is.
    for n in range(3, 41):
        q = capacity("interval", n, scenario)
        encoding = encode("interval", q, scenario)
        for f in [*(f for _, f in functions("ge-le", q)), *(f for _, f in functions("eq", q))]:
            state = encoding.state_word(f)
            assert "r" not in state
            assert encoding.accepted(to_rails(state)) == f


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
def test_interval_with_a_missing_value(scenario):
    for q in range(2, 10):
        members = [f for _, f in functions("any", q) if holds("interval+missing", f)]
        assert len(members) == q * (q - 1) + 1
        check(construct("interval+missing", q, scenario), members)
    assert construct("interval+missing", 21, TT).cells == 12


@pytest.mark.parametrize("alphabet", ["ternary", "reject"])
def test_antichains_are_numbered_both_ways(alphabet):
    for n in range(1, 6):
        numbers = range(antichains.size(n, alphabet))
        assert [antichains.rank(antichains.unrank(k, n, alphabet), alphabet) for k in numbers] == [*numbers]
    assert antichains.rank(antichains.unrank(2**32 - 1, 22, alphabet), alphabet) == 2**32 - 1


def test_a_binary_cam():
    check(encode("eq", 11, BB), [f for _, f in functions("eq", 11)])
    check(encode("ne", 2, BB), [f for _, f in functions("ne", 2)])
    for family in set(FAMILIES) - {"eq"}:
        with pytest.raises(InputError, match=f"binary CAM cannot do {family}"):
            encode(family, 3, BB)


def test_a_function_outside_the_family_is_refused():
    with pytest.raises(InputError, match=r"does not hold x in \{1..2\}"):
        encode("ge-le", 4).state_word(Function.interval(4, 1, 2))


@pytest.mark.parametrize(
    ("family", "q", "scenario", "inputs", "states"),
    [
        ("ne", 4, BT, "1000 0100 0010 0001", "0*** *0** **0* ***0"),
        ("ge", 4, BT, "000 100 110 111", "*** 1** 11* 111"),
        (
            "ge", 9, TT,
            "0000 1000 1100 1110 1111 *111 **11 ***1 ****",
            "**** 1*** 11** 111* 1111 0111 0011 0001 0100",
        ),
        (
            "ge-le", 9, TT,
            "00*** 10*** 1*0** 1**0* 1***0 11*** *11** *1*1* *1**1",
            "***** 1**** 11*** 111** 1111* 11111 01111 01011 01001 "
            "00000 *0111 *0011 *0001 *0000 **000 ***00 ****0 *****",
        ),
    ],
)  # fmt: skip
def test_the_papers_word_tables(family, q, scenario, inputs, states):
    encoding = encode(family, q, scenario)
    assert [encoding.input_word(x) for x in range(q)] == inputs.split()
    assert [encoding.state_word(f) for _, f in functions(family, q)] == states.split()


@pytest.mark.parametrize(
    ("g", "inputs", "states"),
    [
        ("11110", "1**0 01** *01* **01 0000", None),
        ("1110", None, "111 100 010 *10 001 10* 0*1 000 *00 0*0 **0 00* *0* 0** ***"),
        (
            "0000", "000 100 *10 **1",
            "000 100 *00 *10 0*0 1*0 **0 **1 00* 10* *0* *1* 0** 1** ***",
        ),
        ("11110000", "1**0*** 01***** *01**** **01*** 0000000 ****100 *****10 ******1", None),
    ],
)  # fmt: skip
def test_the_appendix_tables(g, inputs, states):
    encoding = encode("any", len(g), TT, without=Function.from_table(g))
    if inputs:
        assert [encoding.input_word(x) for x in range(len(g))] == inputs.split()
    if states:
        members = [f for _, f in functions("any", len(g)) if f.table != g]
        assert [encoding.state_word(f) for f in members] == states.split()


@pytest.mark.parametrize("scenario", [TT, RT], ids=str)
def test_all_functions_but_one(scenario):
    for q in range(2, 7):
        every = [f for _, f in functions("any", q)]
        for g in every:
            encoding = encode("any", q, scenario, without=g)
            ones = g.table.count("1")
            assert encoding.cells == (q if ones == q or (ones == 1 and scenario == TT) else q - 1)
            check(encoding, [f for f in every if f != g])
            assert g not in encoding


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
def test_general_constructions(scenario):
    members = [Function.from_table(t) for t in ("01101", "00000", "11100")]
    built = [general.cell_per_value(5, scenario), general.cell_per_function(members, scenario)]
    if scenario.includes(Scenario("ternary", "reject")):
        built.append(general.cell_per_pair(5, scenario))
    else:
        with pytest.raises(InputError, match="needs at least"):
            general.cell_per_pair(5, scenario)
    for encoding, cells in zip(built, (5, 3, 3)):
        assert encoding.cells == cells
        check(encoding, members)

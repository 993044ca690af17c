"""Picks the shortest known encoding of each family under each scenario."""

from collections.abc import Iterator
from functools import lru_cache, partial

from . import antichains, general, intervals
from . import comparators as paper
from .all_but_one import all_but_one
from .encoding import FAMILIES, MAX_CELLS, Encoding, Words, check_q, holds, listing
from .errors import InputError
from .functions import Function
from .symbols import TCAM, Scenario

__all__ = ["FAMILIES", "Encoding", "capacity", "encode", "functions"]

_BB, _BT, _BR = (Scenario("binary", states) for states in ("binary", "ternary", "reject"))
_TB, _TT, _TR = (Scenario("ternary", states) for states in ("binary", "ternary", "reject"))
_RT, _RR = (Scenario("reject", states) for states in ("ternary", "reject"))
SUMMARY_COLUMNS = (_TB, _BT, _TT, _RT, _TR, _RR)  # These are in the order of the paper's table.

_Option = tuple[str, Scenario, paper.Construction]


def _options(family: str, q: int) -> Iterator[_Option]:
    """Yields each construction with its name and the least scenario that it needs.

    Stored designs refer to these names, so the words behind a name never change.
    """
    if family == "le":
        yield from ((name, least, paper.mirrored(make)) for name, least, make in _options("ge", q))
        return
    if family == "eq" or (family == "ne" and q == 2):
        yield "binary", _BB, paper.binary_eq
    if family == "eq":
        ternary = partial(paper.antichain_eq, alphabet="ternary")
        yield "antichain", _TR, ternary
        yield "antichain-transposed", _RT, paper.transposed("eq", ternary)
        yield "balanced-rails", _RR, partial(paper.antichain_eq, alphabet="reject")
        return
    yield "pairs", _TT if family == "ne" else _TR, general._pairs
    if family in ("ge", "ge-le", "interval"):
        yield "thermometer", _BT, paper.thermometer
    if family == "ge":
        yield "thermometer-transposed", _TB, paper.transposed("ge", paper.thermometer)
        yield "pairs-plus-one", _TR, paper.pairs_ge
        yield "pairs-plus-one-transposed", _RT, paper.transposed("ge", paper.pairs_ge)
        yield "folded", _TT, paper.folded_ge
    if family == "ge-le":
        yield "folded-both-ways", _TT, paper.folded_ge_le
    if family == "interval" and q <= MAX_CELLS:
        yield "two-wide", _RT, intervals.two_wide
        yield "three-chains", _TT, intervals.three_chains
    if family == "any" and q == 2:
        yield "one-cell", _BR, general._pairs
    yield "one-hot", _BT, general._one_hot
    yield "truth-table", _TB, general._truth_table
    if family == "interval+missing" and q > 2:
        for name, least, make in _options("interval", q - 1):
            least = _TT if least == _BT else least
            if least.states != "binary":
                yield f"{name}+missing", least, intervals.with_missing(make)


@lru_cache(maxsize=4096)
def construct(family: str, q: int, scenario: Scenario, construction: str = "") -> Encoding:
    """Returns the named construction, or else the first of the shortest ones."""
    check_q(q)
    found: list[tuple[str, Words]] = [
        (name, make(q))
        for name, least, make in _options(family, q)
        if scenario.includes(least) and construction in ("", name)
    ]
    if not found and construction:
        raise InputError(f"{family} has no construction {construction!r} under {scenario}")
    if not found:
        raise InputError(
            f"a binary CAM cannot do {family} with q = {q}: a row of 0s and 1s accepts just one "
            "input word, so two values that one function accepts can never be told apart by "
            "another; use ternary inputs or states"
        )
    name, words = min(found, key=lambda option: option[1].cells)
    return Encoding(family, q, scenario, name, words, partial(holds, family))


def _check_family(family: str) -> None:
    if family not in FAMILIES:
        raise InputError(f"family must be one of {', '.join(FAMILIES)}, not {family!r}")


def encode(family: str, q: int, scenario: Scenario = TCAM, *, without: Function | None = None) -> Encoding:
    """Returns the shortest known encoding. `without` takes one function out of the family `any`."""
    _check_family(family)
    if without is None:
        return construct(family, q, scenario)
    if family != "any":
        raise InputError(f"only the family any can go without a function, not {family}")
    if without.q != q:
        raise InputError(f"the table to go without has {without.q} entries, but q is {q}")
    whole = construct("any", q, scenario)
    name = whole.construction
    words = whole._words
    ones = without.table.count("1")
    least = _RT if ones == 1 else _BT if q == 2 else _TT
    if ones < q and scenario.includes(least) and q - 1 < whole.cells:
        name = "all-but-one"
        words = all_but_one(without)
    return Encoding("any", q, scenario, name, words, lambda f: f != without)


def functions(family: str, q: int) -> Iterator[tuple[str, Function]]:
    """Yields each function of a family with its name, such as `x >= 3`."""
    _check_family(family)
    check_q(q)
    return listing(family, q)


def capacity(family: str, cells: int, scenario: Scenario = TCAM) -> int:
    """Returns the largest q that `cells` cells serve, as in the paper's summary table. 1 means none.

    For `interval` under (ternary, ternary) this is the largest q known to be reachable.
    """
    _check_family(family)
    if not 1 <= cells <= 4096:
        raise InputError(f"cells must be between 1 and 4096, not {cells}")
    n = cells
    sides = {scenario.inputs, scenario.states}
    narrow = "binary" in sides
    if family == "eq":
        if narrow or "reject" not in sides:
            return 1 << n
        return antichains.size(n, "ternary" if "ternary" in sides else "reject")
    if scenario == _BB:
        return 2 if family == "ne" else 1
    if family == "ne":
        return max(n, 2) if narrow else 2 * n
    if family in ("ge", "le"):
        return n + 1 if narrow else 2 * n if scenario == _TT and n <= 2 else 2 * n + 1
    if scenario.includes(_TR):
        return 2 * n
    if family == "any":
        return max(n, 2) if scenario == _BR else n
    if narrow:
        return n + 1 if scenario.inputs == "binary" else n
    return max(n + 1, 2 * n - 2 if family == "interval" and scenario == _TT else 2 * n - 1)

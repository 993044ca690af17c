"""Holds the paper's three constructions that serve any set of functions."""

from collections.abc import Sequence

from .encoding import Encoding, Words, check_q
from .errors import InputError
from .functions import Function
from .symbols import Scenario, from_rails

__all__ = ["cell_per_function", "cell_per_pair", "cell_per_value"]


def _one_hot(q: int) -> Words:
    """Serves binary inputs. Cell x of u(x) is 1, and its state is 0 where f(x) is 0."""
    return Words(q, lambda x: ("0" * x + "1").ljust(q, "0"), lambda f: f.table.replace("1", "*"))


def _truth_table(q: int) -> Words:
    """Serves ternary inputs. The state is the truth table, and u(x) looks only at cell x."""
    return Words(q, lambda x: ("*" * x + "1").ljust(q, "*"), lambda f: f.table)


def _pairs(q: int) -> Words:
    """Serves reject states. The state's rails are the truth table, and u(x) looks only at rail x."""
    n = (q + 1) // 2
    return Words(
        n,
        lambda x: ("*" * (x // 2) + str(x % 2)).ljust(n, "*"),
        lambda f: from_rails(int(f.table.ljust(2 * n, "1")[::-1], 2), n),
    )


def _require(scenario: Scenario, *least: Scenario) -> None:
    if not any(map(scenario.includes, least)):
        needs = " or ".join(map(str, least))
        raise InputError(f"this construction needs at least {needs}, not {scenario}")


def cell_per_value(q: int, scenario: Scenario) -> Encoding:
    """Encodes every function in q cells."""
    check_q(q)
    _require(scenario, Scenario("binary", "ternary"), Scenario("ternary", "binary"))
    if scenario.inputs == "binary":
        return Encoding("any", q, scenario, "one-hot", _one_hot(q), lambda f: True)
    return Encoding("any", q, scenario, "truth-table", _truth_table(q), lambda f: True)


def cell_per_pair(q: int, scenario: Scenario) -> Encoding:
    """Encodes every function in ceil(q / 2) cells, with reject states."""
    check_q(q)
    _require(scenario, Scenario("ternary", "reject"))
    return Encoding("any", q, scenario, "pairs", _pairs(q), lambda f: True)


def cell_per_function(functions: Sequence[Function], scenario: Scenario) -> Encoding:
    """Encodes the given functions in one cell each."""
    _require(scenario, Scenario("binary", "ternary"), Scenario("ternary", "binary"))
    members = list(dict.fromkeys(functions))
    if len({f.q for f in members}) != 1:
        raise InputError("functions must be one or more, all with the same q")
    true, idle = "*0" if scenario.states == "binary" else "1*"
    words = Words(
        len(members),
        lambda x: "".join(true if f(x) else "0" for f in members),
        lambda f: "".join("1" if f == member else idle for member in members),
    )
    return Encoding("given", members[0].q, scenario, "per-function", words, members.__contains__)

"""Groups the statements of an `always` block by their conditions, and writes them."""

from collections.abc import Iterable
from typing import NamedTuple


class If(NamedTuple):
    test: str
    then: list["Statement"]
    otherwise: list["Statement"]


Statement = str | If  # A string is one assignment.


def grouped(statements: Iterable[Statement]) -> list[Statement]:
    """Joins the `if`s that have the same test. Registers with one reset and one enable then stand together.

    This changes the order of the statements, so no two of them may assign the same bit.
    """
    ifs: dict[str, If] = {}
    found: list[Statement] = []
    for statement in statements:
        if isinstance(statement, str):
            found.append(statement)
            continue
        if statement.test not in ifs:
            ifs[statement.test] = If(statement.test, [], [])
            found.append(ifs[statement.test])
        ifs[statement.test].then.extend(statement.then)
        ifs[statement.test].otherwise.extend(statement.otherwise)
    return [
        each if isinstance(each, str) else If(each.test, grouped(each.then), grouped(each.otherwise))
        for each in found
    ]


def _lines(statement: Statement) -> list[str]:
    if isinstance(statement, str):
        return [statement]
    test, then, otherwise = statement
    lines = under(f"if ({test})", then)
    if len(otherwise) == 1 and isinstance(otherwise[0], If):
        first, *rest = _lines(otherwise[0])
        return [*lines, f"else {first}", *rest]
    return lines + (under("else", otherwise) if otherwise else [])


def under(head: str, body: list[Statement]) -> list[str]:
    """Returns the lines of a head, such as `else`, and of the statements that it governs."""
    if len(body) == 1 and isinstance(body[0], str):
        return [f"{head} {body[0]}"]
    return [f"{head} begin", *(f"  {line}" for statement in body for line in _lines(statement)), "end"]

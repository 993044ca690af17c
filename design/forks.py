"""A tree as a design keeps it: splits on keys, whose leaves are consecutive rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from .conditions import Accept, Conditions

T = TypeVar("T")


@dataclass(frozen=True)
class Fork:
    """The keys in `left` go to the first of the two subtrees."""

    field: int
    left: Function


Forks = tuple[Fork | None, ...]
"""Each fork is followed by its left subtree and then its right one. None is a leaf.

Being flat, it needs no recursion, which a tree a thousand deep would not bear.
"""


def sides(row: Conditions, fork: Fork) -> tuple[Conditions | None, Conditions | None]:
    """The conditions on the left and on the right of a fork. None is a side that nothing reaches."""

    def narrowed(keys: Function) -> Conditions | None:
        accept = Accept(keys & row[fork.field].ranges if fork.field in row else keys)
        return None if accept.is_empty else {**row, fork.field: accept}

    return narrowed(fork.left), narrowed(~fork.left)


def leaf_conditions(forks: Forks) -> list[Conditions]:
    """The keys that lead to each leaf."""
    found: list[Conditions] = []
    waiting: list[Conditions | None] = [{}] if forks else []
    for fork in forks:
        if not waiting or (row := waiting.pop()) is None:
            raise InputError("a tree has a node that nothing reaches")
        if fork:
            waiting += reversed(sides(row, fork))
        else:
            found.append(row)
    if waiting:
        raise InputError("a tree has a split with no leaves below it")
    return found


def fold(forks: Forks, leaves: list[T], join: Callable[[Fork, T, T], T]) -> T:
    """Works from the leaves to the root. `join` gets a fork, and the results of its left and right."""
    unused = list(leaves)
    results: list[T] = []
    for fork in reversed(forks):
        results.append(join(fork, results.pop(), results.pop()) if fork else unused.pop())
    return results[0]

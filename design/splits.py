"""Defines a tree as a design keeps it. It has splits on keys, and its leaves are consecutive rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from .conditions import Accept, Conditions

T = TypeVar("T")


@dataclass(frozen=True)
class KeySplit:
    """A split on one field. The keys in `left` go to the first of the two subtrees."""

    field: int
    left: Function


FlatTree = tuple[KeySplit | None, ...]
"""Each split is followed by its left subtree and then its right one. None is a leaf.

A flat tree needs no recursion, which would fail on a tree that is a thousand levels deep.
"""


def sides(row: Conditions, split: KeySplit) -> tuple[Conditions | None, Conditions | None]:
    """Returns the conditions on the left and on the right of a split. A side that nothing reaches is None."""

    def narrowed(keys: Function) -> Conditions | None:
        accept = Accept(keys & row[split.field].ranges if split.field in row else keys)
        return None if accept.is_empty else {**row, split.field: accept}

    return narrowed(split.left), narrowed(~split.left)


def leaf_conditions(splits: FlatTree) -> list[Conditions]:
    """Returns the keys that lead to each leaf."""
    found: list[Conditions] = []
    waiting: list[Conditions | None] = [{}] if splits else []
    for split in splits:
        row = waiting.pop() if waiting else None
        if row is None:
            raise InputError("a tree has a node that nothing reaches")
        if split:
            waiting += reversed(sides(row, split))
        else:
            found.append(row)
    if waiting:
        raise InputError("a tree has a split with no leaves below it")
    return found


def fold(splits: FlatTree, leaves: list[T], join: Callable[[KeySplit, T, T], T]) -> T:
    """Works from the leaves to the root. `join` gets a split and the results of its two subtrees."""
    unused = list(leaves)
    results: list[T] = []
    for split in reversed(splits):
        results.append(join(split, results.pop(), results.pop()) if split else unused.pop())
    return results[0]

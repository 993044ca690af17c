"""Opens the images of format 1, which held a state word for each row and nothing about its origin.

The words are decoded to conditions, and each tree is rebuilt from its leaves. The result gives the same words
again, so hardware that holds the old image is updated correctly. The shape needs no migration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.functions import Function

from ..conditions import Conditions
from ..design import Design, check_row
from ..image import Image, Row, Units
from ..shape import Shape
from ..splits import FlatTree, KeySplit
from ..states import decode_words
from .documents import unsealed


@dataclass(frozen=True)
class _Row:
    word: str
    payload: int = 0
    rule: int = 0


@dataclass(frozen=True)
class _Image:
    rows: tuple[_Row | None, ...]
    cuts: tuple[tuple[int, ...], ...]
    names: tuple[str, ...] = ()
    labels: tuple[str | int | float, ...] = ()
    offsets: tuple[int, ...] = ()
    units: Units | None = None


def _separating(left: Function, right: Function) -> Function:
    """Returns the set with the fewest edges that holds all of `left` and none of `right`."""
    spans = sorted([(low, True) for low, _ in left.spans] + [(low, False) for low, _ in right.spans])
    edges = [0] * spans[0][1] + [low for (_, before), (low, side) in pairwise(spans) if side != before]
    return Function(left.q, (*edges, *[left.q] * (len(edges) % 2)))


def _root(leaves: Sequence[Conditions]) -> tuple[KeySplit, int]:
    """Returns a split that separates the leaves, and how many go left. The leaves are in the tree's order."""
    for field in sorted(set.intersection(*map(set, leaves))):
        sets = [leaf[field].ranges for leaf in leaves]
        tails = [sets[-1]]
        for keys in reversed(sets[1:-1]):
            tails.append(tails[-1] | keys)
        head = sets[0]
        for count, tail in enumerate(reversed(tails), 1):
            if head.edges and not (head & tail).edges:
                return KeySplit(field, _separating(head, tail)), count
            head |= sets[count]
    raise InputError("it is damaged: the rows of a tree are not its leaves")


def _tree(leaves: Sequence[Conditions]) -> FlatTree:
    splits: list[KeySplit | None] = []
    waiting = [leaves] if leaves else []
    while waiting:
        part = waiting.pop()
        if len(part) == 1:
            splits.append(None)
        else:
            split, count = _root(part)
            splits.append(split)
            waiting += (part[count:], part[:count])
    return tuple(splits)


def read_image(shape: Shape, document: dict[str, Any]) -> Image:
    stored = unsealed(_Image, document, "image")
    rows = tuple(Row(row.payload, row.rule, word=row.word) if row else None for row in stored.rows)
    image = Image(rows, stored.cuts, stored.names, stored.labels, stored.offsets, stored.units)
    if shape.kind == "core":  # A core's user wrote the words.
        return image
    if (len(rows), list(map(len, image.cuts))) != (shape.rows, [codec.cuts for codec in shape.codecs]):
        raise InputError("the image has other rows or fields than the hardware")
    for k, row in enumerate(rows):
        if row:
            with about(f"row {k}"):
                check_row(shape, row)

    words = {k: row.word for k, row in enumerate(stored.rows) if row}
    tests = decode_words(shape, image.cuts, words)
    if shape.sums:
        trees = tuple(_tree([tests[k] for k in leaves]) for leaves in shape.sums.leaves(image))
        image = replace(image, rows=tuple(row and Row(row.payload) for row in rows), trees=trees)
    else:
        rules = (row and Row(row.payload, row.rule, tuple(tests[k].items())) for k, row in enumerate(rows))
        image = replace(image, rows=tuple(rules))
    migrated = Design(shape, image)
    wrong = [k for k, word in words.items() if migrated.word(k) != word]
    if wrong:
        raise InputError(f"it is damaged: tcamgen does not make the word of row {wrong[0]}")
    return image

"""Changes to running hardware: where edited rules go, and the writes that put them there."""

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable, Sequence

from tcamgen.encodings.errors import InputError

from ._design import Command, Design, Op, Row


def _rising(pairs: list[tuple[int, int]]) -> dict[int, int]:
    """The longest run of (key, value) whose values rise."""
    ends: list[int] = []
    chains: list[tuple] = []  # chains[n] is a linked list of n + 1 pairs
    for pair in pairs:
        n = bisect_left(ends, pair[1])
        ends[n : n + 1] = [pair[1]]
        chains[n : n + 1] = [(pair, chains[n - 1] if n else ())]
    found, chain = {}, chains[-1] if chains else ()
    while chain:
        (key, value), chain = chain
        found[key] = value
    return found


def _kept(old: Sequence[Row | None], new: Sequence[Row | None]) -> dict[int, int]:
    """For as many of `new` as keep their order, the row of `old` that holds the same."""
    where: dict[Hashable, deque[int]] = {}
    for k, row in enumerate(old):
        if row:
            where.setdefault((row.word, row.payload), deque()).append(k)
    return _rising([
        (k, rows.popleft())
        for k, row in enumerate(new)
        if row and (rows := where.get((row.word, row.payload)))
    ])  # fmt: skip


def place(old: Sequence[Row | None], new: Sequence[Row]) -> list[int]:
    """Rising rows for `new` that leave the most rules where they are."""
    spare = len(old) - len(new)
    # Rules i < j can both stay if the spare rows before j are no fewer than those before i.
    gaps = sorted((k, row - k) for k, row in _kept(old, new).items() if 0 <= row - k <= spare)
    staying = _rising([(k, gap * len(new) + k) for k, gap in gaps])
    anchors = [(-1, -1), *sorted((k, k + v // len(new)) for k, v in staying.items())]
    places = []
    for (i, top), (j, bottom) in zip(anchors, [*anchors[1:], (len(new), len(old))]):
        # An edited rule takes the row of the one that it replaces, so that it changes at once.
        rows = [k for k in range(top + 1, bottom) if old[k]]
        if len(rows) != j - i - 1:
            rows = [top + (k - i) * (bottom - top) // (j - i) for k in range(i + 1, j)]
        places += [*rows, bottom]
    return places[:-1]


def update(old: Design, new: Design) -> list[Command]:
    """The commands that turn one image into another on the same hardware.

    Their order keeps each unchanged rule present, and in its order with the others, throughout.
    """
    if old._shape.identity != new._shape.identity:
        raise InputError("the two designs have different hardware")
    before, after = old._entries, new._entries
    changed = {a for a in {*before, *after} if before.get(a) != after.get(a)}
    moved = _kept(old._image.rows, new._image.rows)
    upward = {k for k, origin in moved.items() if k < origin} & changed
    order = sorted(upward) + sorted(changed - upward, reverse=True)
    return [Command(Op.WRITE, a, after[a]) if a in after else Command(Op.DELETE, a) for a in order]

"""Changes to running hardware: where edited rules go, and the writes that put them there."""

from bisect import bisect_left
from collections import deque

from tcamgen.design.commands import Command, Op
from tcamgen.design.design import Design
from tcamgen.encodings.errors import InputError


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


def _kept(old: Design, new: Design) -> dict[int, int]:
    """For as many rows of `new` as keep their order, the row of `old` that holds the same."""
    where: dict[int, deque[int]] = {}
    for k in old.used:
        where.setdefault(old.entries[k], deque()).append(k)
    return _rising([(k, rows.popleft()) for k in new.used if (rows := where.get(new.entries[k]))])


def place(old: Design, new: Design) -> list[int]:
    """Rising rows for the rules of `new`, which has no gaps, that leave the most rules where they are."""
    count = len(new.used)
    spare = old.rows - count
    # Rules i < j can both stay if the spare rows before j are no fewer than those before i.
    gaps = sorted((k, row - k) for k, row in _kept(old, new).items() if 0 <= row - k <= spare)
    staying = _rising([(k, gap * count + k) for k, gap in gaps])
    anchors = [(-1, -1), *sorted((k, k + v // count) for k, v in staying.items())]
    places = []
    for (i, top), (j, bottom) in zip(anchors, [*anchors[1:], (count, old.rows)]):
        # An edited rule takes the row of the one that it replaces, so that it changes at once.
        rows = [k for k in range(top + 1, bottom) if old.image.rows[k]]
        if len(rows) != j - i - 1:
            rows = [top + (k - i) * (bottom - top) // (j - i) for k in range(i + 1, j)]
        places += [*rows, bottom]
    return places[:-1]


def update(old: Design, new: Design) -> list[Command]:
    """The commands that turn one image into another on the same hardware.

    Their order keeps each unchanged rule present, and in its order with the others, throughout.
    """
    if old.shape.identity != new.shape.identity:
        raise InputError("the two designs have different hardware")
    before, after = old.entries, new.entries
    changed = {a for a in {*before, *after} if before.get(a) != after.get(a)}
    moved = _kept(old, new)
    upward = {k for k, origin in moved.items() if k < origin} & changed
    order = sorted(upward) + sorted(changed - upward, reverse=True)
    return [Command(Op.WRITE, a, after[a]) if a in after else Command(Op.DELETE, a) for a in order]

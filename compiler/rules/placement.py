"""Chooses the rows of rules, so that an edit of the table moves few of them.

The rules that keep their order are a longest increasing subsequence of their old rows, which patience sorting
finds. Those that also have room for the new rules between them stay, and the others are spread in the gaps.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise

from .spacing import insert_place


def _longest_rising(pairs: list[tuple[int, int]]) -> dict[int, int]:
    """Returns the longest subsequence of (key, value) whose values rise."""
    ends: list[int] = []
    chains: list[tuple] = []  # chains[n] is a linked list of n + 1 pairs.
    for pair in pairs:
        n = bisect_left(ends, pair[1])
        ends[n : n + 1] = [pair[1]]
        chains[n : n + 1] = [(pair, chains[n - 1] if n else ())]
    found = {}
    chain = chains[-1] if chains else ()
    while chain:
        (key, value), chain = chain
        found[key] = value
    return found


def rows_kept_in_order(before: Mapping[int, Hashable], after: Mapping[int, Hashable]) -> dict[int, int]:
    """Maps as many rows of `after` as keep their order to the row of `before` that is the same."""
    where: dict[Hashable, deque[int]] = {}
    for k, content in before.items():
        where.setdefault(content, deque()).append(k)
    pairs = [(k, where[content].popleft()) for k, content in after.items() if where.get(content)]
    return _longest_rising(pairs)


def spread(rules: Iterable[int], count: int, rows: int) -> list[int]:
    """Returns the rows for some of `count` rules, with the spare rows evenly between them."""
    return [(2 * k + 1) * rows // (2 * count) for k in rules]


def place(before: Mapping[int, Hashable], rules: Sequence[Hashable], total: int) -> list[int]:
    """Returns rising rows below `total` for the rules. As many rules as possible keep their rows."""
    count = len(rules)
    spare = total - count
    # Rules i < j can both stay if the spare rows before j are no fewer than those before i.
    gaps = sorted(
        (k, row - k)
        for k, row in rows_kept_in_order(before, dict(enumerate(rules))).items()
        if 0 <= row - k <= spare
    )
    staying = _longest_rising([(k, gap * count + k) for k, gap in gaps])
    anchors = [(-1, -1), *sorted((k, k + v // count) for k, v in staying.items())]
    places = []
    for (i, top), (j, bottom) in zip(anchors, [*anchors[1:], (count, total)]):
        # An edited rule takes the row of the one that it replaces, so that it changes at once.
        rows = [k for k in range(top + 1, bottom) if k in before]
        if len(rows) != j - i - 1:
            rows = [top + (k - i) * (bottom - top) // (j - i) for k in range(i + 1, j)]
        places += [*rows, bottom]
    return places[:-1]


def place_few(
    before: Mapping[int, Hashable], rules: Sequence[Hashable], stamps: Sequence[int], total: int
) -> list[int]:
    """Works as `place` for a few new rules, and keeps spare rows where the next ones are likely to come.

    spacing.py explains the rules' stamps.
    """
    rows = rows_kept_in_order(before, dict(enumerate(rules)))
    anchors = [(-1, -1), *sorted(rows.items()), (len(rules), total)]
    for (i, top), (j, bottom) in pairwise(anchors):
        # An edited rule takes the row of the one that it replaces, so that it changes at once.
        rows.update(zip(range(i + 1, j), (row for row in range(top + 1, bottom) if row in before)))
    placed = sorted(rows)
    places = [rows[k] for k in placed]
    for k in sorted(set(range(len(rules))) - rows.keys(), key=stamps.__getitem__):
        item = bisect_left(placed, k)
        placed.insert(item, k)
        insert_place(places, [stamps[rule] for rule in placed], item, total)
    return places

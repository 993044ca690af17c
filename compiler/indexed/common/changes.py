"""Compares two tables, to tell an edit from a new table."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tcamgen.design.image import Row
from tcamgen.design.indexed.design import IndexedDesign

_FEW_RULES = 16
_FEW_WRITES = 64


def _content(row: Row) -> tuple[object, int]:
    return row.word or row.tests, row.payload


def _without_common_ends(old: Iterable[Row], new: Iterable[Row]) -> tuple[list, list]:
    before = list(map(_content, old))
    after = list(map(_content, new))
    for _ in ("the end", "the start"):
        while before and after and before[-1] == after[-1]:
            del before[-1], after[-1]
        before.reverse()
        after.reverse()
    return before, after


def is_one_step(old: IndexedDesign, rows: Iterable[Row]) -> bool:
    """Tells whether only one row comes, goes or gets another payload. No table then lies between."""
    before, after = _without_common_ends(old.ranked.values(), rows)
    return len(before) + len(after) <= 1 or (len(before) == len(after) == 1 and before[0][0] == after[0][0])


def are_few(changed: int, rules: int) -> bool:
    return changed <= max(_FEW_RULES, rules // 8)


def is_small_change(old: IndexedDesign, rows: Sequence[Row]) -> bool:
    before, after = map(Counter, _without_common_ends(old.ranked.values(), rows))
    return are_few((before - after).total() + (after - before).total(), len(rows))


def most_writes(old: IndexedDesign, rows: Sequence[Row]) -> float:
    """Returns the writes after which a reload is better than an edit. A few rules are worth any edit."""
    return math.inf if is_small_change(old, rows) else max(len(old.entries), _FEW_WRITES)


def stamped(old: IndexedDesign, rows: Sequence[Row]) -> list[Row]:
    """Gives each rule the stamp that it had, and each new rule a higher one than all before."""
    stamps = {row.tests: row.added for row in old.image.rows if row}
    latest = max(stamps.values(), default=0)
    found = []
    for row in rows:
        stamp = stamps.get(row.tests)
        if stamp is None:
            stamp = latest = latest + 1
        found.append(replace(row, added=stamp) if stamp else row)
    return found

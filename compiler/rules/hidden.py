"""Finds the rules that an earlier rule hides, which firewall tools call shadowed rules.

This is the bit-vector method of packet classification. For each field, a sweep gives a bit vector of the
earlier rules that span a rule's ends. The AND of those vectors leaves few candidates, which are then checked
exactly.
"""

import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate

from tcamgen.design.conditions import Accept, Conditions

_BLOCK = 2**14  # A bit vector covers this many rows.


def _covers(outer: Accept, inner: Accept) -> bool:
    if outer.as_ranges is not None and inner.as_ranges is not None:
        return inner.as_ranges & outer.as_ranges == inner.as_ranges
    return all(
        any(mask & wide == wide and value & wide == match for match, wide in outer.as_patterns)
        for value, mask in inner.as_patterns
    )


def hides(outer: Conditions, inner: Conditions, covers: Callable[[Accept, Accept], bool] = _covers) -> bool:
    """Tells whether the first rule accepts all that the second does."""
    return all(field in inner and covers(accept, inner[field]) for field, accept in outer.items())


def _ends(column: Sequence[Accept | None]) -> dict[Accept, tuple[int, int]]:
    """Returns the lowest and the highest key of each condition, as their ranks among all such keys."""
    ends = {a: (min(a.corners)[0], max(high for _, high in a.corners)) for a in set(column) if a}
    ranks = {key: rank for rank, key in enumerate(sorted({key for pair in ends.values() for key in pair}))}
    return {accept: (ranks[low], ranks[high]) for accept, (low, high) in ends.items()}


def _holders(spans: Sequence[tuple[int, int] | None]) -> Callable[[tuple[int, int] | None], int]:
    """Returns a function from a span to the bit vector of the `spans` that cover both of its ends.

    None stands for a field that is not tested, and covers everything.
    """
    flips: dict[int, int] = {}
    untested = 0
    for k, span in enumerate(spans):
        if span is None:
            untested |= 1 << k
        for key in (span[0], span[1] + 1) if span else ():
            flips[key] = flips.get(key, 0) ^ 1 << k
    keys = sorted(flips)
    inside = list(accumulate(map(flips.__getitem__, keys), operator.xor, initial=untested))
    return lambda span: (
        inside[bisect_right(keys, span[0])] & inside[bisect_right(keys, span[1])] if span else untested
    )


def hidden_rows(rows: Sequence[dict[int, Accept]]) -> dict[int, int]:
    """Maps a row to the first earlier row that accepts all that it does. No row may be empty.

    The earlier rows are taken a block at a time, so that memory grows with the rows and not with their
    square.
    """
    columns = []
    for field in sorted({field for row in rows for field in row}):
        column = [row.get(field) for row in rows]
        ends = _ends(column)
        columns.append([ends[accept] if accept else None for accept in column])
    covers = cache(_covers)
    found: dict[int, int] = {}
    for start in range(0, len(rows), _BLOCK):
        holders = [(_holders(spans[start : start + _BLOCK]), spans) for spans in columns]
        for k in range(start, len(rows)):
            mask = 0 if k in found else (1 << min(k - start, _BLOCK)) - 1
            for holders_of, spans in holders:
                mask = mask and mask & holders_of(spans[k])
            while mask and k not in found:
                earlier = start + (mask & -mask).bit_length() - 1
                if hides(rows[earlier], rows[k], covers):
                    found[k] = earlier
                mask &= mask - 1
    return found

"""Finds the rules that an earlier rule hides."""

from collections.abc import Sequence
from functools import cache

from tcamgen.design.conditions import Accept


@cache
def _covers(outer: Accept, inner: Accept) -> bool:
    if outer.as_ranges is not None and inner.as_ranges is not None:
        return inner.as_ranges & outer.as_ranges == inner.as_ranges
    return all(
        any(mask & wide == wide and value & wide == match for match, wide in outer.as_patterns)
        for value, mask in inner.as_patterns
    )


def _holders(column: list[Accept | None]) -> dict[Accept, int]:
    """For each condition, a bit for every row whose own reaches over both of its ends."""
    rows: dict[Accept | None, int] = {}
    for k, accept in enumerate(column):
        rows[accept] = rows.get(accept, 0) | 1 << k
    inside = rows.pop(None, 0)
    ends = {a: (min(a.corners)[0], max(high for _, high in a.corners)) for a in rows if a}
    flips: dict[int, int] = {}
    for accept, (low, high) in ends.items():
        flips[low] = flips.get(low, 0) ^ rows[accept]
        flips[high + 1] = flips.get(high + 1, 0) ^ rows[accept]
        flips.setdefault(high, 0)
    at = {}
    for key in sorted(flips):
        at[key] = inside = inside ^ flips[key]
    return {accept: at[low] & at[high] for accept, (low, high) in ends.items()}


def hidden_rows(rows: Sequence[dict[int, Accept]]) -> dict[int, int]:
    """Maps a row to the first earlier one that accepts all that it does. No row may be empty.

    One sweep of each field leaves few candidates, so the time stays close to linear.
    """
    candidates = [(1 << k) - 1 for k in range(len(rows))]
    for field in {field for row in rows for field in row}:
        column = [row.get(field) for row in rows]
        holders = _holders(column)
        untested = sum(1 << k for k, accept in enumerate(column) if accept is None)
        for k, accept in enumerate(column):
            candidates[k] &= holders[accept] if accept else untested
    found = {}
    for k, mask in enumerate(candidates):
        while mask and k not in found:
            earlier = (mask & -mask).bit_length() - 1
            if all(_covers(accept, rows[k][field]) for field, accept in rows[earlier].items()):
                found[k] = earlier
            mask &= mask - 1
    _covers.cache_clear()
    return found

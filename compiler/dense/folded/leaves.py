"""Shares a folded model's trees among leaf readers.

At most one row of a tree matches. So the lines are cut into chunks, and a chunk gets a reader for each tree
that it can hold at one time. In each group, a reader sees only the lines of its own tree.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from functools import lru_cache
from typing import NamedTuple

from tcamgen.design.reductions import Sums

from .folding import Folding


class Share(NamedTuple):
    """A reader's work in one group: the lines of its chunk that it sees, and the scores of their tree."""

    mask: int
    scores: tuple[int, ...]


class Reader(NamedTuple):
    start: int  # This is the first line of its chunk.
    shares: dict[int, Share]  # It has no work in the groups that are left out.


@lru_cache(maxsize=256)
def readers_of_a_chunk(sums: Sums, chunk: int) -> int:
    """Returns the most trees that any chunk of rows overlaps."""
    later_trees = Counter(start // chunk for start in sums.starts[:-1] if start % chunk)
    return 1 + max(later_trees.values(), default=0)


def leaf_readers(sums: Sums, folding: Folding) -> list[Reader]:
    rows = sums.starts[-1]
    shares: dict[tuple[int, int], dict[int, Share]] = defaultdict(dict)
    for first in range(0, rows, folding.chunk):
        group, line = divmod(first, folding.lines)
        stop = min(first + folding.chunk, rows)
        trees = range(bisect_right(sums.starts, first) - 1, bisect_right(sums.starts, stop - 1))
        for reader, tree in enumerate(trees):
            low = max(sums.starts[tree], first) - first
            high = min(sums.starts[tree + 1], stop) - first
            shares[line, reader][group] = Share((1 << high) - (1 << low), sums.slots[tree].scores)
    return [Reader(line, own) for (line, _), own in sorted(shares.items())]

"""Computes quick lower bounds on the cells that some functions need. A row is a set of values, as bits.

The bound is the best of three. Different functions need different words. A chain of rows inside each other
needs a rail for each. A fooling set, found greedily, is a set of zeros of which no two can share a rail.
"""

from collections.abc import Sequence

from .sharing import members
from .symbols import ALPHABETS, Scenario

_MOST_ZEROS = 1200  # The fooling set is sought among at most this many zeros.
_STARTS = 24


def transposed(rows: Sequence[int], values: int) -> list[int]:
    """Returns, for each value, the rows that accept it."""
    texts = [f"{row:0{values}b}" for row in reversed(rows)]
    return [int("".join(column), 2) for column in zip(*texts)][::-1]


def cells_for(words: int, alphabet: str) -> int:
    """Returns the fewest cells that have this many different words."""
    return next(n for n in range(words + 1) if len(ALPHABETS[alphabet]) ** n >= words)


def _longest_chain(rows: Sequence[int]) -> int:
    """Counts rows that lie inside each other. Each needs a rail that the wider ones cannot close."""
    ordered = sorted(rows, key=int.bit_count)
    lengths: list[int] = []
    for row in ordered:
        lengths.append(1 + max((n for inner, n in zip(ordered, lengths) if not inner & ~row), default=0))
    return max(lengths, default=0)


def _apart(rows: Sequence[int], every: int, is_binary: bool) -> int:
    """Counts zeros that each need their own rail. With binary inputs, each needs a whole cell."""
    zeros = [(row, 1 << x) for row in rows for x in members((row << 1 | row >> 1) & ~row & every)][
        :_MOST_ZEROS
    ]
    clashes = [
        sum(
            1 << k
            for k, (other, y) in enumerate(zeros)
            if (row & y or other & x) and (not is_binary or row & other or x == y)
        )
        for row, x in zeros
    ]
    best = 0
    for start in sorted(clashes, key=int.bit_count)[-_STARTS:]:
        count = 1
        left = start
        while left:
            count += 1
            left = max((left & clashes[k] for k in members(left)), key=int.bit_count)
        best = max(best, count)
    return best


def lower_bound(rows: Sequence[int], values: int, scenario: Scenario) -> int:
    """Returns a number of cells below which there is no encoding. The rows must all differ."""
    every = (1 << values) - 1
    columns = sorted(set(transposed(rows, values)))
    tested = [row for row in rows if row not in (0, every)]
    is_binary = scenario.inputs == "binary"
    chain = _longest_chain(tested[: 2 * _MOST_ZEROS])
    rails = max(chain, _apart(tested, every, is_binary))
    cells = rails if is_binary else (rails + 1) // 2
    return max(cells, cells_for(len(columns), scenario.inputs), cells_for(len(rows), scenario.states))

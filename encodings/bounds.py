"""Quick lower bounds on the cells for some functions. A row is a set of values, as bits."""

from collections.abc import Sequence

from .sharing import members
from .symbols import ALPHABETS, Scenario

_MOST_ZEROS = 1200  # among which those that exclude each other are sought
_STARTS = 24


def transposed(rows: Sequence[int], values: int) -> list[int]:
    """For each value, the rows that accept it."""
    texts = [f"{row:0{values}b}" for row in reversed(rows)]
    return [int("".join(column), 2) for column in zip(*texts)][::-1]


def cells_for(words: int, alphabet: str) -> int:
    """The fewest that have so many different words."""
    return next(n for n in range(words + 1) if len(ALPHABETS[alphabet]) ** n >= words)


def _longest_chain(rows: Sequence[int]) -> int:
    """Of rows inside each other. Each needs a rail that the wider ones cannot close."""
    ordered, lengths = sorted(rows, key=int.bit_count), list[int]()
    for row in ordered:
        lengths.append(1 + max((n for inner, n in zip(ordered, lengths) if not inner & ~row), default=0))
    return max(lengths, default=0)


def _apart(rows: Sequence[int], every: int, is_binary: bool) -> int:
    """How many zeros next to ones need a rail each. With binary inputs, a whole cell each."""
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
        count, left = 1, start
        while left:
            count, left = count + 1, max((left & clashes[k] for k in members(left)), key=int.bit_count)
        best = max(best, count)
    return best


def lower_bound(rows: Sequence[int], values: int, scenario: Scenario) -> int:
    """The rows must differ from each other."""
    every, columns = (1 << values) - 1, sorted(set(transposed(rows, values)))
    tested, is_binary = [row for row in rows if row not in (0, every)], scenario.inputs == "binary"
    chain = _longest_chain(tested[: 2 * _MOST_ZEROS])
    rails = max(chain, _apart(tested, every, is_binary))
    cells = rails if is_binary else (rails + 1) // 2
    return max(cells, cells_for(len(columns), scenario.inputs), cells_for(len(rows), scenario.states))

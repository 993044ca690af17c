"""Gives each write lane of a dense array's memories a parity bit.

A query reads one word from each memory. The lanes of the same rows in all those words are checked together,
which takes the fewest LUTs, and names the rows to write again.
"""

from collections.abc import Callable, Sequence

from amaranth import Cat, Const, Value

from ..logic import chunks
from ..pipeline import Pipeline, Staged
from .checker import Checker
from .code import number_with_parity, parity_of, partial_parities, with_parity


def lanes_with_parity(data: Value, lanes: int, spoiled: Value) -> Value:
    """`data` has a lane for each memory. Only the first is spoiled, since two wrong bits would cancel."""
    each = enumerate(chunks(data, lanes))
    return Cat(with_parity(Cat(lane), Const(0, 1) if k else spoiled) for k, lane in each)


def checked_word(
    build: Callable[[str, Value, list[int]], Value],
    name: str,
    lane: Value,
    init: list[int],
    groups: int,
    *,
    apart: bool,
) -> Value:
    """Returns a word in which each lane has its parity bit on top. Those bits may lie in a RAM `apart`.

    `build` takes a memory's name, the lane to write and the first words, and returns the word that is read.
    """
    rows = len(lane) - 1
    first_lanes = [[number_with_parity(word >> k * rows, rows) for k in range(groups)] for word in init]
    if not apart:
        return build(name, lane, [_joined(each, rows + 1) for each in first_lanes])
    parities = [_joined([bits >> rows for bits in each], 1) for each in first_lanes]
    return Cat(
        zip(chunks(build(name, lane[:rows], init), rows), build(f"{name}_parity", lane[rows], parities))
    )


def _joined(parts: list[int], bits: int) -> int:
    return sum(part << k * bits for k, part in enumerate(parts))


def rows_of(word: Value, lanes: int) -> Value:
    return Cat(lane[:lanes] for lane in chunks(word, lanes + 1))


def bad_groups(pipe: Pipeline, words: Sequence[Value], stage: int, lanes: int) -> Value:
    """Returns, two stages later, a flag for each group of rows."""
    flags = []
    for group in zip(*(chunks(word, lanes + 1) for word in words)):
        parities = pipe.register(Staged(partial_parities(Cat(group)), stage), "parities")
        flags.append(pipe.register(parities.map(parity_of), "bad").value)
    return Cat(flags)


def report_groups(checker: Checker, flags: Staged, lanes: int) -> None:
    """A group is reported by the address of its first row."""
    for k, flag in enumerate(flags.value):
        checker.report(Staged(flag, flags.stage), Const(k * lanes))

"""Looks up the leaves of a folded model. compiler/dense/folded/leaves.py gives each reader its trees."""

from collections.abc import Callable, Iterator

from amaranth import Cat, Mux, Value

from tcamgen.compiler.dense.folded.leaves import Reader, Share

from ..logic import levels, table
from ..pipeline import Staged
from .pipeline import FoldedPipeline

_IDLE = Share(0, ())

# It takes a reader and an index into that reader's memory, and gives the word one stage later.
LeafTable = Callable[[Reader, Staged], Staged]


def _number_of_line(lines: Value) -> Value:
    """At most one of the lines is high."""
    bits = range((len(lines) - 1).bit_length())
    return Cat(Cat(line for k, line in enumerate(lines) if k >> bit & 1).any() for bit in bits)


def leaf_values(
    pipe: FoldedPipeline, reader: Reader, vector: Staged, leaf_table: LeafTable
) -> Iterator[tuple[int, Staged]]:
    """Yields each score that the reader can add to, with what it adds in this group."""
    folding = pipe.folding
    sums = folding.slicing.shape.sums
    assert sums
    shares = [reader.shares.get(group, _IDLE) for group in range(folding.groups)]

    def by_group(stage: int, entries: list[int], bits: int) -> Value:
        return table(pipe.group_at(stage), entries, bits)

    lines = vector.map(lambda lines: lines[reader.start :][: folding.chunk])
    if folding.readers > 1:
        mask = by_group(lines.stage, [share.mask for share in shares], folding.chunk)
        lines = pipe.step("tree_lines", lambda lines: lines & mask, lines, delay=1 + levels(folding.groups))
        pipe.describe(lines.stage, "Gives each reader the lines of one tree.")
    line = pipe.step("leaf", _number_of_line, lines, delay=levels(folding.chunk))
    hit = pipe.register(lines.map(Value.any), "tree_hit")
    word = leaf_table(reader, line.map(lambda line: Cat(line, pipe.group_at(hit.stage))))
    pipe.describe(line.stage, "Finds the row of each tree that matches.")
    pipe.describe(line.stage + 1, "Reads the values of those rows.")
    pipe.describe(line.stage + 2, "Zeroes the values that a score does not get.")

    for position, score in sorted({pair for share in shares for pair in enumerate(share.scores)}):
        flags = [int(share.scores[position : position + 1] == (score,)) for share in shares]
        adds = pipe.register(Staged(hit.value & by_group(hit.stage, flags, 1), hit.stage, 1), "adds")
        value = Staged(word.value.word_select(position, sums.leaf_bits), word.stage)
        yield score, pipe.step("leaf_value", lambda adds, value: Mux(adds, value, 0), adds, value, delay=1)

"""What rows carry: a payload for the first match, or a leaf value for each tree's sum.

A payload is read some stages after its row has matched. So that no query gets the old row with
the new payload, the write travels down the pipeline too, just ahead of the first query to see it.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib.memory import Memory

from tcamgen.compiler._shape import Shape

from ._logic import within
from ._pipeline import Pipeline
from ._programmer import Programmer
from ._reducers import Bounded, add_up


def look_up(
    pipe: Pipeline, index: Value, width: int, *, init: Sequence[int] = (), write: Sequence[Value] = ()
) -> Value:
    """Reads a table, one stage later. `write` is its enable, address and data."""
    m = pipe.m
    m.submodules += (memory := Memory(shape=width, depth=1 << len(index), init=init))
    read = memory.read_port()
    m.d.comb += [read.addr.eq(index), read.en.eq(pipe.advance)]
    if write:
        port = memory.write_port()
        m.d.comb += [signal.eq(value) for signal, value in zip((port.en, port.addr, port.data), write)]
    return read.data


def deliver(pipe: Pipeline, switched: Value, stages: int, programmer: Programmer) -> None:
    """Raises `delivered` as the last query to see the old row reads its payload.

    `switched` marks the first clock in which the array shows the new row, and the tables are read
    `stages` later.
    """
    waiting = Signal(name="switch_waiting")
    token = switched | waiting
    pipe.m.d.sync += waiting.eq(token & ~pipe.advance)
    arriving = pipe.delay(token, stages - 1, "switch", reset=True)
    pipe.m.d.comb += programmer.delivered.eq(arriving & pipe.advance)


def leaf_sums(pipe: Pipeline, shape: Shape, vector: Value, programmer: Programmer) -> list[Value]:
    """Each score's sum. At most one row of a tree matches; the tables are read one stage in."""
    sums = shape.sums
    assert sums
    terms: list[list[Bounded]] = [[] for _ in range(sums.scores)]
    for slot, start in zip(sums.slots, sums.starts):
        # The low bits of a row's own number tell it from the others of its tree.
        rows, bits = range(start, start + slot.rows), max((slot.rows - 1).bit_length(), 1)
        index = Cat(Cat(vector[row] for row in rows if row >> k & 1).any() for k in range(bits))
        hit = pipe.delay(vector[rows.start : rows.stop].any(), 2, "tree_hit")
        chosen = programmer.delivered & within(programmer.address, rows.start, rows.stop)
        write = (chosen, programmer.address, programmer.data[shape.word_bits :])
        leaf = look_up(pipe, pipe.register(index, "leaf"), len(slot.scores) * sums.leaf_bits, write=write)
        values = pipe.register(Mux(hit, leaf, 0), "leaf_values")
        for k, score in enumerate(slot.scores):
            terms[score].append((values.word_select(k, sums.leaf_bits), 2**sums.leaf_bits - 1))
    pipe.stages += 3
    paths = []
    for score, addends in enumerate(terms):
        if sums.scores > 1:
            addends.append((bias(pipe, shape, score, programmer), 2**sums.score_bits - 1))
        total = add_up(path := pipe.branch(), addends)
        paths.append((path, Cat(total, Const(0, sums.score_bits))[: sums.score_bits]))
    return pipe.join(paths, "score")


def bias(pipe: Pipeline, shape: Shape, number: int, programmer: Programmer) -> Value:
    assert shape.sums
    value = Signal(shape.sums.score_bits, name="bias")
    with pipe.m.If(programmer.clearing):
        pipe.m.d.sync += value.eq(0)
    with pipe.m.Elif(programmer.store & (programmer.address == shape.cut_starts[-1] + number)):
        pipe.m.d.sync += value.eq(programmer.data)
    return value

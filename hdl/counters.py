"""Counts the hits of each row, in RAM."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from tcamgen.design.shape import Shape

from .logic import named
from .pipeline import remembered
from .streams import counter_members

ANSWER_CLOCKS = 4  # A count comes this many clocks after its request is taken.


class _Write(NamedTuple):
    enable: Value
    row: Value
    word: Value


class ForwardingMemory:
    """A memory that gives a word two clocks after its address, with the writes of those clocks."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self._m = m
        m.submodules[name] = self._memory = Memory(shape=width, depth=depth, init=[])
        port = self._memory.write_port()
        self.write = _Write(
            *(Signal(len(wire), name=f"{name}_{part}") for part, wire in
              (("write", port.en), ("row", port.addr), ("new", port.data)))
        )  # fmt: skip
        m.d.comb += Cat(port.en, port.addr, port.data).eq(Cat(self.write))
        self._last_word = remembered(m, self.write.word, f"{name}_written")

    def store(self, write: Value) -> None:
        """Takes the enable, the row and the word, from the lowest bit."""
        self._m.d.comb += Cat(self.write).eq(write)

    def read(self, rows: list[Value], name: str) -> Value:
        """`rows` has the address now, and the addresses of one and two clocks ago."""
        m = self._m
        write = self.write
        port = self._memory.read_port()
        m.d.comb += port.addr.eq(rows[0])
        stale, overtaken = (write.enable & (write.row == row) for row in rows[:2])
        word = Mux(remembered(m, stale, f"{name}_stale"), self._last_word, port.data)
        return remembered(m, Mux(overtaken, write.word, word), name)


class Counters(wiring.Component):
    """The hit counters. They count a `hit` on `row` in any clock, and answer a request in any clock.

    A hit and a clear cannot share one write port. So each count carries an epoch bit, and each row has
    another in a second memory. A count is zero unless the two bits are equal. A clear only has to write the
    second memory. If reset empties the table, it also starts `sweeping` through the counts.
    """

    purpose = "Counts each row's hits, and saturates. A count is zero unless its epoch bit equals its row's."

    def __init__(self, shape: Shape, **more: Any) -> None:
        self._shape = shape
        self._depth = max(shape.rows, 2)
        self.sweep_clocks = self._depth if shape.hardware.reset_clears else 0
        super().__init__({
            **counter_members(shape),
            "hit": In(1),  # A result with a match is taken in this clock.
            "row": In(shape.result_bits["first"]),  # This is the row of that match.
            "sweeping": Out(1, init=shape.hardware.reset_clears),  # Reset is still zeroing the counts.
            **more,
        })  # fmt: skip

    def _stages(self, m: Module, name: str, valid: Value, row: Value) -> tuple[Value, list[Value]]:
        """Returns whether the third stage has a wanted row that exists, and the row in each stage."""
        valid = valid & (row < self._shape.rows)
        rows = []
        for stage in range(1, 4):
            valid = remembered(m, valid, f"{name}_s{stage}", reset=True)
            row = remembered(m, row, f"{name}_row_s{stage}")
            rows.append(row)
        return valid, rows

    def _memory(self, m: Module, name: str, width: int) -> ForwardingMemory:
        return ForwardingMemory(m, name, width, self._depth)

    def _sweep(self, m: Module) -> tuple[Value, Value]:
        """Returns whether a row is to be zeroed, and that row."""
        position = Signal(len(self.row), name="position")
        if self.sweep_clocks:
            m.d.sync += position.eq(position + self.sweeping)
            m.d.sync += self.sweeping.eq(self.sweeping & (position != self._depth - 1))
        return self.sweeping, position

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        request = self.counter
        bits = self._shape.hardware.counters
        counts = self._memory(m, "counts", bits + 1)
        epochs = self._memory(m, "epochs", 1)
        zeroing, position = self._sweep(m)
        taken = request.valid & request.ready

        def write(table: ForwardingMemory, enable: Value, row: Value, word: Value) -> None:
            table.store(Mux(zeroing, Cat(1, position), Cat(enable, row, word)))

        counting, hit_rows = self._stages(m, "hit", self.hit, self.row)
        stored = counts.read(hit_rows, "hit_count")
        epoch = epochs.read(hit_rows, "hit_epoch")
        more = Mux(stored[-1] == epoch, stored[:-1] + ~stored[:-1].all(), 1)[:bits]
        counted = named(m, Cat(more, epoch), "counted")
        write(counts, counting, hit_rows[-1], counted)

        exists, rows = self._stages(m, "asked", taken, request.p.row)
        answering = taken
        clearing = request.p.clear
        for stage in range(1, 4):
            answering = remembered(m, answering, f"answering_s{stage}", reset=True)
            clearing = remembered(m, clearing, f"clearing_s{stage}")
        coincides = counting & (hit_rows[-1] == rows[-1])
        latest = named(m, Mux(coincides, counted, counts.read(rows, "asked_count")), "latest")
        write(epochs, exists & clearing, rows[-1], ~latest[-1])
        is_current = exists & (latest[-1] == epochs.read(rows, "asked_epoch"))
        m.d.sync += [self.hits.valid.eq(answering), self.hits.p.count.eq(Mux(is_current, latest[:-1], 0))]
        m.d.comb += request.ready.eq(~self.sweeping)
        return m

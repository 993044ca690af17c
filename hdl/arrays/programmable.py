"""Holds what all programmable dense storages share: keys, payloads, leaf values and settings.

A payload is read some stages after its row has matched. No query may get the old row with the new payload. So
the write travels down the pipeline too, just ahead of the first query that sees it.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from tcamgen.design.design import Design
from tcamgen.design.reductions import Slot

from ..adders import Addend, add_up
from ..logic import fitted, levels, within
from ..parity.checker import Checker
from ..parity.programmer import CheckedProgrammer
from ..parity.words import CheckedWords
from ..pipeline import Pipeline, Staged
from ..repeated import instantiate
from ..streams import Ports, command_members
from ..timing import Timing
from .keys import KEYS, binned, keys_of
from .preloading import preloaded
from .programmer import Programmer, Sweep
from .storage import Storage
from .words import Words


class ProgrammableArray(Storage):
    """An array that the command port writes.

    A subclass provides `search`, and raises `switched` in the first clock that shows a written row.
    """

    stall_clocks = 0  # No query is taken during this many clocks of a write.
    switch_clock: int  # `switched` comes this many clocks after the write is taken.

    def __init__(self, design: Design, pipe: Pipeline, sweep: Sweep | None = None) -> None:
        super().__init__(design, pipe)
        self.programmer = self._make_programmer(sweep)
        self.m.submodules.programmer = self.programmer
        self.preloaded = preloaded(design)
        self.words = Words(pipe)
        self.switched = Signal(name="switched")
        self._array_stage = 0  # A query meets the rows at this stage.
        self._table_stage: int | None = None  # It addresses the payloads at this stage.

    def _make_programmer(self, sweep: Sweep | None) -> Programmer:
        kind = CheckedProgrammer if self.shape.hardware.parity else Programmer
        return kind(self.design, sweep, back_to_back=self.pipe.is_register(1))

    def _make_checker(self, ports: Ports) -> Checker:
        return Checker(self.pipe, ports.monitor, ports.query.valid)

    @abstractmethod
    def search(self, keys: list[Staged]) -> Staged:
        """Returns the match lines for aligned keys. It must call `meets_rows` on its way."""

    def meets_rows(self, stage: int) -> None:
        self._array_stage = stage
        self.pipe.end_front(stage)
        self.pipe.survey.require(stage + 1)  # Otherwise a write would change a result that waits.

    def bank(
        self, start: int, rows: int, ports: dict[str, Value], build: Callable[[Module, Any], None]
    ) -> Value:
        """Returns the match lines of some rows. Banks of one size share a module, unless preloaded."""
        name = f"rows_{start}"
        return instantiate(self.m, name, name if self.preloaded else f"bank{rows}", ports, rows, build)

    def connect(self, ports: Ports) -> None:
        for name in command_members(self.shape):
            wiring.connect(self.m, wiring.flipped(getattr(ports, name)), getattr(self.programmer, name))
        if isinstance(self.programmer, CheckedProgrammer):
            self.checker = self._make_checker(ports)
            self.words = CheckedWords(self.checker, reset_clears=self.shape.hardware.reset_clears)
            self.programmer.report_to(self.m, self.checker)
            if self.shape.hardware.reset_clears:
                self.checker.reports_only_after(~self.programmer.clearing)

    def match_lines(self, query: Staged) -> Staged:
        with self.pipe.block("keys", KEYS):
            fields = zip(keys_of(self.pipe, self.shape, query), self.shape.codecs, self.shape.cut_starts)
            keys = [
                binned(self.words, key, codec.cuts, start, self.programmer, self.preloaded)
                if codec.cuts
                else key
                for key, codec, start in fields
            ]
            keys = self.pipe.align(keys, "key")
        with self.pipe.block("array", "Holds the rows, and makes a match line for each."):
            return self.search(keys)

    def _deliver_at(self, stage: int) -> None:
        """Raises `delivered` as the last query to see the old row reads its payload."""
        pipe = self.pipe
        self._table_stage = stage
        pipe.survey.require(self._array_stage + 1, stage)
        waiting = Signal(name="switch_waiting")
        token = self.switched | waiting  # It goes with the first query that sees the new row.
        self.m.d.sync += waiting.eq(token & ~pipe.advance)
        last_register = max(filter(pipe.is_register, range(self._array_stage + 1, stage + 1)))
        arriving = pipe.delayed(Staged(token, self._array_stage), last_register - 1, "switch", reset=True)
        self.m.d.comb += self.programmer.delivered.eq(arriving.value & pipe.advance)

    def _payload_memory(self, stage: int, rows: Mapping[int, int], depth: int, width: int) -> Memory:
        """Returns a memory that is addressed at this stage. `rows` has the row of each index in use."""
        if self._table_stage is None:
            self._deliver_at(stage)
        assert stage == self._table_stage
        words = self.words
        init = [0] * depth
        for index, row in rows.items():
            init[index] = words.first_value(self.preloaded.get(row, 0) >> self.shape.word_bits, width)
        memory = Memory(shape=width + words.extra_bits, depth=depth, init=init, attrs={"name": "payloads"})
        self.m.submodules += memory
        return memory

    def _write_payload(self, memory: Memory, write: Value, index: Value) -> None:
        port = memory.write_port()
        payload = fitted(self.programmer.data[self.shape.word_bits :], len(port.data) - self.words.extra_bits)
        self.m.d.comb += [port.en.eq(write), port.addr.eq(index), port.data.eq(self.words.stored(payload))]

    def _table(self, index: Staged, width: int, write: Value, rows: range) -> Staged:
        """Looks up a payload by the low bits of its row's number."""
        depth = 1 << len(index.value)
        memory = self._payload_memory(index.stage, {row % depth: row for row in rows}, depth, width)
        payload = self.words.read_by_row(memory, index, rows, levels(depth, 16) + 1)
        self._write_payload(memory, write, self.programmer.address)
        return payload

    def payload(self, row: Staged) -> Staged:
        return self._table(row, self.shape.payload_bits, self.programmer.delivered, range(self.shape.rows))

    def _leaf_values(self, vector: Staged, slot: Slot, start: int, leaf_bits: int) -> Staged:
        """At most one row of a tree matches, and the low bits of its number tell it from the others."""
        pipe = self.pipe
        rows = range(start, start + slot.rows)

        def low_bits(lines: Value) -> Value:
            bits = range(max((slot.rows - 1).bit_length(), 1))
            return Cat(Cat(lines[row] for row in rows if row >> k & 1).any() for k in bits)

        index = pipe.step("leaf", low_bits, vector, delay=levels(slot.rows))
        hit = pipe.register(vector.map(lambda lines: lines[rows.start : rows.stop].any()), "tree_hit")
        pipe.describe(index.stage, "Finds the row of each tree that matches.")
        pipe.describe(index.stage + 1, "Reads the values of those rows.")
        pipe.describe(index.stage + 2, "Zeroes the values of a tree with no match.")
        write = self.programmer.delivered & within(self.programmer.address, rows.start, rows.stop)
        leaf = self._table(index, len(slot.scores) * leaf_bits, write, rows)
        return pipe.step("leaf_values", lambda hit, leaf: Mux(hit, leaf, 0), hit, leaf, delay=1)

    def _setting(self, number: int, stage: int) -> Staged:
        """Returns one of the reduction's settings, for use at this stage."""
        m = self.m
        programmer = self.programmer
        address = self.shape.cut_starts[-1] + number
        width = self.shape.reduction.setting_bits()[number]
        written = self.words.stored(programmer.data[:width])
        init = self.words.first_value(self.preloaded.get(address, 0), width)
        value = Signal(len(written), name="bias", init=init, reset_less=self.shape.hardware.preload)
        with m.If(programmer.clearing):
            m.d.sync += value.eq(0)
        with m.Elif(programmer.store & (programmer.address == address)):
            m.d.sync += value.eq(written)
        self.pipe.survey.require(stage + 1)  # Otherwise a write would change a result that waits.
        return self.words.of_register(Staged(value, stage), address)

    def sums(self, query: Staged) -> list[Staged]:
        sums = self.shape.sums
        vector = self.match_lines(query)
        assert sums
        terms: list[list[Addend]] = [[] for _ in range(sums.scores)]
        with self.pipe.block("leaves", "Looks up the values of each tree's matching row."):
            for slot, start in zip(sums.slots, sums.starts):
                values = self._leaf_values(vector, slot, start, sums.leaf_bits)
                for k, score in enumerate(slot.scores):
                    leaf = Staged(values.value.word_select(k, sums.leaf_bits), values.stage)
                    terms[score].append(Addend(leaf, 2**sums.leaf_bits - 1))
        with self.pipe.block("sums", "Adds each score in an adder tree."):
            if sums.has_offsets:
                for score, addends in enumerate(terms):
                    addends.append(Addend(self._setting(score, values.stage), 2**sums.score_bits - 1))
            return [add_up(self.pipe, each).map(lambda total: total[: sums.score_bits]) for each in terms]

    def second_class(self, total: Staged) -> Staged:
        threshold = self._setting(len(self.shape.reduction.setting_bits()) - 1, total.stage)
        return self.pipe.combine(lambda total, least: total >= least, total, threshold, delay=2)

    def timing(self, latency: int) -> Timing:
        write = self.programmer.write_clocks
        if self._table_stage is not None:
            write = max(write, self.switch_clock + self.pipe.clocks(self._array_stage, self._table_stage))
        stall = self.stall_clocks
        clear = self.programmer.clear_clocks + 1
        return Timing(latency, write, stall, clear, stall_start=self.programmer.write_clocks - stall)

"""Gives the words of the hit counters a parity bit. No image has the counts, so a bad one starts again."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from tcamgen.design.shape import Shape

from ..counters import Counters, ForwardingMemory
from ..logic import named
from ..pipeline import remembered
from ..streams import counter_fault_bit
from .code import parity_of, with_parity
from .monitor import FaultMonitor


class _CheckedMemory(ForwardingMemory):
    """A memory with parity. `flaws` has a flag for each read port, in the order in which they were made."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        super().__init__(m, name, width + 1, depth)
        self.flaws: list[Value] = []
        self.spoiled = Signal(name=f"{name}_spoiled")

    def store(self, write: Value) -> None:
        start = 1 + len(self.write.row)
        super().store(Cat(write[:start], with_parity(write[start:], self.spoiled)))

    def read(self, rows: list[Value], name: str) -> Value:
        word = super().read(rows, name)
        self.flaws.append(named(self._m, parity_of(word), f"{name}_is_bad"))
        return word[:-1]


class CheckedCounters(Counters):
    """Hit counters with parity.

    Each read port scans while it has nothing else to do. The row that `irq` is about is held at zero.
    """

    def __init__(self, shape: Shape) -> None:
        bits = shape.result_bits["first"]
        members = {
            "found": Out(1),  # A row has a bad word.
            "found_at": Out(bits),  # This is that row.
            "repairing": In(1),  # A row is to be zeroed.
            "repaired_row": In(bits),  # This is that row.
        }
        super().__init__(shape, **members)
        self._position = Signal(bits, name="scan_position")
        self._is_writing = Signal(name="is_writing")
        self._memories: list[_CheckedMemory] = []
        self._ports: list[tuple[Value, Value, Value]] = []  # Each is: starts a read, ends one, and its row.

    def report_to(self, m: Module, monitor: FaultMonitor) -> None:
        mark = counter_fault_bit(self._shape)
        m.d.comb += [
            monitor.counter_found.eq(self.found),
            monitor.counter_found_at.eq(self.found_at | 1 << mark),
            self.repairing.eq(monitor.irq & monitor.fault_address[mark]),
            self.repaired_row.eq(monitor.fault_address),
        ]

    def _memory(self, m: Module, name: str, width: int) -> ForwardingMemory:
        self._memories.append(_CheckedMemory(m, name, width, self._depth))
        return self._memories[-1]

    def _stages(self, m: Module, name: str, valid: Value, row: Value) -> tuple[Value, list[Value]]:
        is_wanted, rows = super()._stages(m, name, valid, Mux(valid, row, self._position))
        self._ports.append((valid, is_wanted, rows[-1]))
        return is_wanted, rows

    def _sweep(self, m: Module) -> tuple[Value, Value]:
        sweeping, position = super()._sweep(m)
        zeroing = named(m, sweeping | self.repairing & ~self._is_writing, "zeroing")
        return zeroing, Mux(sweeping, position, self.repaired_row)

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        starts, ends, rows = zip(*self._ports)
        counts, epochs = self._memories
        is_settled = ~self.sweeping
        for _ in range(4):  # A word that was read during the sweep may be anything.
            is_settled = remembered(m, is_settled & ~self.sweeping, "is_settled", reset=True)
        m.d.comb += [
            self._is_writing.eq(Cat(ends).any()),
            counts.spoiled.eq(ends[0] & is_settled & counts.flaws[0]),  # A hit must not hide a bad count.
        ]
        m.d.sync += [self._position.eq(self._position + ~Cat(starts).any()), self.found.eq(0)]
        for count_is_bad, epoch_is_bad, row in zip(counts.flaws, epochs.flaws, rows):
            with m.If((count_is_bad | epoch_is_bad) & is_settled & (row < self._shape.rows)):
                m.d.sync += [self.found.eq(1), self.found_at.eq(row)]
        return m

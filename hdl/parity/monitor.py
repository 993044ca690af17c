"""Builds the part of parity that the host sees: the interrupt, the fault's address, and two commands."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import Op, ParityOp
from tcamgen.design.shape import Shape

from ..logic import named
from ..streams import Ports, command_members, fault_bits


class FaultMonitor(wiring.Component):
    """The part of parity that the host sees.

    It sits in front of the storage's command port, which sees an injection as a write.

    It keeps the first fault until that is acknowledged. Any other bad word is found again later.
    """

    purpose = "Keeps the address of the first bad word, and carries out the commands inject and acknowledge."

    def __init__(self, shape: Shape) -> None:
        commands = command_members(shape)["command"]
        # The hit counters have a scan of their own, whose pass takes this long.
        self.counter_scan_clocks = 1 << shape.result_bits["first"] if shape.hardware.counters else 0
        super().__init__({
            "host": commands,  # This brings the commands.
            "engine": commands.flip(),  # This takes them to the storage.
            "spoiling": Out(1),  # The command on the port is an injection.
            "spoiled": Out(1),  # The command that was taken last is an injection.
            "found": In(1),  # A bad word was read.
            "found_at": In(fault_bits(shape)["fault_address"]),  # This is its address.
            "counter_found": In(1),  # This and the next are the same, for the hit counters.
            "counter_found_at": In(fault_bits(shape)["fault_address"]),
            **{name: Out(bits) for name, bits in fault_bits(shape).items()},
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        host = self.host
        wiring.connect(m, wiring.flipped(host), wiring.flipped(self.engine))
        m.d.comb += [
            self.spoiling.eq(host.p.op == ParityOp.INJECT),
            self.engine.p.op.eq(Mux(self.spoiling, Op.WRITE, host.p.op)),
        ]
        taken = named(m, host.valid & host.ready, "taken")
        spoiled = Signal(name="was_injection")
        with m.If(taken):
            m.d.sync += spoiled.eq(self.spoiling)
        # In the first clock of a reset, registers that start at random can write any word.
        m.d.comb += self.spoiled.eq(spoiled & ~ResetSignal())
        address = Signal.like(self.fault_address, name="fault_address")
        m.d.comb += self.fault_address.eq(address)
        with m.If(taken & (host.p.op == ParityOp.ACKNOWLEDGE)):
            m.d.sync += self.irq.eq(0)
        with m.Elif((self.found | self.counter_found) & ~self.irq):
            m.d.sync += [
                self.irq.eq(1),
                address.eq(Mux(self.counter_found, self.counter_found_at, self.found_at)),
            ]
        return m


def with_monitor(m: Module, ports: Ports, engine: wiring.Component, shape: Shape) -> Ports:
    m.submodules.fault_monitor = monitor = FaultMonitor(shape)
    wiring.connect(m, wiring.flipped(ports.command), monitor.host)
    m.d.comb += [getattr(engine, name).eq(getattr(monitor, name)) for name in fault_bits(shape)]
    return replace(ports, command=wiring.flipped(monitor.engine), monitor=monitor)

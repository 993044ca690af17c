"""Puts the registers in front of an engine, on the engine's clock or on their own."""

from typing import Any

from amaranth import ClockDomain, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.shape import Shape

from ..crossing.bridge import BUS_DOMAIN, Crossing
from ..crossing.registers import CROSSING_SIGNALS, CrossingRegisters
from ..engine import Engine
from ..streams import learn_members, status_bits
from .register_map import longest_access
from .registers import Registers, engine_members


def option_members(shape: Shape) -> dict[str, Any]:
    """Returns the ports that options add, whatever the bus is."""
    hardware = shape.hardware
    bus = hardware.ports
    members = {bus.register_clock: In(1), bus.register_reset: In(1)} if hardware.bus_clock else {}
    return members | learn_members(shape) | ({"irq": Out(1)} if hardware.parity else {})


def register_domain(shape: Shape) -> str:
    return BUS_DOMAIN if shape.hardware.bus_clock else "sync"


def _connect(m: Module, shape: Shape, host: Any, engine: Any) -> None:
    for name in engine_members(shape):
        wiring.connect(m, getattr(host, name), getattr(engine, name))
    m.d.comb += [getattr(host, name).eq(getattr(engine, name)) for name in status_bits(shape)]


def _attach_across(m: Module, top: wiring.Component, shape: Shape, engine: Engine) -> Registers:
    bus = shape.hardware.ports
    m.domains += (domain := ClockDomain(BUS_DOMAIN, local=True))
    reset = getattr(top, bus.register_reset)
    m.d.comb += domain.clk.eq(getattr(top, bus.register_clock))
    m.d.comb += domain.rst.eq(reset if bus.reset_level else ~reset)
    registers = CrossingRegisters(shape, longest_access(engine.timing))
    m.submodules.registers = DomainRenamer(BUS_DOMAIN)(registers)
    m.submodules.bus_crossing = crossing = Crossing(shape)
    _connect(m, shape, registers, crossing.host)
    _connect(m, shape, crossing.engine, engine)
    m.d.comb += [getattr(registers, name).eq(getattr(crossing, name)) for name in CROSSING_SIGNALS]
    return registers


def attach(m: Module, top: wiring.Component, shape: Shape, engine: Engine) -> Registers:
    """Adds the registers, and connects the ports of `option_members`, which `top` has."""
    if shape.hardware.bus_clock:
        registers = _attach_across(m, top, shape, engine)
    else:
        m.submodules.registers = registers = Registers(shape, longest_access(engine.timing))
        _connect(m, shape, registers, engine)
    if shape.hardware.parity:
        m.d.comb += top.irq.eq(registers.irq)
    for name in learn_members(shape):
        wiring.connect(m, wiring.flipped(getattr(top, name)), getattr(engine, name))
    return registers

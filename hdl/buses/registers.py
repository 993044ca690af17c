"""The 32-bit registers through which a bus programs an engine."""

import operator
from enum import IntFlag
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import COMMAND_FORMAT, Op
from tcamgen.design.shape import Shape

from ..engine import Engine
from ..logic import at_least, balanced, within
from ..streams import command_members, counter_members
from ..timing import Timing

MAGIC = 0x5443_414D  # "TCAM"
MASKED = CLEARS = 1 << 31
DATA = 0x40
_SLACK = 256  # clocks for which results may be left waiting before an access gives up


class Status(IntFlag):
    """The bits of the register STATUS."""

    BUSY = 1
    USED = 2
    REFUSED = 4
    NO_READBACK = 8
    SWAP_PENDING = 16
    HALF_LOADED = 32
    REPORTS_SWAPS = 64

    @property
    def position(self) -> int:
        return self.bit_length() - 1


def status_meanings(shape: Shape) -> dict[Status, str]:
    """Gives the bits of STATUS that this design has. The others are always 0."""
    hardware = shape.hardware
    meanings = {Status.BUSY: "busy"}
    if not hardware.no_readback:
        meanings[Status.USED] = "the address last read is in use"
    elif shape.readback_bits:
        meanings[Status.USED] = "the last insert or remove was done"
    meanings[Status.REFUSED] = "a write was refused"
    if hardware.no_readback:
        meanings[Status.NO_READBACK] = "always set, as nothing can be read back"
    if hardware.swaps:
        meanings[Status.SWAP_PENDING] = "a swap is pending"
        meanings[Status.HALF_LOADED] = "a swap is pending, and the spare copy may hold a part of an image"
        meanings[Status.REPORTS_SWAPS] = "always set, as this hardware reports a swap and can abort it"
    return meanings


# name: (byte offset, access, meaning)
REGISTERS = {
    "MAGIC": (0x00, "r", f"{MAGIC:#010x}, the letters TCAM"),
    "FORMAT": (0x04, "r", "the format version of the images that this hardware takes"),
    "SHAPE": (0x08, "r", "names the hardware's shape; an image must carry the same number"),
    "ROWS": (0x0C, "r", "rows"),
    "CELLS": (0x10, "r", "cells in a row"),
    "WORDS": (0x14, "r", "32-bit words of DATA"),
    "STATUS": (0x18, "r", "the bits of Status"),
    "ADDRESS": (0x1C, "rw", "the address for the next command; bit 31: DATA is value and mask"),
    "COMMAND": (0x20, "w", f"{Op.DELETE} deletes, {Op.CLEAR} clears, {Op.READ} reads into DATA"),
    "COUNTER": (0x24, "w", "a row, whose hits this fetches; bit 31: also clears them, and loses none"),
    "HITS": (0x28, "r", "the hits last fetched"),
    "HITS_HIGH": (0x2C, "r", "their bits from 32 up"),
    "DATA": (DATA, "rw", "the data, lowest word first; writing the last word commits the write"),
}
COUNTER_REGISTERS = ("COUNTER", "HITS", "HITS_HIGH")


def registers_of(shape: Shape) -> dict[str, tuple[int, str, str]]:
    """Those that this design has."""
    hardware = shape.hardware
    found = {
        name: each for name, each in REGISTERS.items() if hardware.counters or name not in COUNTER_REGISTERS
    }
    status = "; ".join(f"bit {bit.position}: {meaning}" for bit, meaning in status_meanings(shape).items())
    found["STATUS"] = (*found["STATUS"][:2], status)
    if hardware.no_readback:
        found["COMMAND"] = (*found["COMMAND"][:2], f"{Op.DELETE} deletes, {Op.CLEAR} clears")
    if not shape.maskable:
        found["ADDRESS"] = (*found["ADDRESS"][:2], "the address for the next command")
    return found


def _engine_members(shape: Shape) -> dict[str, Any]:
    return command_members(shape) | counter_members(shape)


def address_bits(shape: Shape) -> int:
    """Of a byte address."""
    return (DATA + 4 * shape.data_words - 1).bit_length()


def patience(timing: Timing) -> int:
    """The longest wait of an access: for the clear after a reset, a command behind it, and some slack."""
    return timing.clear + max(timing.clear, timing.write, timing.commit) + _SLACK


class Registers(wiring.Component):
    """An access is held in `request` until `done`, which comes at least a clock later.

    Writes, and reads of DATA, wait for the command under way, but for `wait` clocks at most: a
    write with a payload cannot end while results are not taken. A write then goes ahead, unless a
    command still needs the registers. A read of HITS waits for its count; other reads never wait.

    `error` answers an unknown register, a partial write, a value that a register cannot take, and
    an access that gave up. A master may never see it, so after a refused write no command that uses
    ADDRESS is sent until a new one is accepted.
    """

    purpose = "The 32-bit registers, which turn bus accesses into commands."

    def __init__(self, shape: Shape, wait: int) -> None:
        self._shape, self._wait = shape, wait
        engine = {name: member.flip() for name, member in _engine_members(shape).items()}
        super().__init__({
            "request": In(1), "write": In(1), "address": In(address_bits(shape)),
            "write_data": In(32), "strobes": In(4),
            "done": Out(1), "error": Out(1), "read_data": Out(32),
            "swap_pending": In(1), "half_loaded": In(1),
            **engine,
        })  # fmt: skip
        self._data = Signal(shape.data_bits, name="data")
        self._words = [self._data[k : k + 32] for k in range(0, shape.data_bits, 32)]
        self._masked, self._used = Signal(name="masked"), Signal(name="used")
        self._fetching, self._refused = Signal(name="fetching"), Signal(name="refused")
        self._hits, self._counting = Signal(64, name="hits"), Signal(name="counting")

    def _at(self, offset: int) -> Value:
        return self.address[2:] == offset >> 2

    def _status(self, busy: Value) -> Value:
        hardware = self._shape.hardware
        bits = {
            Status.BUSY: busy,
            Status.USED: self._used,
            Status.REFUSED: self._refused,
            Status.NO_READBACK: hardware.no_readback,
            Status.SWAP_PENDING: self.swap_pending,
            Status.HALF_LOADED: self.half_loaded,
            Status.REPORTS_SWAPS: hardware.swaps,
        }
        return Cat(bits[bit] for bit in Status)

    def _read(self, m: Module, busy: Value) -> None:
        shape = self._shape
        readable = {
            "MAGIC": MAGIC, "FORMAT": COMMAND_FORMAT, "SHAPE": shape.identity, "ROWS": shape.rows,
            "CELLS": shape.cells, "WORDS": shape.data_words,
            "STATUS": self._status(busy),
            "ADDRESS": self.command.p.address | self._masked << 31,
        }  # fmt: skip
        if shape.hardware.counters:
            readable |= {"HITS": self._hits[:32], "HITS_HIGH": self._hits[32:]}
        contents = {REGISTERS[name][0]: content for name, content in readable.items()}
        contents |= {DATA + 4 * k: word for k, word in enumerate(self._words)}
        picked = [Mux(self._at(offset), content, 0) for offset, content in contents.items()]
        m.d.sync += self.read_data.eq(balanced(operator.or_, picked))
        m.d.sync += self.error.eq(~Cat(map(self._at, contents)).any())

    def _write(self, m: Module) -> None:
        """What is accepted lowers `error` and `refused`, which the caller has raised."""
        shape, command, value = self._shape, self.command, self.write_data
        accept = [self.error.eq(0), self._refused.eq(self._refused)]
        exists = ~at_least(value[:31], shape.addresses) & (~value[31] | shape.maskable)
        with m.If(self._at(REGISTERS["ADDRESS"][0]) & exists):
            m.d.sync += [command.p.address.eq(value), self._masked.eq(value[31])]
            m.d.sync += [self.error.eq(0), self._refused.eq(0)]
        if shape.hardware.counters:
            with m.If(self._at(REGISTERS["COUNTER"][0]) & ~at_least(value[:31], shape.rows)):
                m.d.sync += [self.counter.p.row.eq(value), self.counter.p.clear.eq(value[31]), *accept]
                m.d.sync += [self.counter.valid.eq(1), self._counting.eq(1)]
        last_op = Op.CLEAR if shape.hardware.no_readback else Op.READ
        allowed = within(value, Op.DELETE, last_op + 1) & (~self._refused | (value[:3] == Op.CLEAR))
        with m.If(self._at(REGISTERS["COMMAND"][0]) & allowed):
            m.d.sync += [command.p.op.eq(value), command.valid.eq(1), *accept]
            m.d.sync += self._fetching.eq(value[:3] == Op.READ)
        with m.If(~self._refused):
            for k, word in enumerate(self._words):
                with m.If(self._at(DATA + 4 * k)):
                    m.d.sync += [word.eq(value), *accept]
            with m.If(self._at(DATA + 4 * len(self._words) - 4)):
                op = Mux(self._masked, Op.WRITE_MASKED, Op.WRITE)
                m.d.sync += [command.p.op.eq(op), command.valid.eq(1)]

    def _take_answers(self, m: Module) -> None:
        if answer := self._shape.readback_bits:
            with m.If(self.readback.valid):
                m.d.sync += [self._used.eq(self.readback.p.used), self._fetching.eq(0)]
                m.d.sync += [self._data.eq(self.readback.p.data)] if "data" in answer else []
        if self._shape.hardware.counters:
            with m.If(self.counter.ready):
                m.d.sync += self.counter.valid.eq(0)
            with m.If(self.hits.valid):
                m.d.sync += [self._hits[: len(self.hits.p.count)].eq(self.hits.p.count), self._counting.eq(0)]

    def elaborate(self, platform: Any) -> Module:
        m, command = Module(), self.command
        m.d.comb += command.p.data.eq(self._data)
        with m.If(command.ready):
            m.d.sync += command.valid.eq(0)
        self._take_answers(m)

        occupied = command.valid | self._fetching | self._counting  # the registers themselves are in use
        busy = occupied | ~command.ready
        asked = self.request & ~self.done
        held_up = asked & (busy & (self.write | self.address[6:].any()) | self._counting & self.address[5])
        waited = Signal(range(self._wait + 1), name="waited")
        gives_up = waited == self._wait
        m.d.sync += waited.eq(Mux(held_up & ~gives_up, waited + 1, 0))

        m.d.sync += [self.done.eq(0), self.error.eq(1)]
        with m.If(asked & (~held_up | gives_up)):
            m.d.sync += self.done.eq(1)
            with m.If(self.write):
                m.d.sync += self._refused.eq(1)
                with m.If(self.strobes.all() & ~occupied):
                    self._write(m)
            with m.Elif(~held_up):
                self._read(m, busy)
        return m


def attach(m: Module, shape: Shape, engine: Engine) -> Registers:
    m.submodules.registers = registers = Registers(shape, patience(engine.timing))
    for name in _engine_members(shape):
        wiring.connect(m, getattr(registers, name), getattr(engine, name))
    if shape.hardware.swaps:
        m.d.comb += [
            registers.swap_pending.eq(engine.swap_pending),
            registers.half_loaded.eq(engine.half_loaded),
        ]
    return registers

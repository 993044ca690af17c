"""The 32-bit registers through which a bus programs an engine."""

import operator
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import COMMAND_FORMAT, Op
from tcamgen.design.shape import Shape

from ..arrays.programmer import command_members
from ..logic import at_least, balanced, within

MAGIC = 0x5443_414D  # "TCAM"
MASKED = 1 << 31
DATA = 0x40

# name: (byte offset, access, meaning)
REGISTERS = {
    "MAGIC": (0x00, "r", f"{MAGIC:#010x}, the letters TCAM"),
    "FORMAT": (0x04, "r", "the format version of the images that this hardware takes"),
    "SHAPE": (0x08, "r", "names the hardware's shape; an image must carry the same number"),
    "ROWS": (0x0C, "r", "rows"),
    "CELLS": (0x10, "r", "cells in a row"),
    "WORDS": (0x14, "r", "32-bit words of DATA"),
    "STATUS": (0x18, "r", "bit 0: a command is under way; bit 1: the address last read is in use"),
    "ADDRESS": (0x1C, "rw", "the address for the next command; bit 31: DATA is value and mask"),
    "COMMAND": (0x20, "w", f"{Op.DELETE} deletes, {Op.CLEAR} clears, {Op.READ} reads into DATA"),
    "DATA": (DATA, "rw", "the data, lowest word first; writing the last word commits the write"),
}


def address_bits(shape: Shape) -> int:
    """Of a byte address."""
    return (DATA + 4 * shape.data_words - 1).bit_length()


class Registers(wiring.Component):
    """An access is held in `request` until `done`, which comes at least a clock later.

    Writes, and reads of DATA, wait for the command under way. Other reads never wait. `error`
    answers an unknown register, a partial write, and a value that a register cannot take.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        engine = {name: member.flip() for name, member in command_members(shape).items()}
        super().__init__({
            "request": In(1), "write": In(1), "address": In(address_bits(shape)),
            "write_data": In(32), "strobes": In(4),
            "done": Out(1), "error": Out(1), "read_data": Out(32),
            **engine,
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m, shape, command, value = Module(), self._shape, self.command, self.write_data
        data, masked, used, fetching = Signal(shape.data_bits), Signal(), Signal(), Signal()
        words = [data[k : k + 32] for k in range(0, len(data), 32)]
        busy = command.valid | ~command.ready | fetching
        m.d.comb += command.p.data.eq(data)
        with m.If(command.ready):
            m.d.sync += command.valid.eq(0)
        with m.If(self.readback.valid):
            m.d.sync += [data.eq(self.readback.p.data), used.eq(self.readback.p.used), fetching.eq(0)]

        def at(offset: int) -> Any:
            return self.address[2:] == offset >> 2

        readable = {
            "MAGIC": MAGIC, "FORMAT": COMMAND_FORMAT, "SHAPE": shape.identity, "ROWS": shape.rows,
            "CELLS": shape.cells, "WORDS": shape.data_words, "STATUS": Cat(busy, used),
            "ADDRESS": command.p.address | masked << 31,
        }  # fmt: skip
        contents = {REGISTERS[name][0]: content for name, content in readable.items()}
        contents |= {DATA + 4 * k: word for k, word in enumerate(words)}
        m.d.sync += [self.done.eq(0), self.error.eq(1)]
        with m.If(self.request & ~self.done & ~(busy & (self.write | self.address[6:].any()))):
            m.d.sync += self.done.eq(1)
            with m.If(~self.write):
                picked = [Mux(at(offset), content, 0) for offset, content in contents.items()]
                m.d.sync += self.read_data.eq(balanced(operator.or_, picked))
                m.d.sync += self.error.eq(~Cat(map(at, contents)).any())
            with m.Elif(self.strobes.all()):
                allowed = ~at_least(value[:31], shape.addresses) & (~value[31] | shape.maskable)
                with m.If(at(REGISTERS["ADDRESS"][0]) & allowed):
                    m.d.sync += [command.p.address.eq(value), masked.eq(value[31]), self.error.eq(0)]
                with m.If(at(REGISTERS["COMMAND"][0]) & within(value, Op.DELETE, Op.READ + 1)):
                    m.d.sync += [command.p.op.eq(value), command.valid.eq(1), self.error.eq(0)]
                    m.d.sync += fetching.eq(value[:3] == Op.READ)
                for k, word in enumerate(words):
                    with m.If(at(DATA + 4 * k)):
                        m.d.sync += [word.eq(value), self.error.eq(0)]
                with m.If(at(DATA + 4 * len(words) - 4)):
                    op = Mux(masked, Op.WRITE_MASKED, Op.WRITE)
                    m.d.sync += [command.p.op.eq(op), command.valid.eq(1)]
        return m


def attach(m: Module, shape: Shape, engine: wiring.Component) -> Registers:
    m.submodules.registers = registers = Registers(shape)
    wiring.connect(m, registers.command, engine.command)
    wiring.connect(m, registers.readback, engine.readback)
    return registers

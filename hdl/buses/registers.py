"""Builds the 32-bit registers through which a bus programs an engine."""

import operator
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import COMMAND_FORMAT, Op, ParityOp
from tcamgen.design.shape import Shape

from ..logic import balanced, fitted, named
from ..streams import command_members, counter_members, status_bits
from .register_map import CLEAR_BIT, MAGIC, MASKED_BIT, SIGNAL_REGISTERS, Register, Status, offset_bits


def engine_members(shape: Shape) -> dict[str, Any]:
    return command_members(shape) | counter_members(shape)


class Registers(wiring.Component):
    """The 32-bit registers of a bus.

    They turn accesses into commands. `done` ends an access, at least a clock after it began.

    A write, or a read of DATA, waits for the command under way. It waits for `wait` clocks at most, because
    a write with a payload cannot end while results are not taken. A write then goes ahead, unless a command
    still needs the registers. A read of HITS waits for its count. Other reads never wait.

    `error` answers an unknown register, a partial write, a value that a register cannot take, and an access
    that gave up. A master may never see the error. So after a refused write, no command that uses ADDRESS is
    sent until a new address is accepted.
    """

    purpose = "The 32-bit registers, which turn bus accesses into commands."

    def __init__(self, shape: Shape, wait: int, **more: Any) -> None:
        self._shape = shape
        self._wait = wait
        to_engine = {name: member.flip() for name, member in engine_members(shape).items()}
        super().__init__({
            "request": In(1),  # An access is wanted. It and its details are held until `done`.
            "write": In(1),  # The access is a write.
            "address": In(offset_bits(shape)),  # This is the byte offset of the register.
            "write_data": In(32),  # This is the value to write.
            "strobes": In(4),  # These select the bytes to write. All four must be set.
            "done": Out(1),  # The access ends in this clock.
            "error": Out(1),  # If high with `done`, the access was refused.
            "read_data": Out(32),  # With `done`, this is the value that was read.
            **{name: In(bits) for name, bits in status_bits(shape).items()},  # These can be read.
            **to_engine,
            **more,
        })  # fmt: skip
        self._data = Signal(shape.data_bits, name="data")
        self._data_words = [self._data[k : k + 32] for k in range(0, shape.data_bits, 32)]
        self._masked = Signal(name="masked")
        self._used = Signal(name="used")
        self._refused = Signal(name="refused")
        self._awaits_word = Signal(name="awaits_word")
        self._awaits_hits = Signal(name="awaits_hits")
        self._hits = Signal(shape.hardware.counters, name="hits")

    def _decode(self, m: Module) -> dict[int, Value]:
        """Returns, for the offset of each register, whether the access is to that register."""
        names = {register.value: register.name.lower() for register in Register}
        names |= {Register.DATA + 4 * k: f"data{k}" for k in range(len(self._data_words))}
        return {at: named(m, self.address[2:] == at >> 2, f"at_{name}") for at, name in names.items()}

    def _status_bits(self, busy: Value) -> dict[Status, Any]:
        hardware = self._shape.hardware
        bits = {
            Status.BUSY: busy,
            Status.USED: self._used,
            Status.REFUSED: self._refused,
            Status.NO_READBACK: hardware.no_readback,
            Status.HOLDS_LEARNING: hardware.learn,
        }
        if hardware.swaps:
            bits[Status.SWAP_PENDING] = self.swap_pending
            bits[Status.HALF_LOADED] = self.half_loaded
            bits[Status.REPORTS_SWAPS] = True
        if hardware.parity:
            bits[Status.FAULT] = self.irq
        return bits

    def _read(self, m: Module, reading: Value, at: dict[int, Value], busy: Value) -> Value:
        """Returns whether a read is accepted."""
        shape = self._shape
        address = Cat(self.command.p.address, Const(0, MASKED_BIT - shape.address_bits), self._masked)
        status = self._status_bits(busy)
        contents: dict[int, Any] = {
            Register.MAGIC: MAGIC,
            Register.FORMAT: COMMAND_FORMAT,
            Register.SHAPE: shape.identity,
            Register.ROWS: shape.rows,
            Register.CELLS: shape.cells,
            Register.WORDS: shape.data_words,
            Register.STATUS: Cat(status.get(bit, False) for bit in Status),
            Register.ADDRESS: address,
        }
        if shape.hardware.counters:
            contents[Register.HITS] = self._hits[:32]
            contents[Register.HITS_HIGH] = self._hits[32:]
        for register, signal in SIGNAL_REGISTERS.items():
            if signal in status_bits(shape):
                contents[register] = getattr(self, signal)
        for k, word in enumerate(self._data_words):
            contents[Register.DATA + 4 * k] = word
        choices = [Mux(at[offset], fitted(Value.cast(value), 32), 0) for offset, value in contents.items()]
        chosen = named(m, balanced(operator.or_, choices), "chosen_register")
        with m.If(reading):
            m.d.sync += self.read_data.eq(chosen)
        is_readable = named(m, Cat(at[offset] for offset in contents).any(), "is_readable")
        return reading & is_readable

    def _write_address(self, m: Module, writing: Value) -> Value:
        value = self.write_data
        exists = named(m, value[:MASKED_BIT] < self._shape.addresses, "address_exists")
        accepted = named(
            m, writing & exists & (~value[MASKED_BIT] | self._shape.maskable), "address_accepted"
        )
        with m.If(accepted):
            m.d.sync += [self.command.p.address.eq(value), self._masked.eq(value[MASKED_BIT])]
        return accepted

    def _write_command(self, m: Module, writing: Value) -> Value:
        value = self.write_data
        is_delete = named(m, value == Op.DELETE, "is_delete")
        is_clear = named(m, value == Op.CLEAR, "is_clear")
        is_read = named(m, (value == Op.READ) & (not self._shape.hardware.no_readback), "is_read")
        is_allowed = is_clear | (is_delete | is_read) & ~self._refused
        if self._shape.hardware.parity:
            is_allowed |= (value == ParityOp.ACKNOWLEDGE) | (value == ParityOp.INJECT) & ~self._refused
        accepted = named(m, writing & is_allowed, "command_accepted")
        with m.If(accepted):
            m.d.sync += [self.command.p.op.eq(value), self.command.valid.eq(1), self._awaits_word.eq(is_read)]
        return accepted

    def _write_data(self, m: Module, writing: Value, at: dict[int, Value]) -> Value:
        """A write to the last word sends the command."""
        accepted = []
        for k, word in enumerate(self._data_words):
            accepted.append(
                named(m, writing & at[Register.DATA + 4 * k] & ~self._refused, f"data{k}_accepted")
            )
            with m.If(accepted[-1]):
                m.d.sync += word.eq(self.write_data)
        with m.If(accepted[-1]):
            m.d.sync += self.command.p.op.eq(Mux(self._masked, Op.WRITE_MASKED, Op.WRITE))
            m.d.sync += self.command.valid.eq(1)
        return Cat(accepted).any()

    def _write_counter(self, m: Module, writing: Value) -> Value:
        value = self.write_data
        exists = named(m, value[:CLEAR_BIT] < self._shape.rows, "row_exists")
        accepted = named(m, writing & exists, "counter_accepted")
        with m.If(accepted):
            m.d.sync += [self.counter.p.row.eq(value), self.counter.p.clear.eq(value[CLEAR_BIT])]
            m.d.sync += [self.counter.valid.eq(1), self._awaits_hits.eq(1)]
        return accepted

    def _write(self, m: Module, ends: Value, at: dict[int, Value], occupied: Value) -> Value:
        """Returns whether a write is accepted."""
        write_ends = named(m, ends & self.write, "write_ends")
        writing = named(m, write_ends & self.strobes.all() & ~occupied, "writing")
        address_accepted = self._write_address(m, writing & at[Register.ADDRESS])
        each = [address_accepted, self._write_command(m, writing & at[Register.COMMAND])]
        each.append(self._write_data(m, writing, at))
        if self._shape.hardware.counters:
            each.append(self._write_counter(m, writing & at[Register.COUNTER]))
        accepted = named(m, Cat(each).any(), "write_accepted")
        with m.If(address_accepted):
            m.d.sync += self._refused.eq(0)
        with m.Elif(write_ends & ~accepted):
            m.d.sync += self._refused.eq(1)
        return accepted

    def _follow_engine(self, m: Module) -> None:
        """Withdraws what the engine has taken, and keeps its answers."""
        with m.If(self.command.ready):
            m.d.sync += self.command.valid.eq(0)
        if self._shape.readback_bits:
            with m.If(self.readback.valid):
                m.d.sync += [self._used.eq(self.readback.p.used), self._awaits_word.eq(0)]
                if "data" in self._shape.readback_bits:
                    m.d.sync += self._data.eq(self.readback.p.data)
        if self._shape.hardware.counters:
            with m.If(self.counter.ready):
                m.d.sync += self.counter.valid.eq(0)
            with m.If(self.hits.valid):
                m.d.sync += [self._hits.eq(self.hits.p.count), self._awaits_hits.eq(0)]

    def _gives_up(self, m: Module, waiting: Value) -> Value:
        waited = Signal(range(self._wait + 1), name="waited")
        gives_up = named(m, waited == self._wait, "gives_up")
        m.d.sync += waited.eq(Mux(waiting & ~gives_up, waited + 1, 0))
        return gives_up

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.command.p.data.eq(self._data)
        self._follow_engine(m)
        at = self._decode(m)

        occupied = named(m, self.command.valid | self._awaits_word | self._awaits_hits, "occupied")
        busy = named(m, occupied | ~self.command.ready, "busy")
        in_data = named(m, self.address[6:].any(), "in_data")
        near_hits = self.address[5]  # The few others to read from 0x20 to 0x3f can just as well wait.
        must_wait = named(m, busy & (self.write | in_data) | self._awaits_hits & near_hits, "must_wait")
        asked = named(m, self.request & ~self.done, "asked")
        gives_up = self._gives_up(m, asked & must_wait)

        ends = named(m, asked & (~must_wait | gives_up), "access_ends")
        reading = named(m, ends & ~self.write & ~must_wait, "reading")
        write_accepted = self._write(m, ends, at, occupied)
        read_accepted = self._read(m, reading, at, busy)
        m.d.sync += [self.done.eq(ends), self.error.eq(~(write_accepted | read_accepted))]
        return m

"""Turns an engine's commands into accesses to its registers, for a design that has a bus."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import Op
from tcamgen.design.shape import Shape
from tcamgen.hdl.buses.register_map import CLEAR_BIT, MASKED_BIT, Register, Status, offset_bits
from tcamgen.hdl.streams import command_members, counter_members


class RegisterMaster(wiring.Component):
    """A bus master that does in hardware what the C driver does.

    A command is a write to ADDRESS, and then writes to DATA or to COMMAND. A request for hits is a write to
    COUNTER. Then STATUS is polled until the engine is no longer busy, and any answer is read.

    It keeps no copy of a command. Its user must hold the payload until the port is ready again.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__({
            **command_members(shape),
            **counter_members(shape),
            "request": Out(1),  # An access is wanted. It is held until `done`.
            "write": Out(1),  # The access is a write.
            "offset": Out(offset_bits(shape)),  # This is the register's byte address.
            "write_data": Out(32),  # This is the value to write.
            "done": In(1),  # The access ends in this clock.
            "read_data": In(32),  # With `done`, this is the value that was read.
        })  # fmt: skip
        self._word = Signal(range(max(shape.data_words, 2)), name="word")
        self._is_counting = Signal(name="is_counting")

    def _access(self, m: Module, register: Register, value: Value | None = None) -> None:
        """Asks for a write of `value`, or else for a read. In DATA it is of the word whose turn it is."""
        offset = register.value + (4 * self._word if register is Register.DATA else 0)
        m.d.comb += [self.request.eq(1), self.offset.eq(offset)]
        if value is not None:
            m.d.comb += [self.write.eq(1), self.write_data.eq(value)]

    def _next_word(self, m: Module, following: str) -> None:
        m.d.sync += self._word.eq(self._word + 1)
        with m.If(self._word == self._shape.data_words - 1):
            m.d.sync += self._word.eq(0)
            m.next = following

    def _command_states(self, m: Module) -> None:
        command = self.command.p
        is_masked = command.op == Op.WRITE_MASKED
        with m.State("address"):
            self._access(
                m, Register.ADDRESS, Mux(command.op == Op.CLEAR, 0, command.address) | is_masked << MASKED_BIT
            )
            with m.If(self.done & ((command.op == Op.WRITE) | is_masked)):
                m.next = "write_data"
            with m.Elif(self.done):
                m.next = "command"
        with m.State("write_data"):
            self._access(m, Register.DATA, command.data.word_select(self._word, 32))
            with m.If(self.done):
                self._next_word(m, "poll")
        with m.State("command"):
            self._access(m, Register.COMMAND, command.op)
            with m.If(self.done):
                m.next = "poll"

    def _readback_states(self, m: Module) -> None:
        words = Signal(32 * self._shape.data_words, name="words", reset_less=True)
        m.d.comb += self.readback.p.data.eq(words)
        with m.State("read_data"):
            self._access(m, Register.DATA)
            with m.If(self.done):
                m.d.sync += words.eq(Cat(words[32:], self.read_data))
                self._next_word(m, "answer_read")
        with m.State("answer_read"):
            m.d.comb += self.readback.valid.eq(1)
            m.next = "idle"

    def _counter_states(self, m: Module) -> None:
        count = self.hits.p.count
        with m.State("counter"):
            self._access(m, Register.COUNTER, self.counter.p.row | self.counter.p.clear << CLEAR_BIT)
            with m.If(self.done):
                m.next = "poll"
        with m.State("hits"):
            self._access(m, Register.HITS)
            with m.If(self.done):
                m.d.sync += count[:32].eq(self.read_data)
                m.next = "hits_high"
        with m.State("hits_high"):
            self._access(m, Register.HITS_HIGH)
            with m.If(self.done):
                m.d.sync += count[32:].eq(self.read_data)
                m.next = "answer_hits"
        with m.State("answer_hits"):
            m.d.comb += self.hits.valid.eq(1)
            m.next = "idle"

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        has_counters = bool(self._shape.hardware.counters)
        has_readback = not self._shape.hardware.no_readback
        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.command.ready.eq(1)
                m.d.sync += self._is_counting.eq(0)
                with m.If(self.command.valid):
                    m.next = "address"
                if has_counters:
                    m.d.comb += self.counter.ready.eq(~self.command.valid)
                    with m.If(self.counter.valid & self.counter.ready):
                        m.d.sync += self._is_counting.eq(1)
                        m.next = "counter"
            with m.State("poll"):
                self._access(m, Register.STATUS)
                with m.If(self.done & ~self.read_data[Status.BUSY.position]):
                    m.next = "idle"
                    if has_readback:
                        m.d.sync += self.readback.p.used.eq(self.read_data[Status.USED.position])
                        with m.If(self.command.p.op == Op.READ):
                            m.next = "read_data"
                    if has_counters:
                        with m.If(self._is_counting):
                            m.next = "hits"
            self._command_states(m)
            if has_readback:
                self._readback_states(m)
            if has_counters:
                self._counter_states(m)
        return m

"""The command port of indexed storage."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import Op
from tcamgen.design.indexed.banks import COMMIT, INSERT, REMOVE
from tcamgen.design.indexed.shape import IndexedShape

from ..logic import named
from ..streams import command_members

PLACING_CLOCKS = 4  # from the token's exit until a key's slot is written


class Loader(wiring.Component):
    """A write takes one clock. The other commands hold the port, and some send a token down the pipeline.

    read     fetching, restoring: queries stand still while the banks read `address`, then their own again
    clear    the token, while queries wait; then `address` counts through all banks at once
    commit   the token; what was loaded since a clear becomes `live` as it enters
    insert   the token, with the key in a query's place; `placing`; an answer as for a read

    When the token leaves, so have all queries from before it. With live writes, a clear takes
    no token: it turns to the copy that is not live. Reset starts a clear of the live one, unless the image
    is preloaded.
    """

    purpose = "The command port. It writes the banks, and sends tokens down the pipeline."

    def __init__(self, shape: IndexedShape) -> None:
        self._shape = shape
        self.sweep_clocks = max(bank.depth for bank in shape.banks.values())
        super().__init__({
            **command_members(shape),
            "address": Out(shape.address_bits),
            "data": Out(shape.data_bits),
            "store": Out(1),
            "sweeping": Out(1),
            "live": Out(1),  # the copy for the query that entered last
            "spare": Out(1),  # commands go to the other copy
            "holding": Out(1),  # no query may enter
            "freezing": Out(1),  # the pipeline must stand still in the next clock
            "fetching": Out(1),
            "restoring": Out(1),
            "asking": Out(1),  # the banks' words are to go to `readback`
            "token": Out(1),
            "committing": Out(1),
            "keyed": Out(1),  # the command is an insert or a remove
            "removing": Out(1),
            "placing": Out(PLACING_CLOCKS),
            "entering": In(1),
            "leaving": In(1),
            "crowded": In(1),  # a query that cannot wait has the place that a key needs
            "barred": In(1),  # no command may be taken
            "answer": In(2 + shape.data_bits),  # valid, used, and the word
        })  # fmt: skip
        self._pending = Signal(name="token_pending")

    def _orders(self, name: str) -> Value:
        command, address = self.command.p, self._shape.starts.get(name)
        return (command.op == Op.WRITE) & (command.address == address if address is not None else 0)

    def _take(self, m: Module) -> None:
        command, live_writes = self.command.p, self._shape.hardware.live_writes
        keyed = self._orders(INSERT) | self._orders(REMOVE)
        m.d.sync += [
            self.address.eq(Mux(command.op == Op.CLEAR, 0, command.address)),
            self.store.eq((command.op == Op.WRITE) | (command.op == Op.DELETE)),
            self.keyed.eq(keyed),
            self.removing.eq(self._orders(REMOVE)),
        ]
        with m.If((command.op == Op.READ) & (not self._shape.hardware.no_readback)):
            m.d.comb += self.freezing.eq(1)
            m.d.sync += self.fetching.eq(1)
            m.next = "answer"
        with m.If(command.op == Op.CLEAR):
            m.d.sync += self.spare.eq(1) if live_writes else self._pending.eq(1)
            m.next = "sweep" if live_writes else "drain"
        with m.If(keyed | self._orders(COMMIT)):
            m.d.sync += self._pending.eq(1)
            m.next = "token"

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.sync += [self.store.eq(0), self.fetching.eq(0), self.restoring.eq(self.fetching)]
        m.d.sync += [self.placing.eq(self.placing << 1), self.asking.eq(self.fetching | self.placing[-1])]
        hardware = self._shape.hardware
        live = Signal(name="live", reset_less=hardware.preload)
        m.d.comb += [
            self.freezing.eq(self.fetching),
            self.live.eq(live),
            self.token.eq(self._pending & ~(self.keyed & self.crowded)),
        ]
        if self._shape.readback_bits:
            m.d.comb += Cat(self.readback.valid, self.readback.payload).eq(self.answer)
        taken, op = self.command.valid & self.command.ready, self.command.p.op
        writes, empties = named(m, taken & (op == Op.WRITE), "writes"), (op == Op.DELETE) | (op == Op.CLEAR)
        emptying = named(m, taken & empties | ResetSignal(allow_reset_less=True), "emptying")
        data = Signal.like(self.data, name="data", reset_less=True)
        m.d.sync += data.eq(Mux(emptying, 0, Mux(writes, self.command.p.data, data)))
        m.d.comb += self.data.eq(data)
        with m.If(self.token & self.entering):
            m.d.sync += self._pending.eq(0)
            with m.If(self.spare & ~self.keyed):
                m.d.sync += [live.eq(~live), self.spare.eq(0)]
        with m.FSM(init="sweep" if hardware.reset_clears else "idle"):
            with m.State("sweep"):
                m.d.comb += [self.sweeping.eq(1), self.holding.eq(~self.spare)]
                m.d.sync += self.address.eq(self.address + 1)
                with m.If(self.address == self.sweep_clocks - 1):
                    m.next = "idle"
            with m.State("idle"), m.If(~self.barred):
                m.d.comb += self.command.ready.eq(1)
                with m.If(self.command.valid):
                    self._take(m)
            with m.State("drain"):
                m.d.comb += self.holding.eq(1)
                with m.If(self.leaving):
                    m.next = "sweep"
            with m.State("token"):
                m.d.comb += [self.committing.eq(~self.keyed), self.holding.eq(self.keyed & self.token)]
                with m.If(self.leaving & self.keyed):
                    m.d.sync += self.placing.eq(1)
                    m.next = "answer"
                with m.Elif(self.leaving):
                    m.next = "idle"
            with m.State("answer"), m.If(self.answer[0]):
                m.next = "idle"
        return m

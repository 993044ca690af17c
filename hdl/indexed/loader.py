"""Builds the command port of indexed storage."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import Op
from tcamgen.design.indexed.banks import COMMIT, EXPIRE, KEYED, REMOVE
from tcamgen.design.indexed.shape import IndexedShape

from ..logic import named
from ..streams import command_members

PLACING_CLOCKS = 4  # A key's slot is written this many clocks after its token leaves the pipeline.


class _Offered(NamedTuple):
    """The kind of the command on the port, whether or not it is valid."""

    write: Value
    delete: Value
    clear: Value
    read: Value
    commit: Value
    abort: Value
    keyed: Value  # It is an insert, a remove, or another command that goes the same way.
    remove: Value
    cancel: Value


class Loader(wiring.Component):
    """The command port of an index, which carries out commands on the banks.

    A write takes one clock. The other commands hold the port, and some send a token down the pipeline.
    When the token leaves the pipeline, all queries from before it have left too.

    command          states          what happens
    read             answer          The queries stand still while the banks read `address`.
    clear            drain, sweep    New queries wait for the token. Then all banks are zeroed at once.
    commit           token           A copy that was loaded since a clear becomes live as the token enters.
    insert, remove   token, answer   The token takes a query's place and carries the key. A slot is written.

    With live writes, a clear sends no token. It sweeps the spare copy, and a swap is then pending. A delete
    at the address of the commit aborts that swap.

    A delete at the address of an insert or a remove cancels the one that is under way. It does so as soon
    as it is offered, since the port is held until then.

    Reset starts a clear of the live copy. With a preloaded image it keeps both copies instead, and also a
    pending swap, so that the host can go on with its reload.
    """

    purpose = "The command port. It writes the banks, and sends tokens down the pipeline."

    def __init__(self, shape: IndexedShape) -> None:
        self._shape = shape
        self.sweep_clocks = max(bank.depth for bank in shape.banks.values())
        super().__init__({
            **command_members(shape),
            "address": Out(shape.address_bits),  # This is the address of the last command, or of the sweep.
            "data": Out(shape.data_bits),  # This is the word to write. It is zero for a delete or a sweep.
            "store": Out(1),  # `data` is to be written at `address`.
            "sweeping": Out(1),  # Every bank is to write `data` at `address`.
            "live": Out(1),  # This is the copy for the query that entered last.
            "spare": Out(1),  # A swap is pending, so commands go to the other copy.
            "half_loaded": Out(1),  # A swap is pending, and that copy may hold a part of an image.
            "holding": Out(1),  # No query may enter.
            "freezing": Out(1),  # The pipeline must stand still in the next clock.
            "fetching": Out(1),  # The banks are to read `address`.
            "restoring": Out(1),  # The banks are to read again what the queries had addressed.
            "asking": Out(1),  # The banks' words are to go to `readback`.
            "token": Out(1),  # A token enters the pipeline if `entering` is high.
            "committing": Out(1),  # The token of a commit is under way.
            "keyed": Out(1),  # The command is an insert or a remove.
            "removing": Out(1),  # The command is a remove.
            "seeking": Out(1),  # The command is an insert or a remove, and has not been cancelled.
            "placing": Out(PLACING_CLOCKS),  # Bit k says that the token of a key left k + 1 clocks ago.
            "entering": In(1),  # The pipeline takes a query or a gap in this clock.
            "leaving": In(1),  # The token is leaving the pipeline.
            "crowded": In(1),  # A query that cannot wait has the place that a key needs.
            "barred": In(1),  # No command may be taken.
            "answer": In(2 + shape.data_bits),  # This has `valid`, `used` and the word, for `readback`.
        })  # fmt: skip
        self._pending = Signal(name="token_pending")
        self._cancelled = Signal(name="cancelled")

    def _decode(self, m: Module) -> _Offered:
        command = self.command.p

        def is_at(*names: str) -> Value:
            starts = self._shape.starts
            return Cat(command.address == starts[name] for name in names if name in starts).any()

        is_write = named(m, command.op == Op.WRITE, "is_write")
        is_delete = named(m, command.op == Op.DELETE, "is_delete")
        return _Offered(
            write=is_write,
            delete=is_delete,
            clear=named(m, command.op == Op.CLEAR, "is_clear"),
            read=named(m, (command.op == Op.READ) & (not self._shape.hardware.no_readback), "is_read"),
            commit=named(m, is_write & is_at(COMMIT), "is_commit"),
            abort=named(m, is_delete & is_at(COMMIT), "is_abort"),
            keyed=named(m, is_write & is_at(*KEYED), "is_keyed"),
            remove=named(m, is_write & is_at(REMOVE, EXPIRE), "is_remove"),
            cancel=named(m, is_delete & is_at(*KEYED), "is_cancel"),
        )

    def _take(self, m: Module, offered: _Offered) -> None:
        m.d.sync += [
            self.address.eq(Mux(offered.clear, 0, self.command.p.address)),
            self.store.eq(offered.write | offered.delete),
            self.keyed.eq(offered.keyed),
            self.removing.eq(offered.remove),
            self._cancelled.eq(0),
        ]
        with m.If(offered.read):
            m.d.comb += self.freezing.eq(1)
            m.d.sync += self.fetching.eq(1)
            m.next = "answer"
        with m.If(offered.clear):
            if self._shape.hardware.live_writes:
                m.next = "sweep"
            else:
                m.d.sync += self._pending.eq(1)
                m.next = "drain"
        with m.If(offered.keyed | offered.commit):
            m.d.sync += self._pending.eq(1)
            m.next = "token"

    def _hold_data(self, m: Module, taken: Value, offered: _Offered) -> None:
        writes = named(m, taken & offered.write, "writes")
        empties = offered.delete | offered.clear
        emptying = named(m, taken & empties | ResetSignal(allow_reset_less=True), "emptying")
        data = Signal.like(self.data, name="data", reset_less=True)
        m.d.sync += data.eq(Mux(emptying, 0, Mux(writes, self.command.p.data, data)))
        m.d.comb += self.data.eq(data)

    def _swap_copies(self, m: Module, taken: Value, offered: _Offered, sweep_ends: Value) -> None:
        """These registers describe the memories, so reset keeps them if it keeps the memories."""
        survives_reset = self._shape.hardware.preload
        live = Signal(name="live", reset_less=survives_reset)
        spare = Signal(name="spare", reset_less=survives_reset)
        written = Signal(name="written", reset_less=survives_reset)
        m.d.comb += [self.live.eq(live), self.spare.eq(spare), self.half_loaded.eq(spare & written)]
        swapping = named(m, self.token & self.entering & spare & ~self.keyed, "swapping")
        with m.If(swapping):
            m.d.sync += [live.eq(~live), spare.eq(0)]
        with m.If(sweep_ends):
            m.d.sync += written.eq(0)
        with m.If(self.store & (self.address < self._shape.starts[COMMIT])):
            m.d.sync += written.eq(1)
        accepted = named(m, taken & ~ResetSignal(allow_reset_less=True), "accepted")
        with m.If(accepted & offered.clear):
            m.d.sync += [spare.eq(1), written.eq(1)]  # It holds an older table until it is swept.
        with m.If(accepted & offered.abort):
            m.d.sync += spare.eq(0)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        hardware = self._shape.hardware
        m.d.sync += [
            self.store.eq(0),
            self.fetching.eq(0),
            self.restoring.eq(self.fetching),
            self.placing.eq(Cat(Const(0, 1), self.placing[:-1])),
            self.asking.eq(self.fetching | self.placing[-1]),
        ]
        m.d.comb += [
            self.freezing.eq(self.fetching),
            self.seeking.eq(self.keyed & ~self._cancelled),
            self.token.eq(self._pending & ~(self.seeking & self.crowded)),
        ]
        if self._shape.readback_bits:
            m.d.comb += Cat(self.readback.valid, self.readback.payload).eq(self.answer)
        offered = self._decode(m)
        taken = named(m, self.command.valid & self.command.ready, "taken")
        at_last_word = named(m, self.address == self.sweep_clocks - 1, "at_last_word")
        self._hold_data(m, taken, offered)
        if hardware.live_writes:
            self._swap_copies(m, taken, offered, self.sweeping & at_last_word)
        with m.If(self.token & self.entering):
            m.d.sync += self._pending.eq(0)
        with m.FSM(init="sweep" if hardware.reset_clears else "idle"):
            with m.State("sweep"):
                m.d.comb += [self.sweeping.eq(1), self.holding.eq(~self.spare)]
                m.d.sync += self.address.eq(self.address + 1)
                with m.If(at_last_word):
                    m.next = "idle"
            with m.State("idle"), m.If(~self.barred):
                m.d.comb += self.command.ready.eq(1)
                with m.If(self.command.valid):
                    self._take(m, offered)
            with m.State("drain"):
                m.d.comb += self.holding.eq(1)
                with m.If(self.leaving):
                    m.next = "sweep"
            with m.State("token"):
                m.d.comb += [self.committing.eq(~self.keyed), self.holding.eq(self.seeking & self.token)]
                with m.If(self.command.valid & offered.cancel):
                    m.d.sync += self._cancelled.eq(1)
                with m.If(self.leaving & self.keyed):
                    m.d.sync += self.placing.eq(1)
                    m.next = "answer"
                with m.Elif(self.leaving):
                    m.next = "idle"
            with m.State("answer"), m.If(self.answer[0]):
                m.next = "idle"
        return m

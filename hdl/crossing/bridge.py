"""Carries commands from the registers to an engine on another clock, and its answers and status back."""

from typing import Any

from amaranth import Cat, DomainRenamer, Module, Mux, ResetSignal, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.commands import Op
from tcamgen.design.shape import Shape

from ..logic import named
from ..streams import command_members, counter_members, status_bits
from .handshake import HandshakeEnd, join

BUS_DOMAIN = "bus"
SILENT_CLOCKS = 1024  # After this many bus clocks with no reply, the lookup clock counts as stopped.


class Crossing(wiring.Component):
    """The clock crossing of the command port.

    It exchanges a request and a reply without end. `host` is on the bus clock, and `engine` on `sync`.

    A request may offer one whole command. The engine sees that offer for one clock, and the reply says
    whether it took it. If not, the next request offers it again. Each reply also has the engine's status, and
    any answers since the last one. STATUS can therefore be read while the lookup clock stands still.

    After a reset of either side, the bus side offers nothing and drops all answers, until a reply says that
    the engine is ready. An exchange takes at least five lookup clocks, which is longer than any answer can
    follow a ready engine. So no answer to a command from before the reset can reach the registers.
    """

    purpose = "Carries whole commands to the lookup clock, and answers and status to the bus clock."

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        streams = command_members(shape) | counter_members(shape)
        self._offers = [name for name, member in streams.items() if member.flow == In]
        self._answers = [name for name in streams if name not in self._offers]
        self._levels = status_bits(shape)
        side = wiring.Signature(streams | {name: Out(bits) for name, bits in self._levels.items()})
        super().__init__({
            "host": Out(side),  # This stands in for the engine, on the bus clock.
            "engine": In(side),  # This goes to the engine.
            "replied": Out(1),  # A reply has come. This and the next three are on the bus clock.
            "abandoned": Out(1),  # The engine was reset, so it will not answer what it has taken.
            "stopped": Out(1),  # No reply has come for a long time.
            "table_lost": Out(1),  # A reset has emptied the table, and no clear has come since.
        })  # fmt: skip
        request = self._layout(self._offers)
        reply = self._layout(
            self._answers, taken=len(self._offers), ready=1, was_reset=1, table_lost=1, **self._levels
        )
        self.bus_end = HandshakeEnd(request, reply, begins=True)
        self.lookup_end = HandshakeEnd(reply, request, begins=False)

    def _layout(self, names: list[str], **more: int) -> data.StructLayout:
        """Returns a word with a flag and a payload for each of these streams."""
        streams = {
            name: data.StructLayout({"valid": 1, "payload": getattr(self.host, name).payload.shape()})
            for name in names
        }
        return data.StructLayout(streams | more)

    def _bus_side(self, m: Module, end: HandshakeEnd) -> None:
        """Reads the reply in one clock, and sends the next request in the following one."""
        bus = m.d[BUS_DOMAIN]
        reply = end.incoming
        sending = Signal(name="sending")
        has_asked = Signal(name="has_asked")  # The last request was sent after the bus's reset.
        in_step = Signal(name="in_step")
        is_ready = Signal(name="is_ready")  # It rises only once the registers have the reply's answers.
        bus += [sending.eq(end.has_turn & ~sending), has_asked.eq(has_asked | sending)]
        m.d.comb += [
            end.send.eq(sending),
            self.replied.eq(end.has_turn & ~sending & has_asked),
            self.abandoned.eq(self.replied & reply.was_reset),
            self.table_lost.eq(reply.table_lost),
            *(getattr(self.host, name).eq(reply[name]) for name in self._levels),
        ]
        with m.If(self.replied):
            bus += in_step.eq(~reply.was_reset & (in_step | reply.ready))
            bus += is_ready.eq(~reply.was_reset & reply.ready)
        for k, name in enumerate(self._offers):
            stream = getattr(self.host, name)
            m.d.comb += [
                end.outgoing[name].valid.eq(stream.valid & in_step),
                end.outgoing[name].payload.eq(stream.payload),
                stream.ready.eq(Mux(stream.valid, self.replied & reply.taken[k], is_ready)),
            ]
        for name in self._answers:
            stream = getattr(self.host, name)
            m.d.comb += stream.valid.eq(self.replied & in_step & reply[name].valid)
            m.d.comb += stream.payload.eq(reply[name].payload)

    def _watch(self, m: Module, end: HandshakeEnd) -> None:
        silence = Signal(range(SILENT_CLOCKS + 1), name="silence")
        m.d[BUS_DOMAIN] += silence.eq(Mux(end.has_turn, 0, silence + ~self.stopped))
        m.d.comb += self.stopped.eq(silence[-1])

    def _table_lost(self, m: Module) -> Signal:
        """The reset at power-up does not count, since no command has come before it."""
        lost = Signal(name="table_lost", reset_less=True)
        if self._shape.hardware.reset_clears:
            command = self.engine.command
            has_table = Signal(name="has_table", reset_less=True)
            with m.If(command.valid & command.ready):
                m.d.sync += [has_table.eq(1), lost.eq(lost & (command.p.op != Op.CLEAR))]
            with m.If(ResetSignal()):
                m.d.sync += lost.eq(has_table)
        return lost

    def _lookup_side(self, m: Module, end: HandshakeEnd) -> None:
        """Offers the request in one clock, and replies in the following one. It does so during reset too."""
        request = end.incoming
        reply = end.outgoing
        replying = Signal(name="replying", reset_less=True)
        was_reset = Signal(name="was_reset", reset_less=True)
        taken = Signal(len(self._offers), name="taken", reset_less=True)
        offering = named(m, end.has_turn & ~replying & ~was_reset & ~ResetSignal(), "offering")
        streams = [getattr(self.engine, name) for name in self._offers]
        for name, stream in zip(self._offers, streams):
            m.d.comb += stream.valid.eq(offering & request[name].valid)
            m.d.comb += stream.payload.eq(request[name].payload)
        m.d.sync += [
            replying.eq(end.has_turn & ~replying),
            was_reset.eq(ResetSignal() | was_reset & ~replying),
            taken.eq(Cat(stream.valid & stream.ready for stream in streams)),
        ]
        m.d.comb += [
            end.send.eq(replying),
            reply.taken.eq(taken),
            reply.ready.eq(self.engine.command.ready),
            reply.was_reset.eq(was_reset),
            reply.table_lost.eq(self._table_lost(m)),
            *(reply[name].eq(getattr(self.engine, name)) for name in self._levels),
        ]
        for name in self._answers:
            stream = getattr(self.engine, name)
            waiting = Signal(name=f"{name}_waiting")
            kept = Signal.like(stream.payload, name=f"{name}_kept", reset_less=True)
            m.d.sync += waiting.eq(stream.valid | waiting & ~replying)
            with m.If(stream.valid):
                m.d.sync += kept.eq(stream.payload)
            m.d.comb += [reply[name].valid.eq(waiting), reply[name].payload.eq(kept)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bus_end = DomainRenamer(BUS_DOMAIN)(self.bus_end)
        m.submodules.lookup_end = self.lookup_end
        join(m, self.bus_end, self.lookup_end)
        self._bus_side(m, self.bus_end)
        self._watch(m, self.bus_end)
        self._lookup_side(m, self.lookup_end)
        return m

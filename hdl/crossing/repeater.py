"""Repeats a command that a reset has cut short. Only a preloaded table needs that, since reset keeps it."""

from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams import Ports, drive_ready


class Repeater(wiring.Component):
    """A repeater, which keeps a copy of each command until it is over.

    Any command may be carried out twice.
    """

    purpose = "Repeats a command that a reset has cut short, so that no row stays half written."

    def __init__(self, commands: Any) -> None:
        super().__init__({
            "host": In(commands),  # This brings the commands.
            "engine": Out(commands),  # This takes them to the storage.
            "mending": Out(1),  # This is high from such a reset until the repeated command is over.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        host = self.host
        engine = self.engine
        kept = Signal.like(host.payload, name="kept", reset_less=True)
        under_way = Signal(name="under_way", reset_less=True)
        repeating = Signal(name="repeating", reset_less=True)
        mending = Signal(name="mending", reset_less=True)
        m.d.comb += [
            engine.valid.eq(repeating | host.valid),
            engine.payload.eq(Mux(repeating, kept, host.payload)),
            host.ready.eq(engine.ready & ~repeating),
            self.mending.eq(mending),
        ]
        with m.If(ResetSignal()):
            m.d.sync += [repeating.eq(under_way), mending.eq(under_way)]
        with m.Elif(engine.ready):
            m.d.sync += [under_way.eq(engine.valid), repeating.eq(0), mending.eq(repeating)]
        with m.If(host.valid & host.ready):
            m.d.sync += kept.eq(host.payload)
        return m


def with_repeater(m: Module, ports: Ports) -> Ports:
    """Queries wait while a row is mended. If they cannot wait, live writes answer for that row."""
    m.submodules.repeater = repeater = Repeater(ports.command.signature.flip())
    wiring.connect(m, wiring.flipped(ports.command), repeater.host)
    query = ports.query.signature.create(path=("passed",))
    may_pass = ports.query.signature.always_ready | ~repeater.mending
    m.d.comb += [query.valid.eq(ports.query.valid & may_pass), query.payload.eq(ports.query.payload)]
    drive_ready(m, ports.query, query.ready & may_pass)
    return replace(ports, query=query, command=wiring.flipped(repeater.engine))

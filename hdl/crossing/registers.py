"""Builds the registers for an engine that runs on another clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In

from tcamgen.design.commands import Op
from tcamgen.design.indexed.banks import KEYED
from tcamgen.design.shape import Shape

from ..buses.register_map import Status
from ..buses.registers import Registers
from ..logic import named

CROSSING_SIGNALS = ("replied", "abandoned", "stopped", "table_lost")  # `Crossing` explains each.

_CLOCKS_AN_EXCHANGE = 5  # An exchange takes at least this many lookup clocks.
_SPARE_EXCHANGES = 4  # A command and its end each take two to get across.


def longest_exchanges(clocks: int) -> int:
    """Returns the exchanges for which an access may wait, if the engine may take this many clocks."""
    return clocks // _CLOCKS_AN_EXCHANGE + _SPARE_EXCHANGES


class CrossingRegisters(Registers):
    """The registers of a bus that has its own clock.

    An access counts its wait in exchanges, so that it is long enough at any ratio of the clocks.

    While the lookup clock is stopped, it does not wait at all.
    """

    def __init__(self, shape: Shape, wait: int) -> None:
        super().__init__(shape, longest_exchanges(wait), **dict.fromkeys(CROSSING_SIGNALS, In(1)))

    def _status_bits(self, busy: Value) -> dict[Status, Any]:
        return super()._status_bits(busy) | {Status.STOPPED: self.stopped, Status.TABLE_LOST: self.table_lost}

    def _gives_up(self, m: Module, waiting: Value) -> Value:
        waited = Signal(range(self._wait + 1), name="waited")
        gives_up = named(m, (waited == self._wait) | self.stopped, "gives_up")
        m.d.sync += waited.eq(Mux(waiting & ~gives_up, waited + self.replied, 0))
        return gives_up

    def _follow_engine(self, m: Module) -> None:
        """An answer that a reset has dropped counts as a refusal. A command that is still offered goes on."""
        super()._follow_engine(m)
        awaited = [(self._awaits_word, self.command)]
        if self._shape.hardware.counters:
            awaited.append((self._awaits_hits, self.counter))
        for awaits, stream in awaited:
            with m.If(self.abandoned & awaits & ~stream.valid):
                m.d.sync += [awaits.eq(0), self._refused.eq(1)]
        if KEYED[0] in self._shape.control_addresses:
            self._follow_keys(m)

    def _follow_keys(self, m: Module) -> None:
        """An insert or a remove is answered too. It does not occupy the registers, so it can be cancelled."""
        command = self.command
        places = [at for name, at in self._shape.control_addresses.items() if name in KEYED]
        is_keyed = named(
            m, (command.p.op == Op.WRITE) & Cat(command.p.address == at for at in places).any(), "is_keyed"
        )
        awaits_key = Signal(name="awaits_key")
        with m.If(command.valid & command.ready & is_keyed):
            m.d.sync += awaits_key.eq(1)
        with m.If(self.readback.valid):
            m.d.sync += awaits_key.eq(0)
        with m.Elif(self.abandoned & awaits_key):
            m.d.sync += [awaits_key.eq(0), self._used.eq(0), self._refused.eq(1)]

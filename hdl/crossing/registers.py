"""Builds the registers for an engine that runs on another clock."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.wiring import In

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
    """An access counts its wait in exchanges, so that it is long enough at any ratio of the clocks.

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

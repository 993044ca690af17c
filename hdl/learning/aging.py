"""Builds the timer that ends each epoch with a sweep through the buckets."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.indexed.keys.learning import LIFETIME_BITS, learning_index
from tcamgen.design.shape import Shape

from ..logic import named
from ..pipeline import remembered


class Ager(wiring.Component):
    """The clock of aging, which starts the sweeps.

    With stamps of n bits, an entry outlives 2^n - 1 whole waits. Together they make the lifetime.

    The timer stands still during a sweep, so a slow sweep can make an entry live longer, but never shorter.
    """

    purpose = "Counts the epochs, and ends each with a sweep that removes the oldest entries."

    def __init__(self, shape: Shape) -> None:
        index = learning_index(shape)
        self._survives_reset = shape.hardware.preload
        super().__init__({
            "setting": In(1),  # `lifetime` is to be kept.
            "lifetime": In(LIFETIME_BITS),  # This is in clocks. With 0, nothing expires.
            "epoch": Out(index.stamp_bits),  # This is the stamp for an entry that is written now.
            "sweep": Out(stream.Signature(index.low_bits(shape))),  # It gives a key of each bucket in turn.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sweep = self.sweep
        lifetime = Signal(LIFETIME_BITS, name="lifetime", reset_less=self._survives_reset)
        epoch = Signal(len(self.epoch), name="epoch", reset_less=self._survives_reset)
        left = Signal(LIFETIME_BITS + 1, name="left", reset_less=True)  # Its top bit is the borrow.
        m.d.comb += self.epoch.eq(epoch)
        with m.If(self.setting):
            m.d.sync += lifetime.eq(self.lifetime)
        is_on = remembered(m, lifetime.any() & ~self.setting, "is_on", reset=True)
        is_waiting = named(m, is_on & ~sweep.valid, "is_waiting")
        m.d.sync += left.eq(Mux(is_waiting, left - (2 ** len(epoch) - 1), lifetime))
        with m.If(is_waiting & left[-1]):
            m.d.sync += sweep.valid.eq(1)
        with m.If(sweep.valid & sweep.ready):
            m.d.sync += sweep.payload.eq(sweep.payload + 1)
            with m.If(sweep.payload.all()):
                m.d.sync += [sweep.valid.eq(0), epoch.eq(epoch + 1)]
        return m

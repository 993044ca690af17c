"""Builds a two-phase handshake, by which two clock domains send each other a word in turn."""

from typing import Any

from amaranth import Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class HandshakeEnd(wiring.Component):
    """One of the two ends of a handshake. The end whose turn it is sends a word, and flips its toggle.

    Only the toggle is synchronised. The word stands still from then until the turn comes back, and the other
    end copies it at least two of its own clocks later. The end that `begins` has the turn while both toggles
    are equal.

    Nothing here has a reset. Any values of the two toggles give the turn to exactly one end, so a reset of
    either domain cannot lose a word, repeat one or stop the exchange.
    """

    purpose = "One end of the handshake. Only sent_word and sent_toggle go to the other clock."

    def __init__(self, outgoing: ShapeLike, incoming: ShapeLike, *, begins: bool) -> None:
        self._begins = begins
        super().__init__({
            "has_turn": Out(1),  # `incoming` has the other end's last word, and this end may send.
            "incoming": Out(incoming),  # This changes only as `has_turn` rises.
            "outgoing": In(outgoing),  # This is the word to send.
            "send": In(1),  # If high with `has_turn`, the word is sent, and the turn goes with it.
            "word": Out(outgoing),  # This and the next go to the other end.
            "toggle": Out(1),
            "other_word": In(incoming),  # This and the next come from the other end.
            "other_toggle": In(1),
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        seen = Signal(name="seen_toggle")
        m.submodules.synchronizer = FFSynchronizer(self.other_toggle, seen)
        toggle = Signal(name="sent_toggle", reset_less=True)
        word = Signal.like(self.word, name="sent_word", reset_less=True)
        received = Signal.like(self.incoming, name="received_word", reset_less=True)
        has_turn = Signal(name="has_turn", reset_less=True)
        m.d.comb += [
            self.toggle.eq(toggle),
            self.word.eq(word),
            self.incoming.eq(received),
            self.has_turn.eq(has_turn),
        ]
        turn_comes = (seen == toggle) if self._begins else (seen != toggle)
        with m.If(has_turn & self.send):
            m.d.sync += [word.eq(self.outgoing), toggle.eq(~toggle), has_turn.eq(0)]
        with m.If(~has_turn & turn_comes):
            m.d.sync += [received.eq(self.other_word), has_turn.eq(1)]
        return m


def join(m: Module, first: HandshakeEnd, second: HandshakeEnd) -> None:
    for one, other in ((first, second), (second, first)):
        m.d.comb += [one.other_word.eq(other.word), one.other_toggle.eq(other.toggle)]

"""Registers that all move, or all hold, together."""

import operator
from collections.abc import Sequence

from amaranth import Const, Module, Mux, Signal, Value

from ._logic import balanced, chunks


class Pipeline:
    """Whoever adds a stage of registers counts it in `stages`, so latency is never guessed."""

    def __init__(self, m: Module, advance: Value) -> None:
        self.m, self.advance, self.stages = m, advance, 0

    def register(self, value: Value, name: str, *, reset: bool = False) -> Value:
        if not len(value):
            return value
        held = Signal(len(value), name=name, reset_less=not reset)
        self.m.d.sync += held.eq(Mux(self.advance, value, held))
        return held

    def delay(self, value: Value, stages: int, name: str, *, reset: bool = False) -> Value:
        for _ in range(stages):
            value = self.register(value, name, reset=reset)
        return value

    def conjunction(self, terms: Sequence[Value], width: int) -> Value:
        """The AND of some vectors, in two stages that fill 6-input LUTs."""
        full, rest = divmod(len(terms), 6)
        groups = chunks(terms, 6)
        if full + rest <= 6:  # the second stage has inputs to spare
            groups = groups[:full] + chunks(terms[6 * full :], 1)
        parts = [self.register(balanced(operator.and_, group), "part") for group in groups]
        return self.register(balanced(operator.and_, parts or [~Const(0, width)]), "matches")

    def branch(self) -> "Pipeline":
        """A path beside this one, which counts its own stages."""
        return Pipeline(self.m, self.advance)

    def join(self, paths: list[tuple["Pipeline", Value]], name: str, *, reset: bool = False) -> list[Value]:
        """Delays each branch's value to the end of the longest."""
        longest = max((path.stages for path, _ in paths), default=0)
        self.stages += longest
        return [self.delay(value, longest - path.stages, name, reset=reset) for path, value in paths]

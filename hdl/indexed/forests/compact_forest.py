"""Holds what the hardware of both compact indexes shares: the sums, and the class."""

import operator
from collections.abc import Sequence
from itertools import pairwise

from amaranth import Mux, Signal, Value

from tcamgen.design.indexed.forests.compact_forest import THRESHOLD, bias_name

from ...pipeline import Staged, Taps, any_of
from ...reducers.sums import scores_and_class
from .frames import FramedLogic


class CompactLogic(FramedLogic):
    def total(self, score: int, added: Staged, starts: Taps, live: Taps, queries: int = 1) -> Staged:
        """Adds up a stream in which `queries` take turns, clock by clock.

        `starts` marks the first addend of a query, and `live` is that query's copy of the banks. The result
        is the sum of the query that ends in that clock. In other clocks it is zero.
        """
        pipe = self.pipe
        pipe.describe(added.stage + 1, "Adds up the leaves of a walk, and hands the sum on at its end.")
        start = starts.at(added.stage).value
        bias = self.banks.register(bias_name(score), live.at(added.stage)).value
        ring = [Signal(self.sums.score_bits, name="total", reset_less=True) for _ in range(queries)]
        with self.m.If(pipe.advance):
            self.m.d.sync += ring[0].eq(added.value + Mux(start, bias, ring[-1]))
            self.m.d.sync += [later.eq(earlier) for earlier, later in pairwise(ring)]
        return pipe.register(Staged(Mux(start, ring[-1], 0), added.stage), "score")

    def starting(self, restart: Value, stage: int) -> Taps:
        """Returns the strobe of a walk's start at any stage. `restart` is that strobe at `stage`."""
        return Taps(self.pipe, Staged(restart, stage), "starts", reset=True)

    def results(self, totals: Sequence[Sequence[Staged]]) -> dict[str, Staged]:
        """Returns the parts of the result, from each score's total in each copy."""
        pipe = self.pipe
        scores = [any_of(pipe, copies, "score") for copies in totals]

        def second_class(total: Staged) -> Staged:
            live = pipe.delayed(self.through_the_walk(self.banks.live, "live"), total.stage, "live")
            return pipe.combine(operator.ge, total, self.banks.register(THRESHOLD, live))

        parts = scores_and_class(pipe, self.sums, scores, second_class)
        # A reset keeps the scores in flip-flops while the class is chosen, and out of shift-register LUTs.
        return dict(zip(parts, pipe.align(list(parts.values()), "scores", reset=True)))

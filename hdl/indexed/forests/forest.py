"""Holds what the hardware of `Walkers` and `Pipelines` shares: the sums of leaves, and the class."""

import operator
from abc import abstractmethod
from collections.abc import Sequence

from amaranth import Const, Mux, Signal, Value

from tcamgen.design.indexed.forests.forest import Forest, setting_name

from ...adders import Addend, add_up
from ...pipeline import Staged, Taps, any_of
from ...reducers.sums import scores_and_class
from ..banks import Banks
from .feed import Feeder
from .frames import FramedLogic


class ForestLogic(FramedLogic):
    """The hardware of `Walkers` or `Pipelines`.

    Each of the `copies` takes a query in its turn, and has as many frames for it.
    """

    def __init__(self, banks: Banks) -> None:
        super().__init__(banks)
        assert isinstance(self.shape.index, Forest)
        self.index = self.shape.index
        self.copies = self.walk_frames

    @abstractmethod
    def leaves(self, feeder: Feeder, turns: Value) -> list[list[Staged]]:
        """Returns, for each copy and each of its parts, the values of a leaf. Between leaves they are zero.

        `turns` has a bit for the copy that gets the query whose last beat is at `feeder.last`. A
        walk's first clock is at the stage after that one.
        """

    def _total(self, terms: Sequence[Staged], starts: Taps, copy: int) -> Staged:
        """Returns a copy's sum in the clock in which the copy starts again, and zero otherwise."""
        most = (1 << self.sums.leaf_bits) - 1
        added = add_up(self.pipe, [Addend(term, most) for term in terms])
        self.pipe.describe(added.stage + 1, "Adds up the leaves of a frame, and hands the sum on at its end.")
        start = starts.at(added.stage).value[copy]
        total = Signal(self.sums.score_bits, name="total", reset_less=True)
        with self.m.If(self.pipe.advance):
            self.m.d.sync += total.eq(Mux(start, 0, total) + added.value)
        return self.pipe.register(Staged(Mux(start, total, 0), added.stage), "score")

    def _score(self, score: int, leaves: list[list[Staged]], starts: Taps) -> Staged:
        sums = self.sums
        totals = []
        kinds = [sums.slots[slots[0]].scores for slots in self.index.slots]
        for copy, parts in enumerate(leaves):
            terms = [
                Staged(part.value.word_select(kind.index(score), sums.leaf_bits), part.stage)
                for part, kind in zip(parts, kinds)
                if score in kind
            ]
            totals.append(self._total(terms or [Staged(Const(0, 1), parts[0].stage)], starts, copy))
        return any_of(self.pipe, totals, "score")

    def answer(self, query: Value) -> dict[str, Staged]:
        pipe = self.pipe
        sums = self.sums
        feed = self.index.feed
        feeder = Feeder(self.banks, feed, pipe.held(query, self.entering, "query"), self.entering)
        self.follow([feeder.last], [feed.beats(self.shape)])
        turns = Signal(self.copies, name="turns", init=1)
        self.m.d.sync += turns.eq(Mux(self._turning, turns.rotate_left(1), turns))
        starts = Taps(
            pipe,
            pipe.register(feeder.last.map(lambda last: Mux(last, turns, 0)), "starts", reset=True),
            "starts",
        )
        leaves = self.leaves(feeder, turns)
        totals = [self._score(score, leaves, starts) for score in range(sums.scores)]
        live = Taps(pipe, self.through_the_walk(self.banks.live, "live"), "live")

        def setting(number: int, beside: Staged) -> Staged:
            return self.banks.register(setting_name(number), live.at(beside.stage))

        if sums.has_offsets:
            totals = [
                pipe.step("score", lambda a, b: (a + b)[: sums.score_bits], total, setting(k, total), delay=3)
                for k, total in enumerate(totals)
            ]
        last = len(sums.setting_bits()) - 1
        return scores_and_class(
            pipe, sums, totals, lambda total: pipe.combine(operator.ge, total, setting(last, total))
        )

"""Holds what both indexes for models share: the frames, the sums of leaves, and the class."""

import operator
from abc import abstractmethod
from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Signal, Value

from tcamgen.design.indexed.forest import PACE, Forest, setting_name, sums_of

from ..adders import Addend, add_up
from ..logic import at_least, named
from ..pipeline import Staged, Taps, any_of
from ..reducers.sums import scores_and_class
from .banks import Banks
from .feed import Feeder
from .logic import IndexLogic


class ForestLogic(IndexLogic):
    """Frames run whether or not queries come. A query's walk lasts `copies` of them.

    entering   |       |       |       |        a query is taken, and its beats follow
    last           |       |       |       |    its codes are all there
    walk            ................            with two copies
    sums                            |           they are handed on as that copy starts again

    So a stage here is a delay after a frame's start, and holds one query's work for many clocks.
    """

    copies = 1

    def __init__(self, banks: Banks) -> None:
        super().__init__(banks)
        assert isinstance(self.shape.index, Forest)
        self.index = self.shape.index
        self.sums = sums_of(self.shape)
        self.interval = self.index.interval
        self.entering = named(self.m, self._frames() & self.pipe.advance, "entering")

    def _frames(self) -> Value:
        """Is high in a frame's last clock. While a new model takes over, the slower model sets the pace."""
        m = self.m
        loader = self.banks.loader
        paces = self.banks.registers(PACE) if PACE in self.shape.banks else []
        elapsed = Signal(len(paces[0]) if paces else range(self.interval), name="elapsed")
        due = Signal(name="due", init=1)
        following = named(m, Mux(due, 0, elapsed + 1), "following")
        enough = [at_least(following, self.interval - 1)]
        for k, pace in enumerate(paces):
            enough.append((following >= pace) | ((loader.live != k) & ~loader.committing))
        with m.If(self.pipe.advance):
            m.d.sync += [elapsed.eq(following), due.eq(Cat(enough).all())]
        return due

    @abstractmethod
    def leaves(self, feeder: Feeder, turns: Value) -> list[list[Staged]]:
        """Returns, for each copy and each of its parts, the values of a leaf. Between leaves they are zero.

        `turns` has a bit for the copy that gets the query whose last beat is at `feeder.last`. A
        walk's first clock is at the stage after that one.
        """

    def _through_the_walk(self, staged: Staged, name: str, *, reset: bool = False) -> Staged:
        """Carries a value from stage 1, where it stays for a frame, to the clock in which its sums leave."""
        value = self.pipe.delayed(staged, self._last.stage, name, reset=reset).value
        for _ in range(self.copies + 1):
            value = self.pipe.held(value, self._turning, name, reset=reset)
        return Staged(value, self._last.stage + 1)

    def carry(self, value: Value, name: str) -> Staged:
        return self._through_the_walk(Staged(self.pipe.held(value, self.entering, name), 1), name)

    def carry_flag(self, flag: Value, name: str) -> Staged:
        held = Staged(self.pipe.held(flag, self.entering, name, reset=True), 1)
        started = self.pipe.register(self._last, "started", reset=True)
        return self._through_the_walk(held, name, reset=True).map(lambda flag: flag & started.value)

    def _total(self, terms: Sequence[Staged], starts: Taps, copy: int) -> Staged:
        """Returns a copy's sum in the clock in which the copy starts again, and zero otherwise."""
        most = (1 << self.sums.leaf_bits) - 1
        added = add_up(self.pipe, [Addend(term, most) for term in terms])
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
        self._last = feeder.last
        self._turning = named(self.m, feeder.last.value & pipe.advance, "turning")
        self.extra_clocks = feed.beats(self.shape) - 1 + self.copies * self.interval
        turns = Signal(self.copies, name="turns", init=1)
        self.m.d.sync += turns.eq(Mux(self._turning, turns.rotate_left(1), turns))
        starts = Taps(
            pipe,
            pipe.register(feeder.last.map(lambda last: Mux(last, turns, 0)), "starts", reset=True),
            "starts",
        )
        leaves = self.leaves(feeder, turns)
        totals = [self._score(score, leaves, starts) for score in range(sums.scores)]
        live = Taps(pipe, self._through_the_walk(self.banks.live, "live"), "live")

        def setting(number: int, beside: Staged) -> Staged:
            return self.banks.register(setting_name(number), live.at(beside.stage))

        if sums.scores > 1:
            totals = [
                pipe.step("score", lambda a, b: (a + b)[: sums.score_bits], total, setting(k, total), delay=3)
                for k, total in enumerate(totals)
            ]
        return scores_and_class(
            pipe, sums, totals, lambda total: pipe.combine(operator.ge, total, setting(0, total))
        )

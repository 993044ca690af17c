"""Checks the words of a model's index, where a stage does not belong to one query."""

from amaranth import Cat, Module, Mux, Signal, Value

from ..logic import named
from ..pipeline import Pipeline, Staged
from .checker import Checker, known
from .monitor import FaultMonitor

_MARK_LAG = 2  # Results wait this many stages, so that the check of their last word is in time.
_FEED_FRAMES = 3  # At most this many queries wait for their walk.


class FrameChecker(Checker):
    """The parity checks of a model's index.

    It counts the queries under way. The scan runs while there are none, and a bad word marks them all.

    The engine drives `entering` and `leaving`, which are high as a query does so.
    """

    def __init__(self, pipe: Pipeline, monitor: FaultMonitor, walk_frames: int) -> None:
        self.entering = Signal(name="query_entering")
        self.leaving = Signal(name="query_leaving")
        super().__init__(pipe, monitor, self.entering)
        self._walk_frames = walk_frames
        self._is_idle = Signal(name="is_idle", init=1)
        self.waits_for(self._is_idle & pipe.advance)

    def gap(self, stage: int) -> Value:
        return self._is_idle

    def _marking(self, m: Module, most_queries: int) -> Value:
        under_way = Signal(range(most_queries + 1), name="under_way")
        to_mark = Signal.like(under_way, name="to_mark")
        staying = named(m, (under_way - self.leaving)[: len(under_way)], "staying")
        any_bad = known(Cat(flag.value for flag in self._flags).any(), ~self._is_idle)
        was_bad = self.pipe.held(any_bad, self.pipe.advance, "was_bad", reset=True)
        m.d.sync += [
            under_way.eq(staying + self.entering),
            self._is_idle.eq(~staying.any() & ~self.entering),
            to_mark.eq(Mux(was_bad, staying, to_mark - (self.leaving & to_mark.any()))),
        ]
        return was_bad | to_mark.any()

    def _mark(self, last: int) -> Staged:
        stage = last + _MARK_LAG
        marking = self._marking(self.pipe.m, stage + self._walk_frames + _FEED_FRAMES)
        return Staged(named(self.pipe.m, marking, "error"), stage)

"""Checks the parity of a folded array. A result is marked if any of its turns has read a bad word."""

from amaranth import Mux, Value

from ..parity.checker import Checker, known
from ..parity.monitor import FaultMonitor
from ..pipeline import Staged, any_of
from .pipeline import FoldedPipeline


class FoldedChecker(Checker):
    """The parity checks of a folded array, and their scan."""

    pipe: FoldedPipeline

    def __init__(self, pipe: FoldedPipeline, monitor: FaultMonitor, occupied: Value) -> None:
        super().__init__(pipe, monitor, occupied)
        self._of_turns: dict[int, Staged] = {}  # These are flags that come with each turn, by their number.

    @property
    def last_stage(self) -> int:
        """Returns the stage of the latest flag so far."""
        return max((flag.stage for flag in self._flags), default=0)

    def report(self, is_bad: Staged, address: Value) -> None:
        if self.pipe.is_repeating:
            counts = self.pipe.counts_at(is_bad.stage)
            self._of_turns[len(self._flags)] = is_bad.map(lambda flag: known(flag, counts))
        super().report(is_bad, address)

    def _mark(self, last: int) -> Staged:
        pipe = self.pipe
        flag = any_of(pipe, list(self._of_turns.values()), "error")
        is_first = pipe.is_first_turn(flag.stage)
        so_far = pipe.gather(
            flag, "error", 1, lambda before: flag.value | Mux(is_first, 0, before), in_every_turn=True
        )
        self._flags = [so_far, *(each for k, each in enumerate(self._flags) if k not in self._of_turns)]
        return super()._mark(last)

"""The interface that the hardware of every index has."""

from abc import ABC, abstractmethod

from amaranth import Module, Mux, Value

from ..pipeline import Staged
from .banks import Banks


class IndexLogic(ABC):
    """Adds an index to a pipeline. As it stands here, a query can enter in every clock."""

    interval = 1  # clocks from one query to the next
    extra_clocks = 0  # of latency, beyond one for each register
    echoes: tuple[str, ...] = ()  # the orders that take data

    def __init__(self, banks: Banks) -> None:
        self.banks = banks
        self.shape = banks.shape
        self.pipe = banks.pipe
        self.entering: Value = self.pipe.advance  # high in the clocks in which a query, or a gap, enters

    @property
    def m(self) -> Module:
        return self.pipe.m

    @abstractmethod
    def answer(self, query: Value) -> dict[str, Staged]:
        """Each part in `Shape.result_bits`, at whatever stage it is ready."""

    def carry(self, value: Value, name: str) -> Staged:
        """Something that enters with a query, at a stage from which plain registers take it to the end."""
        return Staged(value)

    def carry_flag(self, flag: Value, name: str) -> Staged:
        """The same for a bit that must be high for just one clock, and low after a reset."""
        return Staged(flag)

    def found(self, answer: Staged) -> dict[str, Staged]:
        """From a word's payload, row and `used`, which are all zero with no match."""
        bits = self.shape.payload_bits
        parts = {"payload": slice(bits), "first": slice(bits, -1), "hit": slice(-1, None)}
        return {name: Staged(answer.value[part], answer.stage, answer.delay) for name, part in parts.items()}

    def unless_missed(self, hit: Staged, answer: Staged) -> Staged:
        """A register's reset does this for nothing."""
        return self.pipe.step("answer", lambda hit, answer: Mux(hit, answer, 0), hit, answer, delay=1)

"""The signals of a forest, and what each is made from."""

from dataclasses import dataclass
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.forks import Fork, Forks, fold
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from .diagrams import Branch, Diagram, branch, depth


class Test(NamedTuple):
    """Whether a field's key is in a set. The key 0 never is, so a test has one form."""

    field: int
    keys: Function


@dataclass(frozen=True)
class Select:
    """One of the signals `among`, by its number. The first of `index` is that number's lowest bit."""

    index: tuple[int, ...]
    among: tuple[int, ...]

    @property
    def signals(self) -> frozenset[int]:
        return frozenset(self.index + self.among)


@dataclass(frozen=True, eq=False)
class Rom:
    index: tuple[int, ...]
    words: tuple[int, ...]


@dataclass(frozen=True)
class RomBit:
    rom: Rom
    bit: int

    @property
    def signals(self) -> frozenset[int]:
        return frozenset(self.rom.index)


Logic = Branch | Select | RomBit  # one bit, made from signals; a Branch has 0s and 1s at its leaves


class Netlist:
    """Numbers the signals. Each is a Test, or Logic on earlier ones."""

    def __init__(self) -> None:
        self.sources: list[Test | Logic] = []
        self._numbers: dict[Test | Logic, int] = {}

    def signal(self, source: Test | Logic) -> int:
        if isinstance(source, Branch) and (source.low, source.high) == (0, 1):
            return source.signal
        if source not in self._numbers:
            self._numbers[source] = len(self.sources)
            self.sources.append(source)
        return self._numbers[source]

    def diagram(self, forks: Forks, outcomes: list[Diagram]) -> Diagram:
        """A tree with these outcomes at its leaves. Equal sides need no test between them."""

        def join(fork: Fork, left: Diagram, right: Diagram) -> Diagram:
            if left == right:
                return left
            if max(depth(left), depth(right)) == limits.FIXED_DEPTH:
                raise InputError(
                    f"fixed storage takes trees up to {limits.FIXED_DEPTH} deep; use --storage lutram"
                )
            keys, sides = (~fork.left, (left, right)) if fork.left(0) else (fork.left, (right, left))
            return branch(self.signal(Test(fork.field, keys)), *sides)

        return fold(forks, outcomes, join)

"""Numbers the signals of a forest, and records what each is made from."""

from dataclasses import dataclass
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.splits import FlatTree, KeySplit, fold
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from .diagrams import Branch, Diagram, branch, depth


class KeyTest(NamedTuple):
    """A test of whether a field's key is in a set. The key 0 is never in it, so each test has one form."""

    field: int
    keys: Function


@dataclass(frozen=True)
class Select:
    """A choice of one of the signals `among` by its number, whose lowest bit is the first of `index`."""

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


Logic = Branch | Select | RomBit  # It is one bit, made from signals. A Branch has 0s and 1s at its leaves.


class TreeNetlist:
    """The numbered signals of a forest. Each is a KeyTest, or Logic on earlier ones."""

    def __init__(self) -> None:
        self.sources: list[KeyTest | Logic] = []
        self._numbers: dict[KeyTest | Logic, int] = {}
        self._levels: dict[Logic, int] = {}

    def signal(self, source: KeyTest | Logic) -> int:
        if isinstance(source, Branch) and (source.low, source.high) == (0, 1):
            return source.signal
        if source not in self._numbers:
            self._numbers[source] = len(self.sources)
            self.sources.append(source)
        return self._numbers[source]

    def levels(self, logic: KeyTest | Logic | int) -> int:
        """Returns the most LUTs on a way from the tests to the output of this logic."""
        if not isinstance(logic, Branch | Select | RomBit):
            return 0
        if logic not in self._levels:
            self._levels[logic] = 1 + max(self.levels(self.sources[signal]) for signal in logic.signals)
        return self._levels[logic]

    def diagram(self, splits: FlatTree, outcomes: list[Diagram]) -> Diagram:
        """Returns a tree with these outcomes at its leaves. Equal sides need no test between them."""

        def join(split: KeySplit, left: Diagram, right: Diagram) -> Diagram:
            if left == right:
                return left
            if max(depth(left), depth(right)) == limits.FIXED_DEPTH:
                raise InputError(
                    f"fixed storage takes trees up to {limits.FIXED_DEPTH} deep; use --storage lutram"
                )
            if split.left(0):
                return branch(self.signal(KeyTest(split.field, ~split.left)), left, right)
            return branch(self.signal(KeyTest(split.field, split.left)), right, left)

        return fold(splits, outcomes, join)

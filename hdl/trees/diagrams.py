"""Trees as decision diagrams over numbered signals."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.forks import Fork, Forks, fold
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function


class Test(NamedTuple):
    """Whether a field's key is in a set. The key 0 never is, so a test has one form."""

    field: int
    keys: Function


class Branch(NamedTuple):
    """`high` where the signal is 1, else `low`."""

    signal: int
    low: "Diagram"
    high: "Diagram"


Diagram = Branch | int


class Netlist:
    """Numbers the signals. Each is a Test, or a LUT: a diagram of 0s and 1s over earlier ones."""

    def __init__(self) -> None:
        self.sources: list[Test | Branch] = []
        self._numbers: dict[Test | Branch, int] = {}

    def signal(self, source: Test | Branch) -> int:
        if source not in self._numbers:
            self._numbers[source] = len(self.sources)
            self.sources.append(source)
        return self._numbers[source]

    def diagram(self, forks: Forks, outcomes: list[int]) -> Diagram:
        """A tree with these outcomes at its leaves. Equal sides need no test between them."""

        def join(fork: Fork, left: tuple[Diagram, int], right: tuple[Diagram, int]) -> tuple[Diagram, int]:
            if left[0] == right[0]:
                return left
            if (depth := max(left[1], right[1])) == limits.FIXED_DEPTH:
                raise InputError(f"fixed storage takes trees up to {depth} deep; use --storage lutram")
            keys, (low, high) = (~fork.left, (left, right)) if fork.left(0) else (fork.left, (right, left))
            return Branch(self.signal(Test(fork.field, keys)), low[0], high[0]), depth + 1

        leaves: list[tuple[Diagram, int]] = [(outcome, 0) for outcome in outcomes]
        return fold(forks, leaves, join)[0]


def branch(signal: int, low: Diagram, high: Diagram) -> Diagram:
    return low if low == high else Branch(signal, low, high)


def mapped(diagram: Diagram, outcome: Callable[[int], Diagram]) -> Diagram:
    if not isinstance(diagram, Branch):
        return outcome(diagram)
    return branch(diagram.signal, mapped(diagram.low, outcome), mapped(diagram.high, outcome))


def bit_planes(diagram: Diagram) -> list[Diagram]:
    """A diagram of 0s and 1s for each bit of the outcome, the lowest first."""

    def plane(bit: int) -> Diagram:
        return mapped(diagram, lambda value: value >> bit & 1)

    return list(map(plane, range(max(outcomes(diagram)).bit_length())))


def paths(diagram: Diagram) -> Iterator[tuple[list[tuple[int, bool]], int]]:
    """Each outcome with the signals, and their values, that lead to it."""
    pending: list[tuple[Diagram, list[tuple[int, bool]]]] = [(diagram, [])]
    while pending:
        node, path = pending.pop()
        if isinstance(node, Branch):
            pending.append((node.high, [*path, (node.signal, True)]))
            pending.append((node.low, [*path, (node.signal, False)]))
        else:
            yield path, node


@lru_cache(maxsize=2**16)
def signals(diagram: Diagram) -> frozenset[int]:
    if not isinstance(diagram, Branch):
        return frozenset()
    return signals(diagram.low) | signals(diagram.high) | {diagram.signal}


def outcomes(diagram: Diagram) -> set[int]:
    if not isinstance(diagram, Branch):
        return {diagram}
    return outcomes(diagram.low) | outcomes(diagram.high)


def tabulate(diagram: Diagram, inputs: Sequence[int]) -> list[int]:
    """The outcome for each value of the inputs, the first being the lowest bit."""
    found = []
    for value in range(1 << len(inputs)):
        node = diagram
        while isinstance(node, Branch):
            node = node.high if value >> inputs.index(node.signal) & 1 else node.low
        found.append(node)
    return found


def from_table(inputs: Sequence[int], values: Sequence[int]) -> Diagram:
    if not inputs:
        return values[0]
    low, high = (from_table(inputs[1:], values[k::2]) for k in (0, 1))
    return branch(inputs[0], low, high)

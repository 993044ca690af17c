"""Defines binary decision diagrams over numbered signals, with whole numbers at their leaves."""

from collections.abc import Callable, Sequence
from functools import lru_cache


class Branch:
    """A node of a decision diagram.

    It is `high` if the signal is 1, and `low` otherwise. Equal branches compare equal, and hash at once.
    """

    __slots__ = ("_hash", "high", "low", "signal", "signals")

    def __init__(self, signal: int, low: "Diagram", high: "Diagram") -> None:
        self.signal = signal
        self.low = low
        self.high = high
        self.signals: frozenset[int] = signals(low).union(signals(high), (signal,))
        self._hash = hash((signal, low, high))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Branch) or self._hash != other._hash:
            return False
        return self is other or (self.signal, self.low, self.high) == (other.signal, other.low, other.high)


Diagram = Branch | int

_NO_SIGNALS: frozenset[int] = frozenset()


def signals(diagram: Diagram) -> frozenset[int]:
    return diagram.signals if isinstance(diagram, Branch) else _NO_SIGNALS


@lru_cache(maxsize=2**14)
def leaves(diagram: Diagram) -> int:
    return leaves(diagram.low) + leaves(diagram.high) if isinstance(diagram, Branch) else 1


@lru_cache(maxsize=2**14)
def depth(diagram: Diagram) -> int:
    return 1 + max(depth(diagram.low), depth(diagram.high)) if isinstance(diagram, Branch) else 0


def outcomes(diagram: Diagram) -> set[int]:
    return outcomes(diagram.low) | outcomes(diagram.high) if isinstance(diagram, Branch) else {diagram}


def branch(signal: int, low: Diagram, high: Diagram) -> Diagram:
    return low if low == high else Branch(signal, low, high)


def mapped(diagram: Diagram, outcome: Callable[[int], Diagram]) -> Diagram:
    if not isinstance(diagram, Branch):
        return outcome(diagram)
    return branch(diagram.signal, mapped(diagram.low, outcome), mapped(diagram.high, outcome))


def bit_planes(diagram: Diagram) -> list[Diagram]:
    """Returns a diagram of 0s and 1s for each bit of the outcome, with the lowest bit first."""

    def plane(bit: int) -> Diagram:
        return mapped(diagram, lambda value: value >> bit & 1)

    return list(map(plane, range(max(outcomes(diagram)).bit_length())))


def tabulate(diagram: Diagram, inputs: Sequence[int]) -> list[int]:
    """Returns the outcome for each value of the inputs. The first input is the lowest bit."""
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

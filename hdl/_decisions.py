"""A tree's rows as a decision diagram again, with the fewest and most widely shared tests."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from tcamgen.compiler import _limits
from tcamgen.compiler._table import Accept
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
Leaf = tuple[dict[int, Accept], int]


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

    def diagram(self, leaves: Sequence[Leaf], depth: int = 0) -> Diagram:
        """Leaves with the same outcome need no test between them."""
        if len({outcome for _, outcome in leaves}) == 1:
            return leaves[0][1]
        if depth == _limits.FIXED_DEPTH:
            raise InputError(f"fixed storage takes trees up to {depth} deep; use --storage lutram")
        test, (low, high) = _split(leaves)
        return branch(self.signal(test), self.diagram(low, depth + 1), self.diagram(high, depth + 1))


def _separating(one: Function, other: Function) -> Function:
    """A set with the fewest edges that holds one of two disjoint sets and none of the other."""
    spans = sorted([(low, True) for low, _ in one.spans] + [(low, False) for low, _ in other.spans])
    edges = [low for (_, before), (low, side) in itertools.pairwise(spans) if side != before]
    return Function(one.q, (*edges, *[one.q] * (len(edges) % 2)))


def _split(leaves: Sequence[Leaf]) -> tuple[Test, list[Sequence[Leaf]]]:
    """A test that parts the leaves, which are in the tree's own order, and its two sides."""
    for field in sorted(set.intersection(*(set(row) for row, _ in leaves))):
        sets = [row[field].ranges for row, _ in leaves]
        tails = [sets[-1]]
        for keys in reversed(sets[1:-1]):
            tails.append(tails[-1] | keys)
        head = sets[0]
        for k, tail in enumerate(reversed(tails), 1):
            if not (head & tail).edges:
                test, sides = Test(field, _separating(head, tail)), [leaves[:k], leaves[k:]]
                return test, sides if test.keys(tail.edges[0]) else sides[::-1]
            head |= sets[k]
    raise InputError("the image is damaged: the rows of a tree are not its leaves")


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

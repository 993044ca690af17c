"""Writes a tree with few values in a redundant number system, which can need far fewer tests than binary.

With the weights 1 and 1, the value 1 may be either bit. A test between the values 1 and 2 then touches only
one bit. Dynamic programming from the leaves up finds the bits with the fewest tests.
"""

from collections.abc import Iterator
from itertools import product

from .diagrams import Branch, Diagram, branch, outcomes

# These are the columns of the bits. A bit in column k weighs 2**k.
_COLUMNS = ((0, 0), (0, 0, 0), (0, 0, 1), (0, 1, 1))

_Planes = tuple[Diagram, ...]
_Kind = tuple[int | None, ...]  # It has each plane's constant, or None for a plane that varies.


def _splits(node: Diagram, columns: tuple[int, ...]) -> dict[_Kind, tuple[int, _Planes]]:
    """Returns, for each kind, the planes with the fewest tests that add up to the diagram."""
    if not isinstance(node, Branch):
        choices = product((0, 1), repeat=len(columns))
        return {bits: (0, bits) for bits in choices if sum(map(int.__lshift__, bits, columns)) == node}
    best: dict[_Kind, tuple[int, _Planes, _Planes]] = {}
    lows = _splits(node.low, columns)
    highs = _splits(node.high, columns)
    for (low_kind, (low_tests, low)), (high_kind, (high_tests, high)) in product(lows.items(), highs.items()):
        kind = tuple(a if a == b else None for a, b in zip(low_kind, high_kind))
        tests = low_tests + high_tests + kind.count(None)
        if kind not in best or tests < best[kind][0]:
            best[kind] = (tests, low, high)
    return {
        kind: (tests, tuple(branch(node.signal, *sides) for sides in zip(low, high)))
        for kind, (tests, low, high) in best.items()
    }


def repeated_weights(tree: Diagram) -> Iterator[list[tuple[int, Diagram]]]:
    """Yields ways to write the tree as planes of 0s and 1s, each with its column."""
    most = max(outcomes(tree))
    for columns in _COLUMNS:
        if sum(1 << column for column in columns) in (most, most + 1) and most > 1:
            _, planes = min(_splits(tree, columns).values(), key=lambda option: option[0])
            yield list(zip(columns, planes))

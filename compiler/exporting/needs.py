"""Loosens the rows of a tree, where the first match wins.

A row need only reject the keys of the rows after it. Of each split, one side therefore comes first and tests
the split, and the other side tests nothing. The side with fewer bins goes first. Tests of low thresholds and
tests of high ones then accept no key in common, so one cell can serve two of them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.splits import FlatTree, KeySplit, fold
from tcamgen.design.table import Table
from tcamgen.encodings.functions import Function


@dataclass(frozen=True, kw_only=True)
class Need(Accept):
    """What one row asks of a field's code.

    It must accept its own keys, and reject the keys in `rejected`. Earlier rows take all the other keys.
    """

    rejected: Function
    tests: tuple[Function, ...]  # The AND of these splits is one way to meet it.


def rejected_by(accept: Accept) -> Function:
    """Returns the keys that a word for this condition must not match. The condition must be ranges."""
    if isinstance(accept, Need):
        return accept.rejected
    assert accept.as_ranges is not None
    return ~accept.as_ranges


def is_met(accept: Accept, matched: Accept) -> bool:
    """Tells whether words that match just the keys `matched` serve a condition."""
    if accept.as_ranges is None or matched.as_ranges is None:
        return accept == matched
    keys = matched.as_ranges
    return keys & accept.as_ranges == accept.as_ranges and not (keys & rejected_by(accept)).edges


class _Node(NamedTuple):
    split: KeySplit
    left: "_Node | int"  # A number is a leaf.
    right: "_Node | int"


def _bins_in(keys: Function, edges: list[int]) -> int:
    return sum(bisect_left(edges, high + 1) - bisect_left(edges, low) for low, high in keys.spans)


def loosened(splits: FlatTree, leaves: list[int]) -> Iterator[tuple[int, Conditions]]:
    """Yields each of the tree's leaves with its conditions, in the order in which they must be tried."""
    found: dict[int, set[int]] = defaultdict(set)
    for split in filter(None, splits):
        found[split.field].update((0, *split.left.edges))
    edges = {field: sorted(keys) for field, keys in found.items()}
    leaf_nodes: list[_Node | int] = list(leaves)
    # Each waiting node has the keys that reach it in each field, and the tests that lead there.
    waiting: list[tuple[_Node | int, dict[int, Need]]] = [(fold(splits, leaf_nodes, _Node), {})]
    while waiting:
        node, path = waiting.pop()
        if isinstance(node, int):
            yield node, {field: need for field, need in path.items() if need.tests}
            continue
        field = node.split.field
        left = node.split.left
        above = path.get(field) or Need(
            Function(left.q, (0, left.q)), rejected=Function(left.q, ()), tests=()
        )
        sides = [
            (above.ranges & test, test, child) for test, child in ((left, node.left), (~left, node.right))
        ]
        sides.sort(key=lambda side: _bins_in(side[0], edges[field]))
        (first_keys, test, first), (other_keys, _, other) = sides
        tested = Need(first_keys, rejected=above.rejected | other_keys, tests=(*above.tests, test))
        untested = Need(other_keys, rejected=above.rejected, tests=above.tests)
        waiting += ((other, path | {field: untested}), (first, path | {field: tested}))


_Box = list[tuple[int, ...]]  # It has the lowest key and the key after the highest, in each field.


def _clean_cut(boxes: list[_Box], rules: list[int]) -> tuple[int, int] | None:
    """Returns the field and the boundary that divide these rules most evenly, and cross none of them."""
    cuts = []
    for field in range(len(boxes[0])):
        reach = 0
        for count, (low, stop) in enumerate(sorted(boxes[rule][field] for rule in rules)):
            if count and low >= reach:
                cuts.append((abs(2 * count - len(rules)), field, low))
            reach = max(reach, stop)
    return min(cuts)[1:] if cuts else None


def as_tree(table: Table) -> tuple[FlatTree, list[int]] | None:
    """Returns the splits and the rule of each leaf, if the rules are just the leaves of a decision tree."""
    sizes = [type_.size for type_ in table.types]
    if any(accept.patterns or len(accept.ranges.edges) > 2 for column in table.columns for accept in column):
        return None
    boxes = [
        [row[k].ranges.edges if k in row else (0, size) for k, size in enumerate(sizes)] for row in table.rows
    ]
    if sum(prod(stop - low for low, stop in box) for box in boxes) != prod(sizes):
        return None
    splits: list[KeySplit | None] = []
    leaves = []
    waiting = [list(range(len(boxes)))]
    while waiting:
        rules = waiting.pop()
        if len(rules) == 1:
            splits.append(None)
            leaves += rules
            continue
        cut = _clean_cut(boxes, rules)
        if cut is None:
            return None
        field, boundary = cut
        splits.append(KeySplit(field, Function(sizes[field], (0, boundary))))
        waiting.append([rule for rule in rules if boxes[rule][field][0] >= boundary])
        waiting.append([rule for rule in rules if boxes[rule][field][0] < boundary])
    return tuple(splits), leaves

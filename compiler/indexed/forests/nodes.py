"""Builds a linked tree whose tests and sides are as the hardware takes them."""

from collections.abc import Callable
from typing import NamedTuple

from tcamgen.design.splits import FlatTree, KeySplit, fold

from .features import NodeTest


class LinkedNode(NamedTuple):
    test: dict[str, int]
    left: "LinkedNode | int"  # A leaf is its packed values.
    right: "LinkedNode | int"
    splits: int  # This counts the splits from here down.
    leftmost: int


def splits_in(tree: LinkedNode | int) -> int:
    return tree.splits if isinstance(tree, LinkedNode) else 0


def leftmost(tree: LinkedNode | int) -> int:
    return tree.leftmost if isinstance(tree, LinkedNode) else tree


def depth_of(splits: FlatTree) -> int:
    return fold(splits, [0] * splits.count(None), lambda _, a, b: max(a, b) + 1) if splits else 0


def root_of(splits: FlatTree, values: list[int], test_of: Callable[[KeySplit], NodeTest]) -> LinkedNode:
    """Returns the root. A lone leaf becomes a split with that leaf on both sides."""

    def join(split: KeySplit, left: LinkedNode | int, right: LinkedNode | int) -> LinkedNode | int:
        parts, swapped = test_of(split)
        if swapped:
            left, right = right, left
        return LinkedNode(parts, left, right, splits_in(left) + splits_in(right) + 1, leftmost(left))

    root = fold(splits, list[LinkedNode | int](values), join)
    return root if isinstance(root, LinkedNode) else LinkedNode({}, root, root, 1, root)

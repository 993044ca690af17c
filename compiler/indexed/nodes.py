"""A tree with the tests and the sides that the hardware takes."""

from collections.abc import Callable
from typing import NamedTuple

from tcamgen.design.forks import Fork, Forks, fold

from .feeding import Test


class Node(NamedTuple):
    test: dict[str, int]
    left: "Node | int"  # a leaf is its values
    right: "Node | int"
    forks: int  # from here down
    leftmost: int


def forks_in(tree: Node | int) -> int:
    return tree.forks if isinstance(tree, Node) else 0


def leftmost(tree: Node | int) -> int:
    return tree.leftmost if isinstance(tree, Node) else tree


def depth_of(forks: Forks) -> int:
    return fold(forks, [0] * forks.count(None), lambda _, a, b: max(a, b) + 1) if forks else 0


def root_of(forks: Forks, values: list[int], test_of: Callable[[Fork], Test]) -> Node:
    """A lone leaf becomes a fork with that leaf on both sides."""

    def join(fork: Fork, left: Node | int, right: Node | int) -> Node | int:
        parts, swapped = test_of(fork)
        left, right = (right, left) if swapped else (left, right)
        return Node(parts, left, right, forks_in(left) + forks_in(right) + 1, leftmost(left))

    root = fold(forks, list[Node | int](values), join)
    return root if isinstance(root, Node) else Node({}, root, root, 1, root)

"""A tree model as every reader delivers it, and its leaves as rows."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from . import _limits
from ._table import Accept
from ._types import FLOAT_MISSING, FieldType


@dataclass(frozen=True)
class Test:
    """Which values go left: those below the first edge if `lowest`, flipping at each edge."""

    lowest: bool
    edges: tuple[float, ...]
    missing: bool

    @classmethod
    def of(cls, goes_left: Callable[[float], bool], points: Iterable[float]) -> "Test":
        """From a library's own rule, which may change only at or just above one of `points`."""
        points = list(points)
        if any(map(math.isnan, points)):
            raise InputError("a threshold is not a number")
        lowest = side = bool(goes_left(-math.inf))
        edges = []
        for x in sorted({*points, *(math.nextafter(point, math.inf) for point in points)}):
            if bool(goes_left(x)) != side:
                edges.append(x)
                side = not side
        return cls(lowest, tuple(edges), bool(goes_left(math.nan)))


@dataclass(frozen=True)
class Split:
    feature: int
    test: Test
    left: int
    right: int


Node = Split | tuple[float, ...]  # a leaf has a value for each of its tree's scores


@dataclass(frozen=True)
class Tree:
    nodes: Mapping[int, Node]
    scores: tuple[int, ...]
    root: int = 0


@dataclass(frozen=True, kw_only=True)
class Model:
    """Score k is `base[k]` plus what each tree's leaf adds to it."""

    features: int
    names: tuple[str, ...]  # none where the model was trained without
    trees: list[Tree]
    base: tuple[float, ...]
    labels: tuple[str | int | float, ...] = ()  # none for regression
    link: str = "identity"
    gain: float = 1.0
    double: bool = False  # whether the library compares doubles, not float32
    boundary: float = 0.0  # a single score above this means the second class
    inclusive: bool = False  # ... and so does a score exactly on it

    def __post_init__(self) -> None:
        _limits.check("features", self.features, _limits.FIELDS)
        _limits.check("trees", len(self.trees), _limits.TREES)
        _limits.check("scores", len(self.base), _limits.SCORES)
        if self.names and not len(set(self.names)) == len(self.names) == self.features:
            raise InputError(f"it has {self.features} features, but not as many distinct names")
        if self.labels and len(self.labels) != max(len(self.base), 2):
            raise InputError(f"it has {len(self.base)} scores for {len(self.labels)} classes")
        if not all(abs(value) < 1e100 for value in (*self.base, self.gain)):
            raise InputError("a base score is not finite")


Leaf = tuple[dict[int, Accept], tuple[float, ...]]


def leaves_of(model: Model, types: tuple[FieldType, ...]) -> list[list[Leaf]]:
    """Each tree's leaves that a value of these types can reach, with the keys that lead there."""

    @cache
    def first_key(type_: FieldType, edge: float) -> int:
        return type_.first_key_from(edge, model.double)

    @cache
    def left_keys(type_: FieldType, test: Test) -> Function:
        stop = FLOAT_MISSING if type_.is_float else type_.size
        bounds = [0] * test.lowest + [first_key(type_, edge) for edge in test.edges] + [stop]
        spans = [(low, end - 1) for low, end in zip(bounds[::2], bounds[1::2])]
        return Function.from_spans(type_.size, spans + [(stop, type_.size)] * test.missing)

    def walk(tree: Tree) -> list[Leaf]:
        if not tree.scores or not all(0 <= score < len(model.base) for score in tree.scores):
            raise InputError(f"it adds to score {tree.scores} of {len(model.base)}")
        found: list[Leaf] = []
        seen: set[int] = set()
        stack: list[tuple[int, int, dict[int, Accept] | None]] = [(tree.root, 0, {})]
        while stack:
            number, depth, row = stack.pop()  # no row: unreachable, and walked only to check it
            if number not in tree.nodes:
                raise InputError(f"node {number} is named as a child but does not exist")
            if number in seen:
                raise InputError(f"node {number} is reached twice: the tree is cyclic")
            seen.add(number)
            _limits.check("its depth", depth, _limits.DEPTH, least=0)
            node = tree.nodes[number]
            if not isinstance(node, Split):
                if len(node) != len(tree.scores) or not all(abs(v) < 1e100 for v in node):
                    raise InputError(f"node {number} lacks a finite value for each score")
                found += [] if row is None else [(row, node)]
                continue
            if not 0 <= (k := node.feature) < model.features:
                raise InputError(f"node {number} tests feature {k} of {model.features}")
            left = left_keys(types[k], node.test)
            for child, keys in ((node.right, ~left), (node.left, left)):
                accept = Accept(keys & row[k].ranges if row and k in row else keys)
                narrowed = None if row is None or accept.is_empty else {**row, k: accept}
                stack.append((child, depth + 1, row if accept.is_everything else narrowed))
        return found

    trees, total = [], 0
    for number, tree in enumerate(model.trees):
        try:
            trees.append(walk(tree))
        except InputError as error:
            raise InputError(f"tree {number}: {error}") from None
        total += len(trees[-1])
        _limits.check("leaves", total, _limits.ROWS)
    return trees

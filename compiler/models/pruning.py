"""Moves a model's trees onto the keys of its feature types, and drops the leaves that no value reaches."""

from dataclasses import dataclass
from functools import cache, lru_cache

from tcamgen.design import limits
from tcamgen.design.conditions import Conditions
from tcamgen.design.splits import FlatTree, KeySplit, sides
from tcamgen.design.trees import Model, Predicate, Split, Tree
from tcamgen.design.types import FieldType
from tcamgen.encodings.functions import Function


@dataclass(frozen=True)
class Pruned:
    """One tree. Its leaves are in the order of the splits."""

    splits: FlatTree
    conditions: list[Conditions]
    values: list[tuple[float, ...]]


@lru_cache(maxsize=2**16)
def first_key(type_: FieldType, edge: float, double: bool) -> int:
    return type_.first_key_from(edge, double)


def prune(model: Model, types: tuple[FieldType, ...], most_leaves: int = limits.ROWS) -> list[Pruned]:
    @cache
    def left_keys(type_: FieldType, test: Predicate) -> Function:
        bounds = [0] if test.lowest else []
        bounds += [first_key(type_, edge, model.double) for edge in test.edges]
        bounds.append(type_.missing)
        spans = [(low, end - 1) for low, end in zip(bounds[::2], bounds[1::2])]
        if test.missing:
            spans.append((type_.missing, type_.size))
        return Function.from_spans(type_.size, spans)

    def walk(tree: Tree) -> Pruned:
        splits: list[KeySplit | None] = []
        conditions = []
        values = []
        waiting: list[tuple[int, Conditions]] = [(tree.root, {})]
        while waiting:
            number, row = waiting.pop()
            node = tree.nodes[number]
            if not isinstance(node, Split):
                splits.append(None)
                conditions.append(row)
                values.append(node)
                continue
            split = KeySplit(node.feature, left_keys(types[node.feature], node.test))
            left, right = sides(row, split)
            if left is None or right is None:
                waiting.append((node.right if left is None else node.left, row))
            else:
                splits.append(split)
                waiting += ((node.right, right), (node.left, left))
        return Pruned(tuple(splits), conditions, values)

    trees = []
    total = 0
    for tree in model.trees:
        trees.append(walk(tree))
        total += len(trees[-1].values)
        limits.check_size("leaves", total, most_leaves)
    return trees

"""Assigns trees to pipelines of levels, and writes their words."""

from collections.abc import Sequence
from itertools import zip_longest

from tcamgen.design.indexed.forests.forest import Feed
from tcamgen.design.indexed.forests.pipelines import Pipelines, TreeGroup, group_name, leaves_name
from tcamgen.design.indexed.search import level_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.reductions import Sums
from tcamgen.design.room import Shortfall, refuse_any
from tcamgen.design.splits import FlatTree, fold

from .nodes import LinkedNode
from .walkers import alike_slots

# A LUT RAM and a RAM block hold this many words anyway.
_FEWEST_WORDS = 32
_BLOCK_WORDS = 512


def own_profile(splits: FlatTree) -> list[int]:
    """Returns the number of splits in each level of a tree."""

    def join(_: object, left: list[int], right: list[int]) -> list[int]:
        return [1, *map(sum, zip_longest(left, right, fillvalue=0))]

    return fold(splits, [[]] * splits.count(None), join) or [1]


def any_profile(leaves: int) -> list[int]:
    """Returns the most splits that each level can have, in any tree with this many leaves."""
    return [min(1 << min(level, 32), (leaves - level + 1) // 2) for level in range(max(leaves - 1, 1))]


def _whole(size: int, level: int, trees: int) -> int:
    step = _FEWEST_WORDS if size <= 2 * _FEWEST_WORDS else _BLOCK_WORDS
    return min(-(-size // step) * step, trees << level)


def plan_pipelines(
    sums: Sums, feed: Feed, beats: int, clocks: int, profiles: Sequence[list[int]]
) -> Pipelines:
    groups = []
    for alike in alike_slots(sums, list(map(len, profiles))):
        for slots in (alike[k : k + clocks] for k in range(0, len(alike), clocks)):
            sizes = map(sum, zip_longest(*(profiles[slot] for slot in slots), fillvalue=0))
            whole = tuple(_whole(size, level, len(slots)) for level, size in enumerate(sizes))
            groups.append(TreeGroup(tuple(slots), whole))
    return Pipelines(feed, max(beats, *(len(group.slots) for group in groups)), tuple(groups))


def write_pipelines(
    shape: IndexedShape, roots: dict[int, LinkedNode], memories: dict[str, list[int]]
) -> None:
    assert isinstance(shape.index, Pipelines)
    for k, group in enumerate(shape.index.groups):
        leaves = {0: 0}  # This maps each value to the number of its leaf.
        nodes = [roots.get(slot, LinkedNode({}, 0, 0, 1, 0)) for slot in group.slots]
        for level, size in enumerate((*group.sizes, 0)):
            if len(nodes) > size:
                cause = f"its trees have more splits at depth {level} than the hardware holds"
                refuse_any(
                    [Shortfall("--max-leaves", cause, max(root.splits for root in roots.values()) + 1)]
                )
            name = level_name(group_name(k), level)
            below: list[LinkedNode] = []
            for at, node in enumerate(nodes):
                children = []
                for child in (node.left, node.right):
                    if isinstance(child, LinkedNode):
                        children.append(2 * len(below) + 1)
                        below.append(child)
                    else:
                        children.append(2 * leaves.setdefault(child, len(leaves)))
                memories[name][at] = shape.banks[name].layout.pack(
                    **node.test, left=children[0], right=children[1]
                )
            nodes = below
        memories[leaves_name(k)][: len(leaves)] = leaves

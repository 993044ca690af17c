"""Gives each tree of a model a place in the chains of existing walkers, and writes their words."""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache

from tcamgen.design.image import Image
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers, Walker
from tcamgen.design.indexed.forests.forest import PACE, sums_of
from tcamgen.design.indexed.forests.walkers import walker_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.reductions import Slot, Sums
from tcamgen.design.room import refuse_any
from tcamgen.design.splits import KeySplit

from .compact_features import CompactFeatures
from .features import NodeTest
from .nodes import LinkedNode, depth_of, leftmost, root_of, splits_in
from .sets import SetUse

_Placement = Sequence[Walker]  # It is like the index's walkers, but names the slot whose tree lies there.


def _evened(sums: Sums, index: CompactWalkers, depths: Sequence[int]) -> _Placement:
    """Exchanges trees among equal slots. The deepest tree goes first, to the chain with the fewest steps."""
    chains = [chain for walker in index.walkers for chain in walker]
    free: dict[Slot, dict[int, int]] = {}  # For each size of slot, this counts the free ones of each chain.
    trees: dict[Slot, list[int]] = {}
    for number, chain in enumerate(chains):
        for slot in chain:
            counts = free.setdefault(sums.slots[slot], {})
            counts[number] = counts.get(number, 0) + 1
            trees.setdefault(sums.slots[slot], []).append(slot)
    steps = [0] * len(chains)
    filled: list[list[int]] = [[] for _ in chains]
    for size in sorted(trees, key=lambda size: len(trees[size])):
        waiting = sorted((steps[number], number) for number in free[size])
        for slot in sorted(trees[size], key=lambda slot: -depths[slot]):
            _, number = heapq.heappop(waiting)
            filled[number].append(slot)
            steps[number] += depths[slot]
            free[size][number] -= 1
            if free[size][number]:
                heapq.heappush(waiting, (steps[number], number))
    each = len(index.walkers[0])
    return [tuple(map(tuple, filled[k : k + each])) for k in range(0, len(filled), each)]


def _trees_of(placement: _Placement) -> list[list[int]]:
    return [[slot for chain in walker for slot in chain] for walker in placement]


def _place(sums: Sums, index: CompactWalkers, image: Image, set_use: SetUse) -> tuple[_Placement, int]:
    """Returns the fastest placement whose sets fit, and the clocks of its frames."""
    depths = list(map(depth_of, image.trees))

    def frame(placement: _Placement) -> int:
        return index.frame_for_steps(
            max(sum(depths[s] for s in chain) for walker in placement for chain in walker)
        )

    placements = sorted([index.walkers, _evened(sums, index, depths)], key=frame)
    lacks = [set_use.shortfalls(index.sets, _trees_of(placement)) for placement in placements]
    if all(lacks):
        refuse_any(lacks[0])
    placement = placements[lacks.index([])]
    return placement, frame(placement)


def _values(packed: int, sums: Sums, count: int) -> list[int]:
    return [(packed >> k * sums.leaf_bits) & ((1 << sums.leaf_bits) - 1) for k in range(count)]


def _words(root: LinkedNode, sums: Sums, count: int, delta_bits: int) -> Iterator[dict[str, int]]:
    """Yields the parts of a tree's words. Each leaf has `count` values."""
    waiting = [root]
    for number in range(root.splits):
        node = waiting.pop()
        children = [child for child in (node.right, node.left) if isinstance(child, LinkedNode)]
        waiting += children
        sides = zip(_values(leftmost(node.right), sums, count), _values(node.leftmost, sums, count))
        deltas = [(right - left) % (1 << delta_bits) for right, left in sides]
        yield node.test | {
            "left_is_split": isinstance(node.left, LinkedNode),
            "right_is_split": isinstance(node.right, LinkedNode),
            "skip": 1 + splits_in(node.left) if len(children) == 2 else root.splits - number,
            "delta": sum(delta << k * delta_bits for k, delta in enumerate(deltas)),
        }


def write_compact_walkers(
    shape: IndexedShape,
    index: CompactWalkers,
    image: Image,
    features: CompactFeatures,
    memories: dict[str, list[int]],
) -> list[int]:
    """Returns what the trees add to the bias of each score."""
    sums = sums_of(shape)
    set_use = SetUse(features, image.trees)
    placement, frame = _place(sums, index, image, set_use)
    memories[PACE][0] = frame - 1 if frame > index.interval else 0
    set_numbers = set_use.write(shape, index, _trees_of(placement), memories)
    set_selector = (1 << index.test_widths(shape)["feature"]) - 1
    threshold = cache(lambda split: features.threshold(index.feed, split))
    biases = [0] * sums.scores
    for walker, (chains, numbers) in enumerate(zip(placement, set_numbers)):

        def test_of(split: KeySplit, numbers: dict[KeySplit, int] = numbers) -> NodeTest:
            if split in numbers:
                return NodeTest({"feature": set_selector, "cut": numbers[split]}, False)
            return threshold(split)

        layout = shape.banks[walker_name(walker)].layout
        kinds = index.kinds(shape, walker)
        for chain, start in zip(chains, index.chain_starts(shape, walker)):
            words = []
            for slot in (slot for slot in chain if image.trees[slot]):
                scores = sums.slots[slot].scores
                values = [row.payload for row in image.rows[sums.starts[slot] : sums.starts[slot + 1]] if row]
                root = root_of(image.trees[slot], values, test_of)
                for score, value in zip(scores, _values(root.leftmost, sums, len(scores))):
                    biases[score] += value
                if len(values) > 1:
                    parts = _words(root, sums, len(scores), index.value_bits + 1)
                    words += [layout.pack(**each, kind=kinds.index(scores)) for each in parts]
            memories[walker_name(walker)][start : start + len(words)] = words
    return biases

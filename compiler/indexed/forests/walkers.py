"""Assigns trees to walkers that loop, and writes their words."""

from collections.abc import Iterator, Sequence

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.forest import PACE, Feed
from tcamgen.design.indexed.forests.walkers import (
    BOTH_LEAVES,
    RIGHT_LEAF,
    THREADS,
    Walkers,
    walk_clocks,
    walker_name,
)
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.reductions import Sums

from .nodes import LinkedNode, leftmost, splits_in

_MORE_COPIES = 4  # This many numbers of copies are tried, since more copies can waste fewer clocks.


def alike_slots(sums: Sums, depths: Sequence[int]) -> list[list[int]]:
    """Groups the slots that add to the same scores, with the deepest and largest first."""
    kinds: dict[tuple[int, ...], list[int]] = {}
    for k in sorted(range(len(depths)), key=lambda k: (-depths[k], -bits_for(sums.slots[k].rows))):
        kinds.setdefault(sums.slots[k].scores, []).append(k)
    return list(kinds.values())


def plan_walkers(sums: Sums, feed: Feed, beats: int, clocks: int, depths: Sequence[int]) -> Iterator[Walkers]:
    """Yields some indexes that walk trees of these depths within `clocks`."""
    fewest = -(-walk_clocks([max(depths)]) // clocks)
    for copies in range(fewest, fewest + _MORE_COPIES):
        walkers = []
        for slots in alike_slots(sums, depths):
            while slots:
                count = THREADS * (copies * clocks // walk_clocks([depths[slots[0]]]))
                walkers.append(tuple(slots[:count]))
                slots = slots[count:]
        longest = max(walk_clocks([depths[slot] for slot in slots]) for slots in walkers)
        yield Walkers(feed, max(-(-longest // copies), beats), tuple(walkers), copies)


def _skip(node: LinkedNode) -> int:
    if isinstance(node.right, LinkedNode):
        return 1 + splits_in(node.left)
    return RIGHT_LEAF if isinstance(node.left, LinkedNode) else BOTH_LEAVES


def write_walkers(
    shape: IndexedShape, roots: dict[int, LinkedNode], depths: Sequence[int], memories: dict[str, list[int]]
) -> None:
    index = shape.index
    longest = 0
    assert isinstance(index, Walkers)
    for k, slots in enumerate(index.walkers):
        words = memories[walker_name(k)]
        layout = shape.banks[walker_name(k)].layout
        room = 1 << index.node_bits(shape, k)
        for start, slot in zip(range(0, len(words), room), slots):
            if slot not in roots:
                continue
            words[start + room - 1] = layout.pack(value=roots[slot].leftmost)
            waiting = [roots[slot]]
            for at in range(start, start + roots[slot].splits):
                node = waiting.pop()
                words[at] = layout.pack(**node.test, skip=_skip(node) % room, value=leftmost(node.right))
                waiting += (child for child in (node.right, node.left) if isinstance(child, LinkedNode))
        longest = max(longest, walk_clocks([depths[slot] for slot in slots]))
    frame = -(-longest // index.copies)
    memories[PACE][0] = frame - 1 if frame > index.interval else 0

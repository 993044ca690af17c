"""Reserves a slot of rows for each tree, and later finds a slot for each tree of another model."""

from collections import Counter

from tcamgen.design.reductions import Slot, Sums
from tcamgen.design.room import Room, Shortfall
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError


def plan_slots(model: Model, sizes: list[int], room: Room) -> tuple[Slot, ...]:
    """`sizes` are the leaves of each tree. Spare trees are shared evenly among the sets of scores."""
    slots = [Slot(max(size, room.leaves), tree.scores) for tree, size in zip(model.trees, sizes)]
    kinds = Counter(slot.scores for slot in slots)
    largest = max(slot.rows for slot in slots)
    trees_of_a_kind = -(-room.trees // len(kinds))
    for kind, count in kinds.items():
        slots += [Slot(largest, kind)] * (trees_of_a_kind - count)
    return tuple(slots)


def assign_slots(sums: Sums, model: Model, sizes: list[int]) -> tuple[list[int], list[Shortfall]]:
    """Returns each tree's slot, and what is short. Among equal kinds, the largest tree gets the largest."""
    places = [0] * len(sizes)
    largest = max(slot.rows for slot in sums.slots)
    kinds = Counter(tree.scores for tree in model.trees)
    lacks = []
    for kind in kinds:
        trees = sorted((sizes[k], k) for k, tree in enumerate(model.trees) if tree.scores == kind)
        slots = sorted((slot.rows, at) for at, slot in enumerate(sums.slots) if slot.scores == kind)
        if not slots:
            raise InputError("does not fit: its leaves hold other scores; compile it anew")
        if len(trees) > len(slots):
            needed = max(kinds.values()) * len(kinds)
            cause = f"it needs {needed:,} trees, and the hardware has {len(slots) * len(kinds):,}"
            lacks.append(Shortfall("--max-trees", cause, needed))
            slots += [(largest, 0)] * (len(trees) - len(slots))
        for (size, k), (rows, at) in zip(reversed(trees), reversed(slots)):
            places[k] = at
            if size > rows:
                cause = f"tree {k} has {size} leaves, and the largest room left has {rows}"
                lacks.append(Shortfall("--max-leaves", cause, max(sizes)))
    return places, lacks

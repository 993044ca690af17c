"""Grows one search tree over the rules' boxes, and assigns the boxes to its pages.

The tree makes one binary cut in each node, as HyperSplit does, but it is balanced and has a fixed size. Each
node takes the field and the boundary that divide its boxes most evenly and cross the fewest. A box that a cut
crosses is copied to both sides while there is room. Otherwise it is left for the next tree.

All nodes of a level are worked out at once with NumPy. Keys are replaced by their ranks, so they may have any
width.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcamgen.design.indexed.search_trees.trees import SearchTree

from .entries import Entry

NO_CUT = 2**30  # This rank is above all others, so everything goes left.


@dataclass(frozen=True)
class Boxes:
    """An array with a row for each box and a column for each field.

    `keys` gives a field's key for each rank.
    """

    lows: np.ndarray
    stops: np.ndarray
    keys: list[list[int]]

    @classmethod
    def of(cls, entries: Sequence[Entry], fields: int) -> "Boxes":
        lows, stops = np.zeros((2, len(entries), fields), np.int64)
        keys = []
        for k in range(fields):
            ends = [entry.lows[k] for entry in entries], [entry.stops[k] for entry in entries]
            keys.append(sorted({0, *ends[0], *ends[1]}))
            ranks = {key: rank for rank, key in enumerate(keys[k])}
            lows[:, k], stops[:, k] = ([ranks[key] for key in end] for end in ends)
        return cls(lows, stops, keys)


class CutLevel(NamedTuple):
    fields: np.ndarray
    cuts: np.ndarray  # Keys from this rank up go right.


class Dealt(NamedTuple):
    levels: list[CutLevel]
    pages: dict[int, list[int]]  # These are the pages of each box that found room.


def _sides(boxes: Boxes, level: CutLevel, box: np.ndarray, node: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    field = level.fields[node]
    cut = level.cuts[node]
    return boxes.lows[box, field] < cut, boxes.stops[box, field] > cut


def _down(
    box: np.ndarray, node: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return np.concatenate([box[left], box[right]]), np.concatenate([2 * node[left], 2 * node[right] + 1])


def _best_cuts(boxes: Boxes, box: np.ndarray, node: np.ndarray, room: np.ndarray) -> CutLevel:
    """Returns, for each node, the cut that leaves its fuller side emptiest. A crossed box counts twice.

    `room` has the slots on the left and on the right of each node.
    """
    count = room.shape[1]
    size = np.bincount(node, minlength=count)
    start = np.cumsum(size) - size
    occupied = np.flatnonzero(size)
    best = CutLevel(np.zeros(count, int), np.full(count, NO_CUT))
    least = np.full(count, np.inf)
    owner = np.sort(node)
    for field in range(boxes.lows.shape[1] if len(box) else 0):
        lows, stops = (np.sort(node * NO_CUT + ends[box, field]) for ends in (boxes.lows, boxes.stops))
        for cuts in (lows, stops):
            left = np.searchsorted(stops, cuts, "right") - start[owner]
            right = (start + size)[owner] - np.searchsorted(lows, cuts)
            fuller = np.maximum(left / room[0, owner], right / np.maximum(room[1, owner], 1))
            cost = fuller * room.sum(axis=0)[owner] / 2 + size[owner] - left - right
            cost[(room[1, owner] == 0) | (cuts % NO_CUT == 0)] = np.inf
            lowest = np.zeros(count)
            lowest[occupied] = np.minimum.reduceat(cost, start[occupied])
            wins = np.flatnonzero((cost == lowest[owner]) & (cost < least[owner]))
            nodes, firsts = np.unique(owner[wins], return_index=True)
            least[nodes] = lowest[nodes]
            best.fields[nodes] = field
            best.cuts[nodes] = cuts[wins[firsts]] % NO_CUT
    return best


def _grow(boxes: Boxes, members: np.ndarray, tree: SearchTree, fill_factor: float) -> list[CutLevel]:
    """Copies a crossed box to both sides if the node has slots to spare, and otherwise gives it up.

    Each level further down will need spare slots too, so a node may fill `fill_factor` ** height of them.
    """
    box = members
    node = np.zeros(len(members), np.int64)
    levels = []
    for height in reversed(range((tree.pages - 1).bit_length())):
        firsts = np.arange(0, tree.pages, 2 << height)
        room = tree.lines * np.clip(
            [tree.pages - firsts, tree.pages - firsts - (1 << height)], 0, 1 << height
        )
        levels.append(_best_cuts(boxes, box, node, room))
        left, right = _sides(boxes, levels[-1], box, node)
        loads = np.array([np.bincount(node[side], minlength=len(firsts)) for side in (left, right)])
        kept = ~(left & right) | np.logical_and(*(loads <= room * fill_factor**height))[node]
        box, node = _down(box, node, left & kept, right & kept)
    return levels


def deal(boxes: Boxes, members: np.ndarray, tree: SearchTree, copies: int, fill_factor: float) -> Dealt:
    """Gives each box a slot in every page that it overlaps.

    Boxes that overlap the fewest pages go first.
    """
    levels = _grow(boxes, members, tree, fill_factor)
    box = members
    node = np.zeros(len(members), np.int64)
    for level in levels:
        box, node = _down(box, node, *_sides(boxes, level, box, node))
        few = np.bincount(box)[box] <= copies
        box = box[few]
        node = node[few]
    reached: dict[int, list[int]] = {}
    order = np.lexsort((box, np.bincount(box)[box]))
    for each, page in zip(box[order].tolist(), node[order].tolist()):
        reached.setdefault(each, []).append(page)
    free = [tree.lines] * tree.pages
    dealt = {}
    for each, pages in reached.items():
        if all(free[page] for page in pages):
            dealt[each] = pages
            for page in pages:
                free[page] -= 1
    return Dealt(levels, dealt)


def without(members: np.ndarray, dealt: Dealt) -> np.ndarray:
    return members[~np.isin(members, list(dealt.pages))]

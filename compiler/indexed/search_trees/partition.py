"""Chooses the search trees of a table. Each tree takes the rules that it can, and leaves the rest.

Splitting a rule set among several trees avoids most copies, as in EffiCuts. The choice is greedy. For each of
a few sizes, a tree is grown over the remaining rules. The tree is kept whose cost is lowest, together with an
estimate for the rules that it leaves. The last rules get a match line each.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import takewhile

import numpy as np

from tcamgen.design import limits
from tcamgen.design.indexed.search_trees.trees import SearchTree
from tcamgen.encodings.errors import InputError

from .cutting import Boxes, Dealt, deal, without

_FILL_FACTOR = 0.85
_OTHER_FILL_FACTORS = (0.0, 0.7, 0.93)  # These are tried on a table that the trees were not chosen for.
_CAUTIONS = (4, 7, 12)
# A RAM block holds this many pages. Up to the next number of pages, LUT RAM is used.
_BLOCK_PAGES = 512
_LUT_PAGES = 64
_SMALL_TREE = SearchTree(32, 4)
SPARE_LINES = 8  # This many lines are kept for new rules that no search tree suits.
_FEWEST_PAGES = 4  # A spare tree has at least this many pages.
_SLOTS_A_NEW_RULE = 2

Price = Callable[[SearchTree], float]  # A price is in LUTs.


def _whole(pages: float) -> int:
    """Rounds up to a power of two. Fewer pages would take as many blocks, or need a multiplexer."""
    return 1 << (max(round(pages), 2) - 1).bit_length()


def _candidates(boxes: int) -> list[SearchTree]:
    """Returns the sizes to try. The last boxes overlap most, so they need the most slots each."""
    slots_a_box = (0.6, 1.2) if boxes > 2000 else (0.6, 1.2, 2.4, 4.8, 9.6)
    sizes = {(_whole(boxes * slots / lines / 1.4), lines) for lines in range(2, 7) for slots in slots_a_box}
    return [SearchTree(*size) for size in sorted(sizes)]


class _Planner:
    def __init__(self, boxes: Boxes, copies: int, price: Price) -> None:
        self._boxes = boxes
        self._copies = copies
        self._price = cache(price)
        self._line = price(SearchTree(1, 1))
        self._known: dict[bytes, list[tuple[SearchTree, np.ndarray]]] = {}

    def rest(self, members: np.ndarray, tree: SearchTree) -> np.ndarray:
        return without(members, deal(self._boxes, members, tree, self._copies, _FILL_FACTOR))

    def _options(self, members: np.ndarray) -> list[tuple[SearchTree, np.ndarray]]:
        """Returns each tree that is cheaper than a line for each box it takes, with the boxes it leaves."""
        key = members.tobytes()
        if key not in self._known:
            trees = [
                tree for tree in _candidates(len(members)) if self._price(tree) < self._line * len(members)
            ]
            options = [(tree, self.rest(members, tree)) for tree in trees]
            self._known[key] = [
                (tree, rest)
                for tree, rest in options
                if self._price(tree) < self._line * (len(members) - len(rest))
            ]
        return self._known[key]

    def _greedy(self, members: np.ndarray, caution: float) -> list[SearchTree]:
        """Prices the rules that are left by a curve that was fitted to ClassBench, times `caution`."""

        def outlook(option: tuple[SearchTree, np.ndarray]) -> float:
            left = len(option[1])
            return self._price(option[0]) + self._line * (min(left, caution * left**0.45) + left / 250)

        trees: list[SearchTree] = []
        while options := self._options(members):
            tree, rest = min(options, key=outlook)
            at_this_rate = len(members) * tree.lines / (len(members) - len(rest))
            if _lines(trees) + at_this_rate > limits.INDEXED_LINES:
                break
            trees.append(tree)
            members = rest
        return trees + ([SearchTree(1, len(members))] if len(members) else [])

    def trees_for(self, members: np.ndarray) -> list[SearchTree]:
        plans = (self._greedy(members, caution) for caution in _CAUTIONS)
        fitting = list(takewhile(lambda trees: _lines(trees) <= limits.INDEXED_LINES, plans))
        if not fitting:
            raise InputError(
                "no index suits it: its rules overlap so much that search trees cannot separate them with "
                f"{limits.INDEXED_LINES} match lines; use --storage lutram; {limits.TRY_FIT}"
            )
        return min(fitting, key=lambda trees: sum(map(self._price, trees)))


def _lines(trees: list[SearchTree]) -> int:
    return sum(tree.lines for tree in trees)


def _small_tree(rules: int) -> SearchTree:
    return SearchTree(min(_whole(rules / 4), _SMALL_TREE.pages), _SMALL_TREE.lines)


def _for_any(rules: int) -> Iterator[SearchTree]:
    """Yields trees that suit most tables of this size."""
    slots = 1.3 * rules
    while slots > 8 * SPARE_LINES:
        pages = _whole(slots / 6)
        lines = max(math.ceil(slots / pages), 4)
        yield SearchTree(_BLOCK_PAGES if _LUT_PAGES < pages < _BLOCK_PAGES else pages, lines)
        slots /= 3.3
    if rules > 2 * SPARE_LINES:
        yield from [_small_tree(rules)] * 2


def plan_trees(boxes: Boxes, growth: float, rules: int, copies: int, price: Price) -> tuple[SearchTree, ...]:
    """A later table may be `growth` times larger, up to `rules`. A growth of 0 reserves nothing."""
    planner = _Planner(boxes, copies, price)
    members = np.arange(len(boxes.lows))
    if not growth:
        return tuple(planner.trees_for(members)) or (SearchTree(1, 1),)
    if growth < 2:
        own = planner.trees_for(members)
        trees = [SearchTree(tree.pages, math.ceil(tree.lines * growth)) for tree in own if tree.pages > 1]
    else:
        trees = list(_for_any(rules))
    for tree in trees:
        members = planner.rest(members, tree)
    trees += planner.trees_for(members)
    dense = trees.pop().lines if trees and trees[-1].pages == 1 else 0
    if growth < 2 and rules > 2 * SPARE_LINES:
        trees.append(_small_tree(rules))
    return (*trees, SearchTree(1, dense + (SPARE_LINES if trees else rules)))


def reserve_trees(
    first: SearchTree, rules: int, kinds: int, fits: Callable[[list[SearchTree]], bool]
) -> list[SearchTree]:
    """Returns a spare tree for each kind of new rule, since different kinds cross each other's cuts.

    Of `rules` new ones, the k-th most common kind has at most one in k. The tree that falls shortest of that
    share is doubled, until all have their room or none can grow and still fit.
    """
    pages = [first.pages] + [0] * (kinds - 1)

    def trees(pages: list[int]) -> list[SearchTree]:
        return [SearchTree(count, first.lines) for count in pages if count]

    def room(kind: int) -> int:
        return (kind + 1) * pages[kind] * first.lines

    growing = set(range(kinds))
    while growing:
        kind = min(sorted(growing), key=room)
        larger = [*pages[:kind], 2 * pages[kind] or _FEWEST_PAGES, *pages[kind + 1 :]]
        if room(kind) < _SLOTS_A_NEW_RULE * rules and fits(trees(larger)):
            pages = larger
        else:
            growing.remove(kind)
    return trees(pages)


def deal_all(boxes: Boxes, trees: tuple[SearchTree, ...], copies: int) -> tuple[list[Dealt], int]:
    """Returns each tree's share, and the number of boxes that found no room."""
    for fill_factors in ((_FILL_FACTOR,), (_FILL_FACTOR, *_OTHER_FILL_FACTORS)):
        members = np.arange(len(boxes.lows))
        shares = []
        for tree in trees:
            options = (deal(boxes, members, tree, copies, fill_factor) for fill_factor in fill_factors)
            shares.append(max(options, key=lambda dealt: len(dealt.pages)))
            members = without(members, shares[-1])
        if not len(members):
            break
    return shares, len(members)

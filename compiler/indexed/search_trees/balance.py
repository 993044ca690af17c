"""Changes the cuts of one search tree while queries run, to make room for an entry.

Once a page is full, a subtree around it is balanced again, as in a scapegoat tree. A larger subtree must be
emptier, so those are seldom needed.

A cut changes in three steps, and no entry is ever absent. Each side first gets the entries that it needs for
the new cut. Then the cut is written. After a commit, each side drops the entries that it no longer needs.
"""

import math
from collections.abc import Callable, Iterator, Set

from ..common.script import NoRoom
from .plans import PagePlanner, Words, cut_cost
from .store import Cut, PageStore, Subtree

_FREE_SHARE = 0.25  # A whole tree must keep this share of its slots free, and a lower subtree less.
_IMBALANCE = 1.15  # A cut stays unless it costs this much more than the best one.
# From this height up, a subtree is balanced only if its entries would fit in half of it, so that the room
# lasts. The tallest subtree that is tried may be full.
_TALL = 3

# It is given some entries. It moves one of them out of the tree and returns it, or it raises NoRoom.
Evict = Callable[[Set[int]], int]


class Balancer:
    def __init__(self, store: PageStore, planner: PagePlanner, evict: Evict) -> None:
        self._store = store
        self._script = store.script
        self._planner = planner
        self._evict = evict
        self._evicted: set[int] = set()
        self._no_cut = Cut(0, max(codec.type.size for codec in store.script.shape.codecs))

    def _fill_page(self, page: Subtree, incoming: Set[int]) -> None:
        store = self._store
        while len(words := store.words(page) | (incoming - self._evicted)) > store.capacity(page):
            self._evicted.add(self._evict(words))
        for word in sorted(words - store.words(page)):
            slot = store.free_slot(page)
            assert slot
            self._script.write(*slot, word)

    def _on_side(self, words: Set[int], cut: Cut, side: int) -> Words:
        return self._planner.sides(frozenset(words - self._evicted), cut)[side]

    def _most_entries(self, part: Subtree) -> float:
        share = _FREE_SHARE * part.height / self._store.root(part.tree).height
        return self._store.capacity(part) * (1 - share)

    def _has_room_for(self, part: Subtree, words: Words) -> bool:
        return len(words) <= self._most_entries(part) and self._planner.fits(part, words)

    def _fits_during_move(self, part: Subtree, cut: Cut) -> bool:
        """Tells whether each side has room for the entries of both the old cut and the new one."""
        held = self._store.words(part)
        for side in (0, 1):
            own = self._store.words(part.child(side))
            both = self._on_side(held, cut, side) | own
            if both != own and not self._has_room_for(part.child(side), both):
                return False
        return True

    def _working_cuts(self, part: Subtree, words: Words, most_cost: float) -> Iterator[Cut]:
        """Yields the cuts under which the entries fit. The cheapest comes first."""
        field = self._store.cut(part).field
        options = [(len(words), self._no_cut), *self._planner.best_cuts(words)]
        # Another field moves entries both ways, which takes more writes and more room.
        options.sort(key=lambda option: option[0] * (1 if option[1].field == field else _IMBALANCE))
        for cost, cut in options:
            if cost < most_cost and self._planner.fits_under(part, cut, words):
                yield cut

    def _choose_cut(self, part: Subtree, words: Words) -> Cut:
        """Returns the cut that a node should have for these entries. It is often the one that it has."""
        store = self._store
        cut = store.cut(part)
        left, right = map(len, self._planner.sides(words, cut))
        makes_copies = left + right > len(words)
        if makes_copies and len(words) <= store.lines(part.tree):
            return self._no_cut
        if makes_copies and not store.words(part):  # The cut was made for entries that have gone.
            return next(self._working_cuts(part, words, math.inf), cut)
        if not self._planner.fits_under(part, cut, words):
            # Without an easy cut, some entries have to leave the tree while the cut moves.
            working = list(self._working_cuts(part, words, math.inf))
            easy = (better for better in working if self._fits_during_move(part, better))
            return next(easy, working[0] if working else cut)
        if 2 * max(left, right) < self._most_entries(part.child(0)):
            return cut
        cheaper = self._working_cuts(part, words, cut_cost(left, right, len(words)) / _IMBALANCE)
        return next((better for better in cheaper if self._fits_during_move(part, better)), cut)

    def _move_cut(self, part: Subtree, cut: Cut, expected: Set[int]) -> None:
        store = self._store
        held = store.words(part)
        for side in (0, 1):
            child = part.child(side)
            gained = self._on_side(held, cut, side) - store.words(child)
            if gained:
                self._settle(child, gained, self._on_side(expected, cut, side))
        store.set_cut(part, cut)
        for side in (0, 1):
            words = store.words(part.child(side))
            lost = words - self._on_side(words, cut, side)
            if lost:
                self._script.fence()
                store.erase(part.child(side), lost)

    def _settle(self, part: Subtree, incoming: Set[int], expected: Set[int]) -> None:
        """Balances a subtree, and stores the `incoming` entries in it. The `expected` ones are to follow."""
        if not part.height:
            self._fill_page(part, incoming)
            return
        words = frozenset((self._store.words(part) | incoming | expected) - self._evicted)
        if not words:
            return
        cut = self._choose_cut(part, words)
        if cut != self._store.cut(part):
            self._move_cut(part, cut, incoming | expected)
        for side in (0, 1):
            self._settle(
                part.child(side), self._on_side(incoming, cut, side), self._on_side(expected, cut, side)
            )

    def _roomy_subtrees(self, page: Subtree, word: int, tallest: int) -> Iterator[Subtree]:
        """Yields the subtrees around a page that could hold this entry too. The smallest comes first."""
        for height in range(1, tallest + 1):
            part = Subtree(page.tree, height, page.node >> height)
            words = frozenset(self._store.words(part) | {word})
            room = part.child(0) if _TALL <= height < tallest else part
            if len(words) <= self._most_entries(part) and self._planner.fits(room, words):
                yield part

    def free_page(self, page: Subtree, word: int, tallest: int) -> bool:
        """Tries to free a slot for an entry in a full page, by balancing a subtree of at most this height."""
        store = self._store
        if store.overlap(word, *store.words(page)):  # No cut can separate them.
            return False
        for part in self._roomy_subtrees(page, word, tallest):
            self._evicted = set()
            with self._script.attempt():
                self._settle(part, set(), {word})
                if not all(map(store.free_slot, store.reached(part, word))):
                    raise NoRoom
                return True
        return False

    def prune(self, part: Subtree, word: int) -> None:
        """Removes the cuts that cross an entry, wherever one page can hold all that lies below them."""
        store = self._store
        if not part.height:
            return
        sides = [side for side in (0, 1) if store.cut(part).reaches(store.box(word), side)]
        if len(sides) == 2 and len(store.words(part)) < store.lines(part.tree):
            self._evicted = set()
            self._settle(part, set(), {word})
            return
        for side in sides:
            self.prune(part.child(side), word)

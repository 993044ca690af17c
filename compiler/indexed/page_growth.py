"""Finds room for a new entry in the search trees, and changes their cuts while queries run if it must.

Neighbouring rules all land in the same page of each tree. Once those pages are full, a subtree around one of
them is balanced again, as in a scapegoat tree. A larger subtree must be emptier, so those are seldom needed.

A cut changes in three steps, and no entry is ever absent. Each side first gets the entries that it needs for
the new cut. Then the cut is written. After a commit, each side drops the entries that it no longer needs.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice

from .page_store import Box, Cut, PageStore, Slot, Subtree
from .script import NoRoom

_FREE_SHARE = 0.25  # A whole tree must keep this share of its slots free, and a lower subtree less.
_WIDE = 3  # An entry with this many times more copies than a new one makes way for it.
_FEW_ENTRIES = 8  # A tree with up to this many entries can be given to another kind.
_FEW_IN_THE_WAY = 16  # A new entry pushes up to this many aside, before it would join another kind.
_MOST_MOVES = 250  # Moves between trees cause further moves, so a try ends after this many.
_SAMPLE = 64  # This many entries tell what kind a tree holds.
_CROSSING = 0.75
_IMBALANCE = 1.15  # A cut stays unless it costs this much more than the best one.


def _cost(left: int, right: int, count: int) -> float:
    """Takes the entries on each side of a cut. An entry that the cut crosses counts a little more."""
    return max(left, right) + _CROSSING * (left + right - count)


def _crosses(cut: Cut, box: Box | None) -> bool:
    return box is not None and cut.reaches(box, 0) and cut.reaches(box, 1)


def _best_cuts(boxes: list[Box], whole: Box | None) -> Iterator[tuple[float, Cut]]:
    """Yields the cheapest cut of each field, with its cost. None of them crosses the box `whole`."""
    count = len(boxes)
    for field in range(len(boxes[0])):
        lows = sorted(box[field][0] for box in boxes)
        highs = sorted(box[field][1] for box in boxes)
        cuts = (Cut(field, boundary) for boundary in set(lows) - {0})
        options = [
            (_cost(bisect_left(lows, cut.boundary), count - bisect_left(highs, cut.boundary), count), cut)
            for cut in cuts
            if not _crosses(cut, whole)
        ]
        if options:
            yield min(options)


class PageGrower:
    """`closed` lists the trees that are being changed, and so cannot take an entry from elsewhere."""

    def __init__(self, store: PageStore, closed: frozenset[int] = frozenset()) -> None:
        self._store = store
        self._script = store.script
        self._closed = closed
        self._trees = [k for k in range(len(store.index.trees)) if k not in closed]
        self._evicted: set[int] = set()
        self._unsplit = 0  # No cut may cross this entry, since it has too many copies otherwise.
        self._no_cut = Cut(0, max(codec.type.size for codec in store.script.shape.codecs))

    def _pages(self, tree: int, word: int) -> list[Subtree]:
        """Returns the pages that an entry needs. If they are too many, it returns only one too many."""
        store = self._store
        return list(islice(store.reached(store.root(tree), word), store.index.copies + 1))

    def _free_slots(self, tree: int, word: int) -> list[Slot]:
        """Returns a free slot in each page that the entry overlaps, or none if one page is full."""
        pages = self._pages(tree, word)
        slots = [slot for slot in map(self._store.free_slot, pages) if slot]
        return slots if len(slots) == len(pages) <= self._store.index.copies else []

    def _put(self, word: int, trees: Iterable[int]) -> bool:
        """Puts the entry where it takes the fewest writes, if one of these trees has free slots for it."""
        options = [slots for tree in trees if (slots := self._free_slots(tree, word))]
        for bank, page in min(options, key=len, default=[]):
            self._script.write(bank, page, word)
        return bool(options)

    def _copies(self, tree: int, word: int) -> int:
        return sum(1 for _ in self._store.reached(self._store.root(tree), word))

    def _evict_one(self, page: Subtree, words: Set[int]) -> None:
        """Moves the entry that has the most copies to another tree."""
        store = self._store
        if not store.moves_left:
            raise NoRoom
        store.moves_left -= 1
        root = store.root(page.tree)
        word = max(sorted(words), key=partial(self._copies, page.tree))
        PageGrower(store, self._closed | {page.tree}).add(word)
        self._script.fence()
        store.erase(root, [word])
        self._evicted.add(word)

    def _fill_page(self, page: Subtree, incoming: Set[int]) -> None:
        store = self._store
        while len(words := store.words(page) | (incoming - self._evicted)) > store.capacity(page):
            self._evict_one(page, words)
        for word in sorted(words - store.words(page)):
            slot = store.free_slot(page)
            assert slot
            self._script.write(*slot, word)

    def _on_side(self, words: Set[int], cut: Cut, side: int) -> set[int]:
        return {word for word in words - self._evicted if cut.reaches(self._store.box(word), side)}

    def _most_entries(self, part: Subtree) -> float:
        share = _FREE_SHARE * part.height / self._store.root(part.tree).height
        return self._store.capacity(part) * (1 - share)

    def _better_cut(self, part: Subtree, words: Set[int]) -> Cut | None:
        store = self._store
        cut = store.cut(part)
        whole = store.box(self._unsplit) if self._unsplit in words else None
        must_change = _crosses(cut, whole)
        left, right = (len(self._on_side(words, cut, side)) for side in (0, 1))
        if not must_change and 2 * max(left, right) < self._most_entries(part.child(0)):
            return None
        options = [(len(words), self._no_cut), *_best_cuts([store.box(word) for word in words], whole)]
        most = math.inf if must_change else _cost(left, right, len(words)) / _IMBALANCE
        # Another field moves entries both ways, which takes more writes and more room.
        options.sort(key=lambda option: option[0] * (1 if option[1].field == cut.field else _IMBALANCE))
        cheaper = [better for cost, better in options if cost < most]
        fitting = (better for better in cheaper if self._fits_meanwhile(part, better))
        return next(fitting, cheaper[0] if must_change else None)

    def _fits_meanwhile(self, part: Subtree, cut: Cut) -> bool:
        """Tells whether each side has room for the entries of both the old cut and the new one."""
        held = self._store.words(part)
        for side in (0, 1):
            own = self._store.words(part.child(side))
            both = len(own | self._on_side(held, cut, side))
            if both > max(len(own), self._most_entries(part.child(side))):
                return False
        return True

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
        words = (self._store.words(part) | incoming | expected) - self._evicted
        if not words:
            return
        cut = self._better_cut(part, words)
        if cut:
            self._move_cut(part, cut, incoming | expected)
        cut = self._store.cut(part)
        for side in (0, 1):
            self._settle(
                part.child(side), self._on_side(incoming, cut, side), self._on_side(expected, cut, side)
            )

    def _has_room(self, part: Subtree, word: int) -> bool:
        return all(map(self._store.free_slot, self._store.reached(part, word)))

    def _clear_page(self, page: Subtree, word: int) -> None:
        """Frees a slot in a full page for an entry. Unless a wide entry can leave, it balances the smallest
        subtree around the page that then has room.
        """
        store = self._store
        held = store.words(page)
        if max(self._copies(page.tree, each) for each in held) > _WIDE * self._copies(page.tree, word):
            with self._script.attempt():
                self._evict_one(page, held)
                return
        top = store.root(page.tree).height
        for height in range(1, top + 1):
            part = Subtree(page.tree, height, page.node >> height)
            if len(store.words(part)) < self._most_entries(part):
                evicted = set(self._evicted)
                with self._script.attempt():
                    self._settle(part, set(), {word})
                    if not self._has_room(part, word):
                        raise NoRoom
                    return
                self._evicted = evicted
        raise NoRoom

    def _make_room(self, tree: int, word: int) -> None:
        store = self._store
        is_too_wide = len(self._pages(tree, word)) > store.index.copies
        self._evicted = set()
        self._unsplit = word if is_too_wide else 0
        if is_too_wide:
            self._settle(store.root(tree), set(), {word})
        while not self._put(word, [tree]):
            pages = self._pages(tree, word)
            if len(pages) > store.index.copies:
                raise NoRoom
            self._clear_page(next(page for page in pages if not store.free_slot(page)), word)

    def _attempt(self) -> AbstractContextManager[None]:
        """Starts a try at one tree. An entry that is being moved shares the limit of the new one."""
        if not self._closed:
            self._store.moves_left = _MOST_MOVES
        return self._script.attempt()

    def _grow(self, word: int, trees: Iterable[int]) -> bool:
        for tree in trees:
            with self._attempt():
                self._make_room(tree, word)
                return True
        return False

    def _displace(self, word: int, tree: int, leaving: Callable[[int], Set[int]]) -> bool:
        """Moves the entries that `leaving` names for this tree elsewhere, and then stores the new one."""
        with self._attempt():
            while held := leaving(tree):
                self._evict_one(self._store.root(tree), held)
            self._make_room(tree, word)
            return True
        return False

    def _take_over(self, word: int, trees: Iterable[int]) -> bool:
        """Moves the few entries of a tree elsewhere, so that entries like this one have it to themselves."""

        def all_entries(tree: int) -> set[int]:
            return self._store.words(self._store.root(tree))

        return any(self._displace(word, tree, all_entries) for tree in trees)

    def _push_aside(self, word: int, trees: Iterable[int]) -> bool:
        """Moves the entries that overlap this one out of a tree, if they are few enough."""
        if self._closed:  # An entry that is itself being moved pushes no others.
            return False
        store = self._store

        def in_the_way(tree: int) -> set[int]:
            return {other for other in store.words(store.root(tree)) if store.overlap(word, other)}

        counts = {tree: len(in_the_way(tree)) for tree in trees}
        few = [tree for tree, count in counts.items() if count <= _FEW_IN_THE_WAY]
        return any(self._displace(word, tree, in_the_way) for tree in sorted(few, key=counts.__getitem__))

    def add(self, word: int) -> None:
        """Stores an entry, or raises NoRoom.

        Entries that are narrow in different fields cross each other's cuts, so each kind keeps to its own
        trees, as in EffiCuts. A tree of one page takes any entry, so it is kept for last.
        """
        store = self._store
        roots = {tree: store.root(tree) for tree in self._trees if store.root(tree).height}
        held = {tree: store.words(root) for tree, root in roots.items()}
        kind = store.narrow_fields(word)

        def are_most(tree: int, holds: Callable[[int], bool]) -> bool:
            sample = sorted(held[tree])[:: len(held[tree]) // _SAMPLE + 1]
            return 2 * sum(map(holds, sample)) > len(sample)

        def fullness(tree: int) -> float:
            return len(held[tree]) / store.capacity(roots[tree])

        own = [tree for tree in roots if are_most(tree, lambda other: store.narrow_fields(other) == kind)]
        others = [tree for tree in roots if tree not in own]
        suitable = [tree for tree in others if are_most(tree, lambda other: not store.overlap(word, other))]
        # A new entry may be the first of many. One that was moved out of its tree is a stray.
        idle = [tree for tree in others if len(held[tree]) <= (0 if self._closed else _FEW_ENTRIES)]
        idle.sort(key=lambda tree: store.capacity(roots[tree]), reverse=not self._closed)
        # Two new kinds would otherwise take the same tree from each other, and scatter over the others.
        idle.sort(key=lambda tree: max(map(store.recency, held[tree]), default=0))
        if not (
            self._put(word, own)
            or self._grow(word, sorted(own, key=fullness))
            or self._put(word, suitable)
            or self._take_over(word, idle)
            or self._push_aside(word, roots)
            or self._put(word, others)
            or self._grow(word, sorted(others, key=lambda tree: len(self._pages(tree, word))))
            or self._put(word, self._trees)
        ):
            raise NoRoom

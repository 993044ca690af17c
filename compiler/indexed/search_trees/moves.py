"""Stores an entry in a search tree, and moves other entries to other trees to make room for it.

An entry that moves is written to its new place before it leaves the old one, so it is never absent. The dense
lines take any entry. They hold an entry that has nowhere else to be while cuts move, much as the stash of a
cuckoo hash table does.
"""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial

from ..common.script import NoRoom
from .balance import Balancer
from .plans import PagePlanner
from .store import PageStore, Slot, Subtree

_LOW = 3  # A search that is not thorough balances subtrees up to this height.
_WIDE = 3  # An entry with this many times more copies than a new one makes way for it.
_KEPT_FREE = 2  # This many dense lines stay free for entries that are being moved.
_MOST_MOVES = 40  # Moves cause further moves, so a try at one tree ends after this many.


@dataclass
class _Budget:
    moves: int = _MOST_MOVES

    def spend(self) -> None:
        if not self.moves:
            raise NoRoom
        self.moves -= 1


@dataclass(frozen=True)
class Mover:
    """A mover of entries among `trees`. It gives each entry up to `most_copies` copies.

    A thorough mover balances subtrees of any height. It also makes room for the entries that it moves.
    """

    store: PageStore
    planner: PagePlanner
    trees: Sequence[int]
    dense: Sequence[int]  # These are the trees of one page.
    most_copies: int
    is_thorough: bool = True

    def _free_slots(self, tree: int, word: int) -> list[Slot]:
        """Returns a free slot in each page that the entry overlaps, or none if it cannot have them all.

        An entry cannot return to a tree that it is about to leave, since leaving erases every copy there.
        """
        slots: list[Slot] = []
        for page in self.store.reached(self.store.root(tree), word):
            slot = self.store.free_slot(page)
            if not slot or len(slots) == self.most_copies or word in self.store.words(page):
                return []
            slots.append(slot)
        return slots

    def _share(self, tree: int, copies: int) -> float:
        return copies / self.store.capacity(self.store.root(tree))

    def cheapest_first(self, word: int, trees: Iterable[int]) -> list[int]:
        """Sorts trees by the share of their slots that the entry would take."""
        return sorted(trees, key=lambda tree: self._share(tree, self.store.copies(tree, word)))

    def put(self, word: int, trees: Iterable[int]) -> bool:
        """Puts the entry in the cheapest of these trees that has free slots for it, if there is one."""
        options = {tree: slots for tree in trees if (slots := self._free_slots(tree, word))}
        if options:
            cheapest = min(options, key=lambda tree: self._share(tree, len(options[tree])))
            for bank, page in options[cheapest]:
                self.store.script.write(bank, page, word)
        return bool(options)

    def spare_dense_lines(self) -> int:
        """Counts the free dense lines beyond those that are kept free. The count may be negative."""
        return sum(self.store.lines(tree) - len(self.store.held(tree)) for tree in self.dense) - _KEPT_FREE

    def _leave(self, tree: int, word: int) -> None:
        self.store.script.fence()
        self.store.erase(self.store.root(tree), [word])

    def _grow_gently(self, word: int, budget: _Budget) -> bool:
        """Stores an entry that is being moved, with a search that is not thorough."""
        if not self.is_thorough:  # This keeps one search from starting others without end.
            return False
        gentle = replace(self, is_thorough=False)
        return any(gentle._try_tree(word, tree, budget) for tree in self.cheapest_first(word, self.trees))

    def _evict(self, tree: int, words: Set[int], budget: _Budget, *, may_use_dense: bool = False) -> int:
        """Moves one of these entries out of a tree, and returns it. It tries the widest entries first."""
        budget.spend()
        elsewhere = replace(self, trees=[other for other in self.trees if other != tree])
        ways: list[Callable[[int], bool]] = [
            partial(self.put, trees=elsewhere.trees),
            partial(self.put, trees=self.dense if may_use_dense else []),
            partial(elsewhere._grow_gently, budget=budget),
        ]
        widest_first = sorted(sorted(words), key=partial(self.store.copies, tree), reverse=True)
        for way in ways:
            for word in widest_first:
                if way(word):
                    self._leave(tree, word)
                    return word
        raise NoRoom

    def _free_page(self, page: Subtree, word: int, balancer: Balancer, budget: _Budget) -> None:
        """Moves a much wider entry out of a full page, or else changes cuts, or else moves any entry out."""
        store = self.store
        held = store.words(page)
        most = _WIDE * store.copies(page.tree, word)
        wide = {other for other in held if store.copies(page.tree, other) > most}
        if wide:
            with store.script.attempt():
                self._evict(page.tree, wide, budget)
                return
        top = store.root(page.tree).height
        if not balancer.free_page(page, word, top if self.is_thorough else min(top, _LOW)):
            self._evict(page.tree, held, budget)

    def _is_too_wide(self, tree: int, word: int) -> bool:
        return self.store.copies(tree, word) > self.most_copies

    def _return_to_trees(self, dense: int, words: Set[int], budget: _Budget) -> None:
        """Moves entries from dense lines to search trees. An entry may stay if enough lines are free."""
        for word in sorted(words):
            if self.put(word, self.trees) or self._grow_gently(word, budget):
                self._leave(dense, word)
            elif self.spare_dense_lines() < 0:
                raise NoRoom

    def _make_room(self, word: int, tree: int, budget: _Budget) -> None:
        """Stores an entry in this tree, or raises NoRoom."""
        store = self.store
        root = store.root(tree)
        dense_before = {dense: store.held(dense) for dense in self.dense}
        balancer = Balancer(
            store, self.planner, partial(self._evict, tree, budget=budget, may_use_dense=True)
        )
        if self._is_too_wide(tree, word):
            balancer.prune(root, word)
        while not self.put(word, [tree]):
            if self._is_too_wide(tree, word):
                raise NoRoom
            full = next(page for page in store.reached(root, word) if not store.free_slot(page))
            self._free_page(full, word, balancer, budget)
        for dense, before in dense_before.items():
            self._return_to_trees(dense, store.held(dense) - before, budget)

    def _try_tree(self, word: int, tree: int, budget: _Budget) -> bool:
        with self.store.script.attempt():
            self._make_room(word, tree, budget)
            return True
        return False

    def grow(self, word: int, trees: Iterable[int]) -> bool:
        """Stores an entry in the first of these trees in which room can be made."""
        return any(self._try_tree(word, tree, _Budget()) for tree in trees)

    def take_over(self, word: int, tree: int) -> bool:
        """Moves all entries of a tree elsewhere, so that entries like this one have it to themselves."""
        budget = _Budget()
        with self.store.script.attempt():
            while held := self.store.held(tree):
                self._evict(tree, held, budget, may_use_dense=self.spare_dense_lines() > 0)
            self._make_room(word, tree, budget)
            return True
        return False

    def push_aside(self, word: int, tree: int, others: Iterable[int]) -> bool:
        """Moves as many of the `others` out of a tree as can go, and then stores the entry there."""
        script = self.store.script
        with script.attempt():
            for other in sorted(others):
                with script.attempt():
                    self._evict(tree, {other}, _Budget())
            self._make_room(word, tree, _Budget())
            return True
        return False

    def take_dense_line(self, word: int) -> bool:
        """Moves an entry from a dense line to a search tree, and gives its line to this entry."""
        for dense in self.dense:
            for other in sorted(self.store.held(dense)):
                if self.grow(other, self.cheapest_first(other, self.trees)):
                    self._leave(dense, other)
                    return self.put(word, [dense])
        return False

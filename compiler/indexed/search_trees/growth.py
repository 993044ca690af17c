"""Chooses the search tree for a new entry. It tries the cheapest ways to find room first.

Entries that are narrow in different fields cross each other's cuts, so each kind keeps to its own trees as
long as it can, as in EffiCuts.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ..common.script import NoRoom
from .moves import Mover
from .plans import PagePlanner
from .store import PageStore

_FEW_ENTRIES = 8  # A tree with up to this many entries can be given to another kind.
_MOST_PUSHED = 200  # A new entry pushes up to this many others out of a tree.
_MORE_COPIES = 4  # To avoid a reload, an entry may have this many times the copies that a load would give it.
_SAMPLE = 64  # This many entries tell what kind a tree holds.


def _most_entries_pass(store: PageStore, tree: int, test: Callable[[int], bool]) -> bool:
    """Tells whether most entries of a tree pass a test. It looks at a sample of them."""
    held = sorted(store.held(tree))
    sample = held[:: len(held) // _SAMPLE + 1]
    return 2 * sum(map(test, sample)) > len(sample)


def _idle_trees(store: PageStore, trees: list[int]) -> list[int]:
    """Returns the trees that are nearly empty. The one that has had no new entry for longest comes first.

    Two new kinds would otherwise take the same tree from each other, and scatter over the others.
    """

    def order(tree: int) -> tuple[float, int]:
        return max(map(store.recency, store.held(tree)), default=0), -store.capacity(store.root(tree))

    return sorted((tree for tree in trees if len(store.held(tree)) <= _FEW_ENTRIES), key=order)


def _usual_tries(mover: Mover, word: int) -> Iterator[bool]:
    """Makes one try at each step, and yields whether it has stored the entry."""
    store = mover.store
    kind = store.narrow_fields(word)

    def is_alike(other: int) -> bool:
        return store.narrow_fields(other) == kind

    def is_apart(other: int) -> bool:
        return not store.overlap(word, other)

    def fullness(tree: int) -> float:
        return len(store.held(tree)) / store.capacity(store.root(tree))

    own = [tree for tree in mover.trees if _most_entries_pass(store, tree, is_alike)]
    others = [tree for tree in mover.trees if tree not in own]
    yield mover.put(word, own)
    yield mover.grow(word, sorted(own, key=fullness))
    yield mover.put(word, [tree for tree in others if _most_entries_pass(store, tree, is_apart)])
    yield from (mover.take_over(word, tree) for tree in _idle_trees(store, others))
    yield mover.put(word, others)
    others = mover.cheapest_first(word, others)
    yield replace(mover, is_thorough=False).grow(word, others)
    yield mover.spare_dense_lines() > 0 and mover.put(word, mover.dense)
    yield mover.grow(word, others)


def _last_tries(mover: Mover, word: int) -> Iterator[bool]:
    """Makes the tries that cost many writes or much time, but are still better than a reload."""
    store = mover.store
    generous = replace(mover, most_copies=_MORE_COPIES * mover.most_copies)
    yield generous.grow(word, mover.cheapest_first(word, mover.trees))
    yield replace(mover, is_thorough=False).take_dense_line(word)
    yield generous.take_dense_line(word)
    everything = {tree: store.held(tree) for tree in mover.trees}
    overlapping = {tree: set(filter(partial(store.overlap, word), held)) for tree, held in everything.items()}
    for in_the_way in (overlapping, everything):
        for tree, others in sorted(in_the_way.items(), key=lambda item: len(item[1])):
            yield len(others) <= _MOST_PUSHED and generous.push_aside(word, tree, others)
    yield mover.put(word, mover.dense)


def add_entry(store: PageStore, word: int) -> None:
    """Stores an entry, or raises NoRoom."""
    every_tree = range(len(store.index.trees))
    trees = [tree for tree in every_tree if store.root(tree).height]
    dense = [tree for tree in every_tree if tree not in trees]
    mover = Mover(store, PagePlanner(store), trees, dense, store.index.copies)
    if not any(_usual_tries(mover, word)) and not any(_last_tries(mover, word)):
        raise NoRoom

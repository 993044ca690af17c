"""Adds, renumbers and removes the entries of search trees, in an order that keeps every answer right."""

from tcamgen.design.indexed.design import IndexedDesign

from ..common.script import NoRoom, Script
from .growth import add_entry
from .store import PageStore, Slot, search_trees_of, stored_words

_Change = tuple[int, int]  # It has an entry's old word, and its new word or else zero.

_MOST_UNFENCED = 64  # This keeps the search for overlaps short.


def held_words(design: IndexedDesign) -> dict[int, list[Slot]]:
    return stored_words(design.shape, design.image.memories)


def omitted_rows(design: IndexedDesign) -> set[int]:
    """Returns the rows whose rules are in the table but in no page. Earlier rules hide them."""
    layout = search_trees_of(design.shape).entry(design.shape)
    return set(design.used) - {layout.part(word, "row") for word in held_words(design)}


def is_whole(script: Script) -> bool:
    """Tells whether the memories are an index: each entry of a tree is in every page that it overlaps."""
    store = PageStore(script)
    shape = script.shape
    entry = store.index.entry(shape)
    node = store.index.node(shape)
    nodes = (
        word for name, bank in shape.banks.items() if bank.holds == "nodes" for word in script.memories[name]
    )
    if any(node.part(word, "field") >= len(shape.fields) for word in nodes):
        return False
    for tree in range(len(store.index.trees)):
        for word in store.held(tree):
            if not entry.part(word, "used") or entry.part(word, "row") >= shape.rows:
                return False
            if any(word not in store.words(page) for page in store.reached(store.root(tree), word)):
                return False
    return True


def _exchange(store: PageStore, changes: list[_Change]) -> None:
    """A query reads its lines at different times, so a commit must lie between entries that overlap."""
    script = store.script
    held = stored_words(script.shape, script.memories) if changes else {}
    unfenced: list[int] = []
    for old, new in changes:
        if len(unfenced) == _MOST_UNFENCED or any(store.overlap(old, other) for other in unfenced):
            script.fence()
            unfenced.clear()
        unfenced.append(old)
        for bank, page in held[old]:
            script.write(bank, page, new)


def _add(store: PageStore, words: list[int]) -> None:
    def held() -> set[int]:
        return set[int]().union(*map(store.held, range(len(store.index.trees))))

    expected = held().union(words)
    for word in words:
        add_entry(store, word)
    assert held() == expected, "the search for room has lost an entry"


def edit_pages(script: Script, wanted: set[int]) -> None:
    """Makes the pages hold these words. Rules are renumbered in an order in which none overtakes another.

    If no rule is renumbered, new rules come before old ones go, so that an edited rule is never absent.
    """
    store = PageStore(script)
    layout = store.index.entry(script.shape)
    held = stored_words(script.shape, script.memories)

    def row(word: int) -> int:
        return layout.part(word, "row")

    leaving: dict[int, list[int]] = {}
    for word in sorted(held.keys() - wanted, reverse=True):
        leaving.setdefault(store.terms(word), []).append(word)
    added = []
    changed = []
    for word in sorted(wanted - held.keys()):
        alike = leaving.get(store.terms(word))
        if alike:
            changed.append((alike.pop(), word))
        else:
            added.append(word)
    removed = [(word, 0) for words in leaving.values() for word in words]
    rising = [(before, after) for before, after in changed if row(after) < row(before)]
    others = [(before, after) for before, after in reversed(changed) if row(after) >= row(before)]

    if all(row(before) == row(after) for before, after in changed):
        with script.attempt():
            _exchange(store, changed)
            _add(store, added)
            if removed:
                script.fence()
            _exchange(store, removed)
            return
        if not removed:
            raise NoRoom
    _exchange(store, removed + rising + others)
    if added:
        script.fence()
    _add(store, added)

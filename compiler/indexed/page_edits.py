"""Adds, renumbers and removes entries in pages. The search trees stay as they are."""

from contextlib import suppress
from itertools import groupby

from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.pages import Pages, field_part, line_name, tree_name
from tcamgen.design.indexed.search import complement, level_name, level_sizes
from tcamgen.design.indexed.shape import IndexedShape

from .script import NoRoom, Script

_Slot = tuple[str, int]  # It is the bank of a match line, and a page.


def pages_of(shape: IndexedShape) -> Pages:
    assert isinstance(shape.index, Pages)
    return shape.index


def held_words(design: IndexedDesign) -> dict[int, list[_Slot]]:
    held: dict[int, list[_Slot]] = {}
    for k, tree in enumerate(pages_of(design.shape).trees):
        for bank in (line_name(k, line) for line in range(tree.lines)):
            for page, word in enumerate(design.image.memories[bank]):
                if word:
                    held.setdefault(word, []).append((bank, page))
    return held


def omitted_rows(design: IndexedDesign) -> set[int]:
    """Returns the rows whose rules are in the table but in no page. Earlier rules hide them."""
    layout = pages_of(design.shape).entry(design.shape)
    return set(design.used) - {layout.part(word, "row") for word in held_words(design)}


class _PageEditor:
    """Records the writes that add terms to the pages and remove them."""

    def __init__(self, old: IndexedDesign, held: dict[int, list[_Slot]]) -> None:
        self.script = Script(old)
        self._index = pages_of(old.shape)
        self._held = held
        self._entry = self._index.entry(old.shape)
        self._node = self._index.node(old.shape)

    def _box(self, word: int) -> list[tuple[int, int]]:
        fields = enumerate(zip(self._index.forms, self.script.shape.codecs))
        terms = [form.unpack(self._entry.part(word, field_part(k)), c.type.bits) for k, (form, c) in fields]
        return [(min(each).low, max(term.high for term in each)) for each in terms]

    def _free_slots(self, tree: int, box: list[tuple[int, int]]) -> list[_Slot]:
        """Returns a free slot in each page that the box overlaps, or none if one page is full."""
        memories = self.script.memories
        size = self._index.trees[tree]
        nodes = [0]
        for level, count in enumerate(level_sizes(size.pages)):
            below = []
            for node in nodes:
                word = memories[level_name(tree_name(tree), level)][node] if node < count else 0
                low, high = box[self._node.part(word, "field")]
                boundary = complement(self._node.part(word, "cut"), self._node.widths["cut"])
                if low < boundary:
                    below.append(2 * node)
                if high >= boundary:
                    below.append(2 * node + 1)
            nodes = below
            if len(nodes) > self._index.copies:
                return []
        banks = [line_name(tree, line) for line in range(size.lines)]
        free = [[(bank, page) for bank in banks if not memories[bank][page]] for page in nodes]
        return [slots[0] for slots in free] if all(free) else []

    def add(self, words: list[int]) -> None:
        """Puts each word in the tree where it takes the fewest writes.

        A tree of one page is kept for last.
        """
        trees = self._index.trees
        for word in words:
            box = self._box(word)
            options = [(tree.pages == 1, self._free_slots(k, box)) for k, tree in enumerate(trees)]
            options = [option for option in options if option[1]]
            if not options:
                raise NoRoom
            for bank, page in min(options, key=lambda option: (option[0], len(option[1])))[1]:
                self.script.write(bank, page, word)

    def replace(self, changes: list[tuple[int, int]]) -> None:
        """Replaces each old word by its new one, which may be zero."""
        for old, new in changes:
            for bank, page in self._held[old]:
                self.script.write(bank, page, new)


def edit_pages(old: IndexedDesign, wanted: set[int]) -> Script:
    """Returns the writes. Rules are renumbered in an order in which none overtakes another.

    If no rule is renumbered, new rules come before old ones go, so that an edited rule is never absent.
    """
    layout = pages_of(old.shape).entry(old.shape)
    held = held_words(old)
    terms = (1 << layout.starts["payload"]) - 1

    def row(word: int) -> int:
        return layout.part(word, "row")

    leaving: dict[int, list[int]] = {}
    for word in sorted(held.keys() - wanted, reverse=True):
        leaving.setdefault(word & terms, []).append(word)
    added = []
    changed = []
    for word in sorted(wanted - held.keys()):
        alike = leaving.get(word & terms)
        if alike:
            changed.append((alike.pop(), word))
        else:
            added.append(word)
    removed = [(word, 0) for words in leaving.values() for word in words]
    rising = [(before, after) for before, after in changed if row(after) < row(before)]
    others = [(before, after) for before, after in reversed(changed) if row(after) >= row(before)]

    if all(row(before) == row(after) for before, after in changed):
        with suppress(NoRoom):
            editor = _PageEditor(old, held)
            editor.replace(changed)
            editor.add(added)
            if removed:
                editor.script.fence()
            editor.replace(removed)
            return editor.script
    editor = _PageEditor(old, held)
    editor.replace(removed)
    for _, changes in groupby(rising + others, key=lambda change: row(change[1])):
        editor.script.fence()
        editor.replace(list(changes))
    if added:
        editor.script.fence()
    editor.add(added)
    return editor.script

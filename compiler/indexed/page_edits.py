"""Adds, renumbers and removes entries in pages. The search trees stay as they are."""

from contextlib import suppress
from itertools import groupby

from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.pages import Pages, field_part, lane_name, line_name
from tcamgen.design.indexed.search import complement, level_name, level_sizes
from tcamgen.design.indexed.shape import IndexedShape

from .script import NoRoom, Script

_Slot = tuple[str, int]  # a line's bank, and a page


def pages_of(shape: IndexedShape) -> Pages:
    assert isinstance(shape.index, Pages)
    return shape.index


def held_words(design: IndexedDesign) -> dict[int, list[_Slot]]:
    held: dict[int, list[_Slot]] = {}
    for k, lane in enumerate(pages_of(design.shape).lanes):
        for bank in (line_name(k, line) for line in range(lane.lines)):
            for page, word in enumerate(design.image.memories[bank]):
                if word:
                    held.setdefault(word, []).append((bank, page))
    return held


def omitted_rows(design: IndexedDesign) -> set[int]:
    """Gives the rows whose rules are in the table but in no page. Earlier rules hide them."""
    layout = pages_of(design.shape).entry(design.shape)
    return set(design.used) - {layout.part(word, "row") for word in held_words(design)}


class _Editor:
    def __init__(self, old: IndexedDesign, held: dict[int, list[_Slot]]) -> None:
        self.script, self._index, self._held = Script(old), pages_of(old.shape), held
        self._entry, self._node = self._index.entry(old.shape), self._index.node(old.shape)

    def _box(self, word: int) -> list[tuple[int, int]]:
        fields = enumerate(zip(self._index.forms, self.script.shape.codecs))
        terms = [form.unpack(self._entry.part(word, field_part(k)), c.type.bits) for k, (form, c) in fields]
        return [(min(each).low, max(term.high for term in each)) for each in terms]

    def _free_slots(self, lane: int, box: list[tuple[int, int]]) -> list[_Slot]:
        """One in each page that the box reaches, or none at all."""
        memories, size, nodes = self.script.memories, self._index.lanes[lane], [0]
        for level, count in enumerate(level_sizes(size.pages)):
            below = []
            for node in nodes:
                word = memories[level_name(lane_name(lane), level)][node] if node < count else 0
                low, high = box[self._node.part(word, "field")]
                boundary = complement(self._node.part(word, "cut"), self._node.widths["cut"])
                below += [2 * node] * (low < boundary) + [2 * node + 1] * (high >= boundary)
            if len(nodes := below) > self._index.copies:
                return []
        banks = [line_name(lane, line) for line in range(size.lines)]
        free = [[(bank, page) for bank in banks if not memories[bank][page]] for page in nodes]
        return [slots[0] for slots in free] if all(free) else []

    def add(self, words: list[int]) -> None:
        """Where that takes the fewest writes, but the dense lines are kept for last."""
        lanes = self._index.lanes
        for word in words:
            box = self._box(word)
            options = [(lane.pages == 1, self._free_slots(k, box)) for k, lane in enumerate(lanes)]
            if not (options := [option for option in options if option[1]]):
                raise NoRoom
            for bank, page in min(options, key=lambda option: (option[0], len(option[1])))[1]:
                self.script.write(bank, page, word)

    def replace(self, changes: list[tuple[int, int]]) -> None:
        """Each old word by a new one, or by zero."""
        for old, new in changes:
            for bank, page in self._held[old]:
                self.script.write(bank, page, new)


def edit_pages(old: IndexedDesign, wanted: set[int]) -> Script:
    """Rules that are renumbered go in an order in which none passes another.

    Where none is, new rules come before old ones go, so that an edited rule is never absent.
    """
    layout, held = pages_of(old.shape).entry(old.shape), held_words(old)
    terms = (1 << layout.starts["payload"]) - 1

    def row(word: int) -> int:
        return layout.part(word, "row")

    leaving: dict[int, list[int]] = {}
    for word in sorted(held.keys() - wanted, reverse=True):
        leaving.setdefault(word & terms, []).append(word)
    added, changed = [], []
    for word in sorted(wanted - held.keys()):
        if alike := leaving.get(word & terms):
            changed.append((alike.pop(), word))
        else:
            added.append(word)
    removed = [(word, 0) for words in leaving.values() for word in words]
    rising = [(before, after) for before, after in changed if row(after) < row(before)]
    others = [(before, after) for before, after in reversed(changed) if row(after) >= row(before)]

    if all(row(before) == row(after) for before, after in changed):
        with suppress(NoRoom):
            editor = _Editor(old, held)
            editor.replace(changed)
            editor.add(added)
            if removed:
                editor.script.fence()
            editor.replace(removed)
            return editor.script
    editor = _Editor(old, held)
    editor.replace(removed)
    for _, changes in groupby(rising + others, key=lambda change: row(change[1])):
        editor.script.fence()
        editor.replace(list(changes))
    if added:
        editor.script.fence()
    editor.add(added)
    return editor.script

"""Any rule table as pages of entries behind search trees."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from tcamgen.design.indexed.banks import Memories, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.pages import Lane, Pages, lane_name, line_name
from tcamgen.design.indexed.search import complement, level_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall, refuse_any
from tcamgen.design.table import Table

from ..hidden import hidden_rows
from ..updates import place, spread
from .cost import price
from .cutting import NO_CUT, Boxes
from .entries import Entry, choose_forms, entries_of
from .indexer import Indexer
from .lanes import deal_all, plan_lanes
from .page_edits import edit_pages, held_words, pages_of
from .script import Script

_COPIES, _COPIES_WITH_ROOM = 64, 16  # each is a write when its rule changes


class PageIndexer(Indexer):
    """A row's number is its priority."""

    @cached_property
    def _table(self) -> Table:
        return self.sketch.table([dict(row.tests) for row in self.rows])

    @cached_property
    def hidden(self) -> dict[int, int]:
        return hidden_rows(self._table.rows)

    def _stored(self, copies: int) -> list[int]:
        """A hidden rule takes no slot, but in a table with room, where firmware may remove what hides it."""
        return [k for k in range(len(self.rows)) if copies == _COPIES_WITH_ROOM or k not in self.hidden]

    def plan(self, room: Room, ways: Sequence[str]) -> Pages:
        forms = choose_forms(self._table, room, ways)
        copies = _COPIES_WITH_ROOM if room.rules else _COPIES
        entries = list(entries_of(self._table, forms, stored := self._stored(copies)))

        def price_of(lane: Lane) -> float:
            one, two = (replace(self.sketch, index=Pages(forms, (lane,) * n, copies)) for n in (1, 2))
            return price(two) - price(one)

        growth = room.rules and max(room.rules / max(len(stored), 1), 1)
        rules = max(round(len(entries) * growth), room.rules)
        return Pages(
            forms, plan_lanes(Boxes.of(entries, len(forms)), growth, rules, copies, price_of), copies
        )

    def numbers(self, old: IndexedDesign | None) -> list[int]:
        if not old:
            return spread(range(len(self.rows)), len(self.rows), self.sketch.rows)
        before = {k: (row.tests, row.payload) for k, row in enumerate(old.image.rows) if row}
        return place(before, [(row.tests, row.payload) for row in self.rows], old.rows)

    def _words(self, shape: IndexedShape, entries: list[Entry], numbers: Sequence[int]) -> list[int]:
        layout = pages_of(shape).entry(shape)
        return [
            e.terms | layout.pack(payload=self.rows[e.rule].payload, row=numbers[e.rule], used=1)
            for e in entries
        ]

    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        index, memories = pages_of(shape), empty_memories(list(shape.banks.values()))
        entries = list(entries_of(self._table, index.forms, self._stored(index.copies)))
        boxes, words = Boxes.of(entries, len(index.forms)), self._words(shape, entries, numbers)
        shares, left_over = deal_all(boxes, index.lanes, index.copies)
        if left_over:
            cause = f"the index has no place for {left_over:,} of its rules or their alternatives"
            refuse_any([Shortfall("--max-rules", cause, max(2 * len(self.rows), 2 * shape.rows))])
        node = index.node(shape)
        for k, (lane, share) in enumerate(zip(index.lanes, shares)):
            for depth, level in enumerate(share.levels):
                nodes = memories[level_name(lane_name(k), depth)]
                for at, (field, rank) in enumerate(zip(level.fields.tolist(), level.cuts.tolist())):
                    if rank != NO_CUT:
                        cut = complement(boxes.keys[field][rank], node.widths["cut"])
                        nodes[at] = node.pack(cut=cut, field=field)
            taken = [0] * lane.pages
            for box, pages in share.pages.items():
                for page in pages:
                    memories[line_name(k, taken[page])][page] = words[box]
                    taken[page] += 1
        return memories

    def content(self, old: IndexedDesign, numbers: Sequence[int]) -> set[int]:
        """A rule that has just been hidden stays, so that one new rule makes few writes."""
        index = pages_of(old.shape)
        layout = index.entry(old.shape)
        present = {row.tests for word in held_words(old) if (row := old.image.rows[layout.part(word, "row")])}
        staying = {k for k, row in enumerate(self.rows) if row.tests in present}
        rules = sorted({*self._stored(index.copies), *staying})
        return set(self._words(old.shape, list(entries_of(self._table, index.forms, rules)), numbers))

    @staticmethod
    def content_of(design: IndexedDesign) -> set[int]:
        return set(held_words(design))

    @staticmethod
    def edit(old: IndexedDesign, content: set[int]) -> Script:
        return edit_pages(old, content)

"""Compiles any rule table to pages of entries behind search trees."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from tcamgen.design.indexed.banks import Memories, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.pages import Pages, SearchTree, line_name, tree_name
from tcamgen.design.indexed.search import complement, level_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall, refuse_any
from tcamgen.design.table import Table
from tcamgen.encodings.errors import InputError

from ..rules.hidden import hidden_rows
from ..rules.placement import place, spread
from .cost import price
from .cutting import NO_CUT, Boxes
from .entries import Entry, choose_forms, entries_of
from .indexer import Indexer
from .page_edits import edit_pages, held_words, omitted_rows, pages_of
from .partition import deal_all, plan_trees
from .script import Script

T = TypeVar("T")

# A rule has at most this many copies. Each copy takes a write when the rule changes.
_COPIES = 64
_COPIES_WITH_ROOM = 16


class PageIndexer(Indexer):
    """A row's number is its priority."""

    @cached_property
    def _table(self) -> Table:
        return self.sketch.table([dict(row.tests) for row in self.rows])

    @cached_property
    def hidden(self) -> dict[int, int]:
        return hidden_rows(self._table.rows)

    @property
    def _every_rule(self) -> list[int]:
        return list(range(len(self.rows)))

    @property
    def _visible_rules(self) -> list[int]:
        return [k for k in self._every_rule if k not in self.hidden]

    def _with_hidden_rules_if_they_fit(self, attempt: Callable[[list[int]], T]) -> T:
        """A hidden rule is stored too, since firmware may remove the rule that hides it."""
        if self.hidden:
            with suppress(InputError):
                return attempt(self._every_rule)
        return attempt(self._visible_rules)

    def plan(self, room: Room, methods: Sequence[str]) -> Pages:
        return self._with_hidden_rules_if_they_fit(partial(self._plan, room, methods))

    def _plan(self, room: Room, methods: Sequence[str], stored: list[int]) -> Pages:
        forms = choose_forms(self._table, room, methods)
        copies = _COPIES_WITH_ROOM if room.rules else _COPIES
        entries = list(entries_of(self._table, forms, stored))

        def price_of(tree: SearchTree) -> float:
            one, two = (replace(self.sketch, index=Pages(forms, (tree,) * n, copies)) for n in (1, 2))
            return price(two) - price(one)

        growth = room.rules and max(room.rules / max(len(stored), 1), 1)
        rules = max(round(len(entries) * growth), room.rules)
        return Pages(
            forms, plan_trees(Boxes.of(entries, len(forms)), growth, rules, copies, price_of), copies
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
        return self._with_hidden_rules_if_they_fit(partial(self._fill, shape, numbers))

    def _fill(self, shape: IndexedShape, numbers: Sequence[int], stored: list[int]) -> Memories:
        index = pages_of(shape)
        memories = empty_memories(list(shape.banks.values()))
        entries = list(entries_of(self._table, index.forms, stored))
        boxes = Boxes.of(entries, len(index.forms))
        words = self._words(shape, entries, numbers)
        shares, left_over = deal_all(boxes, index.trees, index.copies)
        if left_over:
            cause = f"the index has no place for {left_over:,} of its rules or their alternatives"
            refuse_any([Shortfall("--max-rules", cause, max(2 * len(self.rows), 2 * shape.rows))])
        node = index.node(shape)
        for k, (tree, share) in enumerate(zip(index.trees, shares)):
            for depth, level in enumerate(share.levels):
                nodes = memories[level_name(tree_name(k), depth)]
                for at, (field, rank) in enumerate(zip(level.fields.tolist(), level.cuts.tolist())):
                    if rank != NO_CUT:
                        cut = complement(boxes.keys[field][rank], node.widths["cut"])
                        nodes[at] = node.pack(cut=cut, field=field)
            taken = [0] * tree.pages
            for box, pages in share.pages.items():
                for page in pages:
                    memories[line_name(k, taken[page])][page] = words[box]
                    taken[page] += 1
        return memories

    def content(self, old: IndexedDesign, numbers: Sequence[int]) -> set[int]:
        """A hidden rule that had no room before is left out again, so that an edit stays an edit."""
        forms = pages_of(old.shape).forms
        old_rows = (old.image.rows[number] for number in omitted_rows(old))
        omitted = {row.tests for row in old_rows if row}
        rules = [k for k, row in enumerate(self.rows) if k not in self.hidden or row.tests not in omitted]
        return set(self._words(old.shape, list(entries_of(self._table, forms, rules)), numbers))

    @staticmethod
    def content_of(design: IndexedDesign) -> set[int]:
        return set(held_words(design))

    @staticmethod
    def edit(old: IndexedDesign, content: set[int]) -> Script:
        return edit_pages(old, content)

"""Compiles any rule table to pages of entries behind search trees."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from tcamgen.design.indexed.banks import Memories, empty_memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.search import complement, level_name
from tcamgen.design.indexed.search_trees.trees import SearchTree, SearchTrees, line_name, tree_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room
from tcamgen.design.table import Table
from tcamgen.encodings.errors import InputError

from ...rules.hidden import hidden_rows
from ...rules.placement import place, place_few, spread
from ..common.changes import are_few, is_small_change
from ..common.indexer import Indexer
from ..common.script import NoRoom, Script
from .cost import price
from .cutting import NO_CUT, Boxes
from .edits import edit_pages, held_words, is_whole, omitted_rows
from .entries import Entry, choose_forms, entries_of
from .partition import SPARE_LINES, deal_all, plan_trees, reserve_trees
from .store import PageStore, search_trees_of

T = TypeVar("T")

# A rule has at most this many copies. Each copy takes a write when the rule changes.
_COPIES = 64
_COPIES_WITH_ROOM = 16
_KINDS = 3  # There is room for bursts of this many kinds, such as sources, destinations and ports.


class Crowded(InputError):
    """The error of search trees that have no place for some rules."""


class SearchTreeIndexer(Indexer):
    """The indexer of search trees. A row's number is its priority."""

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

    def plan(self, room: Room, methods: Sequence[str]) -> SearchTrees:
        return self._with_hidden_rules_if_they_fit(partial(self._plan, room, methods))

    def _plan(self, room: Room, methods: Sequence[str], stored: list[int]) -> SearchTrees:
        forms = choose_forms(self._table, room, methods)
        copies = _COPIES_WITH_ROOM if room.rules else _COPIES
        entries = list(entries_of(self._table, forms, stored))

        def price_of(tree: SearchTree) -> float:
            one, two = (replace(self.sketch, index=SearchTrees(forms, (tree,) * n, copies)) for n in (1, 2))
            return price(two) - price(one)

        growth = room.rules and max(room.rules / max(len(stored), 1), 1)
        rules = max(round(len(entries) * growth), room.rules)
        trees = plan_trees(Boxes.of(entries, len(forms)), growth, rules, copies, price_of)
        index = SearchTrees(forms, trees, copies)
        return self._with_reserve(index, 3 * room.rules // 4 - len(stored)) if 1 < growth < 2 else index

    def _with_reserve(self, index: SearchTrees, rules: int) -> SearchTrees:
        """Turns the last search tree into spare trees, for rules that suit none of the table's own trees.

        In indexed storage it stops before the command port would get wider, since users have wired that port.
        """
        if rules <= SPARE_LINES:
            return index
        *own, spare, dense = index.trees

        def with_spares(spares: list[SearchTree]) -> SearchTrees:
            return replace(index, lanes=(*own, *spares, dense))

        def address_bits(index: SearchTrees) -> int:
            return replace(self.sketch, index=index).address_bits

        def fits(spares: list[SearchTree]) -> bool:
            is_free = self.sketch.hardware.storage == "compact"
            return is_free or address_bits(with_spares(spares)) == address_bits(index)

        return with_spares(reserve_trees(spare, rules, min(_KINDS, len(index.forms)), fits))

    def numbers(self, old: IndexedDesign | None) -> list[int]:
        if not old:
            return spread(range(len(self.rows)), len(self.rows), self.sketch.rows)
        before = {k: (row.tests, row.payload) for k, row in enumerate(old.image.rows) if row}
        rules = [(row.tests, row.payload) for row in self.rows]
        if not is_small_change(old, self.rows):
            return place(before, rules, old.rows)
        return place_few(before, rules, [row.added for row in self.rows], old.rows)

    def _words(self, shape: IndexedShape, entries: list[Entry], numbers: Sequence[int]) -> list[int]:
        layout = search_trees_of(shape).entry(shape)
        return [
            e.terms | layout.pack(payload=self.rows[e.rule].payload, row=numbers[e.rule], used=1)
            for e in entries
        ]

    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        return self._with_hidden_rules_if_they_fit(partial(self._fill, shape, numbers))

    def _fill(self, shape: IndexedShape, numbers: Sequence[int], stored: list[int]) -> Memories:
        index = search_trees_of(shape)
        memories = empty_memories(list(shape.banks.values()))
        entries = list(entries_of(self._table, index.forms, stored))
        slots = sum(tree.pages * tree.lines for tree in index.trees)
        if len(entries) > slots:
            raise Crowded(f"its rules make {len(entries):,} entries, and the index has {slots:,} slots")
        boxes = Boxes.of(entries, len(index.forms))
        words = self._words(shape, entries, numbers)
        shares, left_over = deal_all(boxes, index.trees, index.copies)
        if left_over:
            raise Crowded(f"the index has no place for {left_over:,} of its rules or their alternatives")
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

    def edit(self, script: Script, numbers: Sequence[int]) -> None:
        """A hidden rule that had no room before is left out again, so that an edit stays an edit."""
        old = script.old
        old_rows = (old.image.rows[number] for number in omitted_rows(old))
        omitted = {row.tests for row in old_rows if row}
        rules = [k for k, row in enumerate(self.rows) if row.tests not in omitted or k not in self.hidden]
        entries = list(entries_of(self._table, search_trees_of(old.shape).forms, rules))
        edit_pages(script, set(self._words(old.shape, entries, numbers)))

    @staticmethod
    def lead_to(script: Script, new: IndexedDesign) -> None:
        edit_pages(script, set(held_words(new)))

    @staticmethod
    def recover(script: Script, new: IndexedDesign) -> None:
        """The search for room is slow, so it is tried only if few rules are new."""
        if not is_whole(script):
            raise NoRoom
        terms = PageStore(script).terms
        wanted = set(held_words(new))
        if not are_few(len({*map(terms, wanted)} - {*map(terms, held_words(script.old))}), len(wanted)):
            raise NoRoom
        edit_pages(script, wanted)

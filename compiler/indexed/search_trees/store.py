"""Reads and writes the search trees and the pages in a script's memories."""

import math
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from tcamgen.design.indexed.banks import Memories, bits_for
from tcamgen.design.indexed.search import complement, level_name
from tcamgen.design.indexed.search_trees.trees import SearchTrees, field_part, line_name, tree_name
from tcamgen.design.indexed.shape import IndexedShape

from ..common.script import Script

Slot = tuple[str, int]  # It is the bank of a match line, and a page.
Box = tuple[tuple[int, int], ...]  # It has the lowest and the highest key of an entry in each field.


class Cut(NamedTuple):
    field: int
    boundary: int  # The keys from here up go right.

    def reaches(self, box: Box, side: int) -> bool:
        """Tells whether the box has keys on the left side, which is 0, or on the right."""
        low, high = box[self.field]
        return high >= self.boundary if side else low < self.boundary


class Subtree(NamedTuple):
    """The pages of one search tree whose numbers, without their lowest `height` bits, are `node`."""

    tree: int
    height: int
    node: int

    def child(self, side: int) -> "Subtree":
        return Subtree(self.tree, self.height - 1, 2 * self.node + side)


def search_trees_of(shape: IndexedShape) -> SearchTrees:
    assert isinstance(shape.index, SearchTrees)
    return shape.index


def stored_words(shape: IndexedShape, memories: Memories) -> dict[int, list[Slot]]:
    held: dict[int, list[Slot]] = {}
    for k, tree in enumerate(search_trees_of(shape).trees):
        for bank in (line_name(k, line) for line in range(tree.lines)):
            for page, word in enumerate(memories[bank]):
                if word:
                    held.setdefault(word, []).append((bank, page))
    return held


class PageStore:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.index = search_trees_of(script.shape)
        self._entry = self.index.entry(script.shape)
        self._node = self.index.node(script.shape)
        self._banks = [
            [line_name(k, j) for j in range(tree.lines)] for k, tree in enumerate(self.index.trees)
        ]
        # For each tree, this maps the height of a subtree to the bank that holds its top node.
        self._levels = [
            {bits_for(tree.pages) - d: level_name(tree_name(k), d) for d in range(bits_for(tree.pages))}
            for k, tree in enumerate(self.index.trees)
        ]
        self.box = cache(self._box)
        self.root = cache(self._root)
        self.capacity = cache(self._capacity)
        self._cut_of = cache(self._unpack_cut)
        self.narrow_fields = cache(self._narrow_fields)

    def _box(self, word: int) -> Box:
        fields = enumerate(zip(self.index.forms, self.script.shape.codecs))
        terms = [form.unpack(self._entry.part(word, field_part(k)), c.type.bits) for k, (form, c) in fields]
        return tuple((min(each).low, max(term.high for term in each)) for each in terms)

    def _narrow_fields(self, word: int) -> tuple[int, ...]:
        """Returns the fields in which an entry has less than half of the keys."""
        spans = enumerate(zip(self.box(word), self.script.shape.codecs))
        return tuple(k for k, ((low, high), codec) in spans if 2 * (high - low + 1) < codec.type.size)

    @cached_property
    def _stamps(self) -> dict[int, int]:
        old = self.script.old
        rows = (
            (word, old.image.rows[self._entry.part(word, "row")])
            for word in stored_words(old.shape, old.image.memories)
        )
        return {self.terms(word): row.added for word, row in rows if row}

    def terms(self, word: int) -> int:
        """Returns the bits of an entry's conditions. They stay the same when its row or action changes."""
        return word & ((1 << self._entry.starts["payload"]) - 1)

    def recency(self, word: int) -> float:
        """Is 0 for an entry of the first table, and higher the later an edit has brought it."""
        return self._stamps.get(self.terms(word), math.inf)

    def overlap(self, *words: int) -> bool:
        """Tells whether some key lies in the boxes of all these entries."""
        fields = (zip(*spans) for spans in zip(*map(self.box, words)))
        return all(max(lows) <= min(highs) for lows, highs in fields)

    def lines(self, tree: int) -> int:
        return self.index.trees[tree].lines

    def _root(self, tree: int) -> Subtree:
        return Subtree(tree, bits_for(self.index.trees[tree].pages), 0)

    def _pages(self, part: Subtree) -> range:
        return range(self.index.trees[part.tree].pages)[
            part.node << part.height : (part.node + 1) << part.height
        ]

    def _capacity(self, part: Subtree) -> int:
        return len(self._pages(part)) * self.lines(part.tree)

    def cut(self, part: Subtree) -> Cut:
        nodes = self.script.memories[self._levels[part.tree][part.height]]
        return self._cut_of(nodes[part.node] if part.node < len(nodes) else 0)

    def _unpack_cut(self, word: int) -> Cut:
        return Cut(
            self._node.part(word, "field"), complement(self._node.part(word, "cut"), self._node.widths["cut"])
        )

    def set_cut(self, part: Subtree, cut: Cut) -> None:
        word = self._node.pack(field=cut.field, cut=complement(cut.boundary, self._node.widths["cut"]))
        self.script.write(self._levels[part.tree][part.height], part.node, word)

    def words(self, part: Subtree) -> set[int]:
        pages = self._pages(part)
        lines = (self.script.memories[bank][pages.start : pages.stop] for bank in self._banks[part.tree])
        return set[int]().union(*lines) - {0}

    def held(self, tree: int) -> set[int]:
        """Returns the entries of a whole tree."""
        return self.words(self.root(tree))

    def _reached_pages(self, part: Subtree, word: int) -> list[int]:
        """Returns the numbers of the pages that an entry overlaps.

        The search for room spends most of its time here. For speed, this goes down a whole level at once,
        and repeats the work of `cut` and `Cut.reaches` without calling them.
        """
        box = self.box(word)
        nodes = [part.node]
        for height in range(part.height, 0, -1):
            cuts = self.script.memories[self._levels[part.tree][height]]
            children = []
            for node in nodes:
                field, boundary = self._cut_of(cuts[node] if node < len(cuts) else 0)
                low, high = box[field]
                if low < boundary:
                    children.append(2 * node)
                if high >= boundary:
                    children.append(2 * node + 1)
            nodes = children
        return nodes

    def reached(self, part: Subtree, word: int) -> Iterator[Subtree]:
        """Yields the pages that an entry overlaps."""
        return (Subtree(part.tree, 0, page) for page in self._reached_pages(part, word))

    def copies(self, tree: int, word: int) -> int:
        """Counts the copies that an entry has in a tree, or would have there."""
        return len(self._reached_pages(self.root(tree), word))

    def free_slot(self, page: Subtree) -> Slot | None:
        memories = self.script.memories
        return next(
            ((bank, page.node) for bank in self._banks[page.tree] if not memories[bank][page.node]), None
        )

    def erase(self, part: Subtree, words: Iterable[int]) -> None:
        gone = set(words)
        for bank in self._banks[part.tree]:
            for page in self._pages(part):
                if self.script.memories[bank][page] in gone:
                    self.script.write(bank, page, 0)

"""Builds the index for general rules.

Each search tree picks a page, and one match line compares the query with each rule of that page. A pipelined
priority encoder then picks the matching rule with the lowest row.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Value

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.search_trees.trees import SearchTrees, field_part, line_name, tree_name

from ...adders import adder_delay
from ...arrays.keys import sortable
from ...logic import chunks, levels
from ...pipeline import Staged, Taps
from ...repeated import instantiate
from ..banks import parts_of
from ..logic import IndexLogic
from ..search import FIELD_LEVEL_STAGES, search_fields
from .terms import field_matches, line_steps


class SearchTreeLogic(IndexLogic):
    @property
    def _index(self) -> SearchTrees:
        assert isinstance(self.shape.index, SearchTrees)
        return self.shape.index

    def _line(self, name: str, page: Staged, keys: list[Taps]) -> Staged:
        """Returns the answer of one rule of the page, or zero if it does not match."""
        shape = self.shape
        bank = self.shape.banks[name]
        forms = self._index.forms
        word = self.banks.read(name, page)

        def build(m: Module, ports: Any) -> None:
            pipe = self.pipe.inside(m, ports)
            entry = parts_of(bank, ports.entry)
            matches = []
            for k, form in enumerate(forms):
                bits = slice(*shape.query_starts[k : k + 2])
                key = Staged(ports.keys[bits], word.stage)
                later = Staged(ports.later_keys[bits], word.stage + 1)
                matches.append(field_matches(pipe, form, key, later, entry[field_part(k)]))
            m.d.comb += ports.result.eq(Cat(matches).all())

        now, later = (Cat(key.at(word.stage + k).value for key in keys) for k in (0, 1))
        ports = {**self.pipe.ports, "keys": now, "later_keys": later, "entry": word.value}
        hit = instantiate(self.m, f"{name}_match", "match_line", ports, 1, build)
        matched = Staged(hit, self.pipe.reserve(word, line_steps(shape.cells)), levels(shape.cells // 2))
        self.pipe.describe(word.stage + 1, "The match lines compare each field with each rule of the pages.")
        self.pipe.describe(matched.stage, "The match lines join their comparisons.")
        return self.unless_missed(matched, word.map(lambda entry: entry[bank.layout.starts["payload"] :]))

    def _earlier(self, first: Value, second: Value | None = None) -> Value:
        def rank(answer: Value) -> Value:
            return Cat(~answer[self.shape.payload_bits : -1], answer[-1])

        return first if second is None else Mux(rank(second) > rank(first), second, first)

    def answer(self, query: Value) -> dict[str, Staged]:
        """A shallower search starts later, so that all searches share the keys' registers."""
        pipe = self.pipe
        shape = self.shape
        trees = self._index.trees
        keys = [
            Taps(pipe, Staged(sortable(query[start : start + codec.type.bits], codec.type)), "key")
            for codec, start in zip(shape.codecs, shape.query_starts)
        ]
        deepest = max(bits_for(tree.pages) for tree in trees)
        answers: list[Staged] = []
        for k, tree in enumerate(trees):
            start = 1 + (deepest - bits_for(tree.pages)) * FIELD_LEVEL_STAGES
            page = search_fields(self.banks, tree_name(k), tree.pages, keys, start)
            page = pipe.register(page, "page")  # The page's number has far to go.
            pipe.describe(page.stage, "Carries the number of each page to its rules.")
            answers += (self._line(line_name(k, line), page, keys) for line in range(tree.lines))
        delay = adder_delay(self._index.entry(shape).widths["row"]) + 2
        while len(answers) > 1:
            answers = [
                pipe.step("earliest", self._earlier, *pair, delay=delay) for pair in chunks(answers, 2)
            ]
            pipe.describe(answers[0].stage, "Keeps the earlier rule of each pair.")
        return self.found(answers[0])

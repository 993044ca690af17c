"""Any rules: each lane's search picks a page, match lines compare it, and the lowest row wins."""

from typing import Any

from amaranth import Cat, Module, Mux, Value

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.pages import Pages, field_part, lane_name, line_name

from ..adders import adder_delay
from ..arrays.keys import sortable
from ..logic import chunks, levels
from ..pipeline import Staged, Taps
from ..repeated import instantiate
from .banks import parts_of
from .lookup import Lookup
from .search import FIELD_LEVEL_STAGES, search_fields
from .terms import field_matches, line_steps


class PageLookup(Lookup):
    @property
    def _index(self) -> Pages:
        assert isinstance(self.shape.index, Pages)
        return self.shape.index

    def _line(self, name: str, page: Staged, keys: list[Taps]) -> Staged:
        """The answer of one rule of the page, or zero."""
        shape, bank, forms = self.shape, self.shape.banks[name], self._index.forms
        word = self.banks.read(name, page)

        def build(m: Module, ports: Any) -> None:
            pipe, entry, matches = self.pipe.inside(m, ports), parts_of(bank, ports.entry), []
            for k, form in enumerate(forms):
                bits = slice(*shape.query_starts[k : k + 2])
                key, later = (
                    Staged(ports.keys[bits], word.stage),
                    Staged(ports.later_keys[bits], word.stage + 1),
                )
                matches.append(field_matches(pipe, form, key, later, entry[field_part(k)]))
            m.d.comb += ports.result.eq(Cat(matches).all())

        now, later = (Cat(key.at(word.stage + k).value for key in keys) for k in (0, 1))
        ports = {**self.pipe.ports, "keys": now, "later_keys": later, "entry": word.value}
        hit = instantiate(self.m, f"{name}_match", "match_line", ports, 1, build)
        matched = Staged(hit, self.pipe.reserve(word, line_steps(shape.cells)), levels(shape.cells // 2))
        return self.unless_missed(matched, word.map(lambda entry: entry[bank.layout.starts["payload"] :]))

    def _earlier(self, first: Value, second: Value | None = None) -> Value:
        def rank(answer: Value) -> Value:
            return Cat(~answer[self.shape.payload_bits : -1], answer[-1])

        return first if second is None else Mux(rank(second) > rank(first), second, first)

    def answer(self, query: Value) -> dict[str, Staged]:
        """A shallower search starts later, so that all share the keys' registers."""
        pipe, shape, lanes = self.pipe, self.shape, self._index.lanes
        keys = [
            Taps(pipe, Staged(sortable(query[start : start + codec.type.bits], codec.type)), "key")
            for codec, start in zip(shape.codecs, shape.query_starts)
        ]
        deepest, answers = max(bits_for(lane.pages) for lane in lanes), list[Staged]()
        for k, lane in enumerate(lanes):
            start = 1 + (deepest - bits_for(lane.pages)) * FIELD_LEVEL_STAGES
            page = search_fields(self.banks, lane_name(k), lane.pages, keys, start)
            page = pipe.register(page, "page")  # it has far to go
            answers += (self._line(line_name(k, line), page, keys) for line in range(lane.lines))
        delay = adder_delay(shape.result_bits["first"]) + 2
        while len(answers) > 1:
            answers = [
                pipe.step("earliest", self._earlier, *pair, delay=delay) for pair in chunks(answers, 2)
            ]
        return self.found(answers[0])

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
from .search import descend, level_stages
from .terms import field_matches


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
            entry = parts_of(bank, ports.entry)
            for k, form in enumerate(forms):
                key = ports.keys[shape.query_starts[k] : shape.query_starts[k + 1]]
                m.d.comb += ports.result[k].eq(field_matches(m, form, key, entry[field_part(k)]))

        ports = {"keys": Cat(key.at(word.stage).value for key in keys), "entry": word.value}
        fields = instantiate(self.m, f"{name}_match", "match_line", ports, len(forms), build)
        delay = word.delay + 3 + levels(max(codec.type.bits for codec in shape.codecs))
        hit = self.pipe.register(Staged(fields, word.stage, delay), "fields").map(
            Value.all, levels(len(forms))
        )
        return self.unless_missed(hit, word.map(lambda entry: entry[bank.layout.starts["payload"] :]))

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
            start = 1 + (deepest - bits_for(lane.pages)) * level_stages(len(keys))
            page = descend(self.banks, lane_name(k), lane.pages, keys, start)
            page = pipe.register(page, "page")  # it has far to go
            answers += (self._line(line_name(k, line), page, keys) for line in range(lane.lines))
        delay = adder_delay(shape.result_bits["first"]) + 2
        while len(answers) > 1:
            answers = [
                pipe.step("earliest", self._earlier, *pair, delay=delay) for pair in chunks(answers, 2)
            ]
        return self.found(answers[0])

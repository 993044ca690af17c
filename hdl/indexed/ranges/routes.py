"""Builds the compact index for routes: a search with three cuts in a node, and a lookup inside one page."""

import operator
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Value

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.ranges.pages import SHIFT_UNIT, PageForm
from tcamgen.design.indexed.ranges.ranges import ANSWERS, SEARCH
from tcamgen.design.indexed.ranges.routes import LEVEL_BITS, Routes
from tcamgen.design.indexed.search import level_name

from ...adders import adder_delay
from ...arrays.keys import sortable
from ...logic import chunks, fitted, named, picked
from ...pipeline import Staged, Taps
from ..banks import parts_of
from ..logic import IndexLogic


def _branch(m: Module, cuts: Sequence[Value], inverse_key: Value, bits: int) -> Value:
    """Compares the key with all cuts at once. Returns the `bits` decisions of a binary search among them."""
    passed = [named(m, cut > inverse_key, "passed") for cut in cuts]
    passed += [Const(0, 1)] * ((1 << bits) - 1 - len(cuts))
    path: Value = Cat()
    for height in reversed(range(bits)):
        path = Cat(picked(m, path, passed[(1 << height) - 1 :: 2 << height]), path)
    return path


class RouteLogic(IndexLogic):
    @property
    def _index(self) -> Routes:
        assert isinstance(self.shape.index, Routes)
        return self.shape.index

    def _key(self, query: Value) -> Value:
        shape = self.shape
        return Cat(
            sortable(query[slice(*shape.query_starts[k : k + 2])], shape.codecs[k].type)
            for k in reversed(self._index.fields)
        )

    def _page_number(self, inverse_key: Taps) -> Staged:
        pipe = self.pipe
        page = Staged(Cat(), 1)
        for level in range(self._index.levels):
            bank = self.shape.banks[level_name(SEARCH, level)]
            node = self.banks.read_deep(bank.name, page)
            pipe.describe(node.stage + 1, "Compares the key with the cuts of {}, to pick a child.", bank.name)
            cuts = chunks(node.value, self.shape.cells)
            child = _branch(self.m, cuts, inverse_key.at(node.stage).value, min(len(cuts), LEVEL_BITS))
            path = pipe.delayed(page, node.stage, "page", reset=True).value
            delay = node.delay + adder_delay(self.shape.cells) + 1
            page = Staged(named(self.m, Cat(child, path), "page"), node.stage, delay)
        return page

    def _window(self, form: PageForm, shift: Staged, inverse_key: Taps) -> Staged:
        """Returns the inverted bits of the key that the page's cuts are for."""
        key = inverse_key.at(shift.stage).value
        width = form.window_bits
        padding = SHIFT_UNIT * (form.shifts - 1) + width - len(key)
        bits = Cat(key, Const((1 << padding) - 1, padding))
        for k in reversed(range(len(shift.value))):  # This is a barrel shifter, with its longest step first.
            step = SHIFT_UNIT << k
            kept = width + step - SHIFT_UNIT
            moved = Cat(bits[step:], bits[max(len(bits) - step, 0) :])  # No page reads past the key's end.
            bits = picked(self.m, shift.value[k], [fitted(bits, kept), fitted(moved, kept)])
        window = Staged(bits, shift.stage, shift.delay + len(shift.value) / 2)
        if form.shifts == 1:
            return window
        self.pipe.describe(window.stage + 1, "Shifts the key to the page's window.")
        return self.pipe.register(window, "window")

    def _inside_page(self, form: PageForm, word: Staged, inverse_key: Taps) -> Staged:
        pipe = self.pipe
        page = parts_of(self.shape.banks[ANSWERS], word.value)

        def part(name: str, stage: int) -> Value:
            return pipe.delayed(Staged(page[name], word.stage, word.delay), stage, name, reset=True).value

        window = self._window(form, word.map(lambda _: page.shift), inverse_key)
        cuts = chunks(part("cuts", window.stage), form.window_bits)
        bits = bits_for(form.ranges)
        delay = adder_delay(form.window_bits) + bits / 2
        number = pipe.register(window.map(lambda key: _branch(self.m, cuts, key, bits), delay), "range")
        pipe.describe(number.stage, "Compares the key with the page's cuts, to find its range.")
        pipe.describe(number.stage + 1, "Picks the answer of that range.")
        answers = chunks(part("answers", number.stage), form.answer_bits)
        return pipe.register(number.map(lambda number: picked(self.m, number, answers), bits / 2), "answer")

    def answer(self, query: Value) -> dict[str, Staged]:
        form = self._index.page_form(self.shape)
        key = Staged(self._key(query))
        inverse_key = Taps(self.pipe, key.map(operator.invert), "inverse_key")
        word = self.banks.read_deep(ANSWERS, self._page_number(inverse_key))
        return self.found(self._inside_page(form, word, inverse_key) if form.ranges > 1 else word)

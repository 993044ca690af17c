"""Builds a pipelined binary search, with one bank for each level.

A node stores its boundary negated. `cut > ~key` then means `key >= boundary`, and a cut of zero is never
reached.
"""

import operator
from collections.abc import Callable
from functools import partial

from amaranth import Cat, Value

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.search import level_name, level_sizes

from ..adders import adder_delay
from ..logic import at_least, fitted, levels, named, picked
from ..pipeline import Staged, Taps
from .banks import Banks, parts_of

FIELD_LEVEL_STAGES = 3  # They are the RAM, its output register, and the choice of a field.

# From a node, this gives its cut and the key with its bits inverted.
_Operands = Callable[[Staged], tuple[Staged, Value]]
_Above = Callable[[int], Value]


def _descend(banks: Banks, search: str, pages: int, start: int, operands: _Operands, above: _Above) -> Staged:
    pipe = banks.pipe
    page = Staged(Cat(), start)
    for level, size in enumerate(level_sizes(pages)):
        bank = banks.shape.banks[level_name(search, level)]
        index = Cat(page.value[: bits_for(size)], above(page.stage))
        word = banks.read_deep(bank.name, Staged(index, page.stage, page.delay))
        cut, inverse_key = operands(word.map(partial(parts_of, bank)))
        pipe.describe(cut.stage + 1, "Compares the key with the cut from {}.", bank.name)
        path = pipe.delayed(page, cut.stage, "page", reset=True).value
        right = (cut.value > inverse_key) & ~at_least(path, size)
        delay = cut.delay + adder_delay(len(cut.value)) + 1
        page = Staged(named(pipe.m, Cat(right, path), "page"), cut.stage, delay)
    return page


def search_key(banks: Banks, search: str, pages: int, key: Staged, above: _Above = lambda _: Cat()) -> Staged:
    """Returns the page of one key. `above` gives the banks' upper address bits at any stage."""
    inverse = Taps(banks.pipe, key.map(operator.invert), "inverse_key")

    def operands(node: Staged) -> tuple[Staged, Value]:
        return node.map(lambda node: node.cut), inverse.at(node.stage).value

    return _descend(banks, search, pages, max(key.stage, 1), operands, above)


def search_fields(banks: Banks, search: str, pages: int, keys: list[Taps], start: int) -> Staged:
    """Returns the page in a tree whose nodes each name a field. The search begins at stage `start`."""
    pipe = banks.pipe

    def operands(node: Staged) -> tuple[Staged, Value]:
        fields = [fitted(key.at(node.stage).value, len(node.value.cut)) for key in keys]
        inverse = node.map(lambda node: ~picked(pipe.m, node.field, fields), 1 + levels(len(keys), 2))
        cut = pipe.register(node.map(lambda node: node.cut), "cut")
        pipe.describe(cut.stage, "Picks the field that each node names.")
        return cut, pipe.register(inverse, "inverse_key").value

    return _descend(banks, search, pages, start, operands, lambda _: Cat())

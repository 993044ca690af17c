"""A balanced search in hardware, with a bank for each level."""

from collections.abc import Callable

from amaranth import Cat, Value

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.search import level_name, level_sizes

from ..adders import adder_delay
from ..logic import at_least, fitted, levels, named, picked
from ..pipeline import Staged, Taps
from .banks import Banks, parts_of


def level_stages(fields: int) -> int:
    """The RAM, its register, and one more where a field must be picked."""
    return 2 + (fields > 1)


def descend(
    banks: Banks,
    search: str,
    pages: int,
    keys: list[Taps],
    start: int,
    above: Callable[[int], Value] | None = None,
) -> Staged:
    """The page's number. It starts at a stage; `above` gives upper address bits at any stage."""
    pipe, m = banks.pipe, banks.m
    page = Staged(Cat(), start)
    for level, size in enumerate(level_sizes(pages)):
        bank = banks.shape.banks[level_name(search, level)]
        index = Cat(page.value[: bits_for(size)], above(page.stage) if above else ())
        word = banks.read(bank.name, Staged(index, page.stage, page.delay))
        node = parts_of(bank, word.value)
        cut, key = Staged(node.cut, word.stage, word.delay), keys[0].at(word.stage)
        if len(keys) > 1:
            chosen = picked(
                m, node.field, [fitted(each.at(word.stage).value, len(node.cut)) for each in keys]
            )
            key = pipe.register(Staged(chosen, word.stage, word.delay + 1 + levels(len(keys), 2)), "key")
            cut = pipe.register(cut, "cut")
        path = pipe.delayed(page, key.stage, "page", reset=True).value
        right = (key.value > ~cut.value) & ~at_least(path, size)
        page = Staged(
            named(m, Cat(right, path), "page"), key.stage, cut.delay + adder_delay(len(cut.value)) + 1
        )
    return page

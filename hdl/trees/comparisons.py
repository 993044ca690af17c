"""Builds the tests of all trees from the fields' keys."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache

from amaranth import Cat, Const, Module, Value

from tcamgen.encodings.functions import Function

from ..logic import at_least, chunks, levels, named, table
from ..pipeline import Pipeline, Staged
from .bins import bin_of, binning_luts
from .netlist import KeyTest

_ONE_LUT_BITS = (5, 6)
_TABLE_BITS = 10  # For a key of up to this many bits, a set with many spans is a table.


def _narrowed(pipe: Pipeline, key: Staged, sets: list[Function]) -> tuple[Staged, list[Function]]:
    """Returns the key's bin and sets of bins, if that takes fewer LUTs than comparing the key itself."""
    bits = len(key.value)
    cuts = sorted({edge for keys in sets for edge in keys.edges} - {0, 1 << bits})
    direct = sum((bits - (cut & -cut).bit_length() + 1) / 5 for cut in cuts)
    if direct <= len(cuts) + binning_luts(len(cuts), bits):
        return key, sets
    size = 1 << len(cuts).bit_length()
    edges = ([size if edge >> bits else bisect_right(cuts, edge) for edge in keys.edges] for keys in sets)
    return bin_of(pipe, key, cuts), [Function(size, tuple(each)) for each in edges]


def _thresholds(m: Module, key: Value, edges: set[int]) -> Callable[[int], Value]:
    """Returns a function for `key >= edge`. If most values are edges, one shift gives them all."""
    size = 1 << len(key)
    if len(key) in _ONE_LUT_BITS:  # On chips with 4-input LUTs, a comparison would become a slow carry chain.
        return cache(lambda edge: table(key, [int(value >= edge) for value in range(size)], 1))
    if len(key) <= 4:
        return cache(lambda edge: at_least(key, edge))
    if 4 * len(edges) < size:
        return cache(lambda edge: named(m, at_least(key, edge), "edge"))
    last = max(edges - {size})
    below = named(m, (Const(-1, last).as_unsigned() << key)[:last], "below")  # Bit k says that key <= k.
    reached = named(m, ~below, "reached")
    return lambda edge: reached[edge - 1] if 0 < edge <= last else Const(edge <= 0, 1)


def _members(m: Module, key: Value, sets: Sequence[Function]) -> list[Value]:
    """Tells whether the key is in each set. Sets of categories share many spans, and spans share ends."""
    tabled = {keys for keys in sets if len(keys.spans) > 2 and len(key) <= _TABLE_BITS}
    spans = list(dict.fromkeys(span for keys in sets if keys not in tabled for span in keys.spans))
    reaches = _thresholds(m, key, {edge for low, high in spans for edge in (low, high + 1)})
    inside = {span: reaches(span[0]) for span in spans if (span[1] + 1) >> len(key)}
    for part in chunks([span for span in spans if span not in inside], 32):
        both = Cat(reaches(low) for low, _ in part) & ~Cat(reaches(high + 1) for _, high in part)
        inside.update(zip(part, named(m, both, "inside")))

    def member(keys: Function) -> Value:
        if keys in tabled:
            return table(key, list(map(int, keys.table)), 1)
        parts = [inside[span] for span in keys.spans]
        return parts[0] if len(parts) == 1 else Cat(parts).any()

    return list(map(member, sets))


def answers(
    pipe: Pipeline, keys: list[Staged], tests: dict[int, KeyTest]
) -> tuple[dict[int, Value], int, float]:
    """Returns the value of each test by its signal, with their stage and their delay."""
    by_field: dict[int, list[int]] = {}
    for signal, test in tests.items():
        by_field.setdefault(test.field, []).append(signal)
    narrowed = [_narrowed(pipe, keys[field], [tests[s].keys for s in own]) for field, own in by_field.items()]
    aligned = pipe.align([keys[0].map(lambda _: Cat()), *(key for key, _ in narrowed)], "key", reset=True)
    found: dict[int, Value] = {}
    for own, key, (_, sets) in zip(by_field.values(), aligned[1:], narrowed):
        found.update(zip(own, _members(pipe.m, key.value, sets)))
    return found, aligned[0].stage, math.ceil(levels(max(len(key.value) for key in aligned)))

"""Reduces the match vector to hit, first match, multiple match and count.

The first match comes from a pipelined priority encoder with four inputs to each node. The count comes from a
population count: tables for six lines each, and then an adder tree.
"""

import operator
from collections.abc import Container

from amaranth import Cat, Const, Module, Mux, Value

from ..adders import Addend, add_up
from ..arrays.storage import Storage
from ..logic import balanced, chunks, named, table
from ..pipeline import Pipeline, Staged

_LEVEL_DELAY = 1.5


def _quarters(m: Module, plane: Value) -> list[Value]:
    """Returns bit 4i + k of a plane as bit i of part k, so that one operator serves a whole level."""
    padded = named(m, Cat(plane, Const(0, -len(plane) % 4)), "level") if len(plane) % 4 else plane
    return [named(m, padded[k::4], "quarter") for k in range(4)]


def _pick(select: Value, chosen: Value, other: Value) -> Value:
    return select & chosen | ~select & other


def _longer_index(m: Module, hits: list[Value], index: list[Value]) -> list[Value]:
    """Returns the index planes of the first of four nodes that has a hit, and two planes for which it is."""
    a, b, c, d = hits
    low = named(m, ~a & (b | ~c & d), "low")
    high = named(m, ~a & ~b & (c | d), "high")
    quarters = (_quarters(m, plane) for plane in index)
    return [*(_pick(high, _pick(low, w, z), _pick(low, y, x)) for x, y, z, w in quarters), low, high]


def priority_encoder(pipe: Pipeline, vector: Staged, *, first: bool, multiple: bool) -> dict[str, Staged]:
    """Each level joins four nodes, and takes one stage. A plane has one bit of every node's answer.

    With no hit, `first` is 0.
    """
    m = pipe.m
    hit = vector
    index: list[Value] = []
    several: Value = Const(0, len(vector.value))

    def next_level(plane: Value, name: str) -> Staged:
        return pipe.register(Staged(plane, hit.stage, hit.delay + _LEVEL_DELAY), name)

    while len(hit.value) > 1:
        a, b, c, d = hits = _quarters(m, hit.value)
        if first:
            index = [next_level(plane, "index").value for plane in _longer_index(m, hits, index)]
        if multiple:
            below = balanced(operator.or_, _quarters(m, named(m, several, "several")))
            several = next_level(below | a & b | c & d | (a | b) & (c | d), "several").value
        hit = next_level(a | b | c | d, "hit")
        pipe.describe(hit.stage, "Finds the first match of each four, which leaves {}.", str(len(hit.value)))
    parts = {"hit": hit.value, "first": Cat(*index, Const(0, 1)), "multiple": several}
    return {name: Staged(value, hit.stage, hit.delay) for name, value in parts.items()}


def first_match(pipe: Pipeline, vector: Staged, wanted: Container[str]) -> dict[str, Staged]:
    with pipe.block("first_match", "A priority encoder. Each stage finds the first match among four nodes."):
        return priority_encoder(pipe, vector, first="first" in wanted, multiple="multiple" in wanted)


def count_matches(pipe: Pipeline, vector: Staged) -> Staged:
    with pipe.block("match_count", "Counts the rows that match."):
        terms = []
        for part in chunks(vector.value, 6):
            ones = table(part, [k.bit_count() for k in range(1 << len(part))], len(part).bit_length())
            counted = pipe.register(Staged(ones, vector.stage, vector.delay + 2), "ones")
            terms.append(Addend(counted, len(part)))
        return add_up(pipe, terms)


def payload_of(storage: Storage, hit: Staged, row: Staged) -> Staged:
    pipe = storage.pipe
    with pipe.block("payload", "Looks up what is stored with the first match."):
        return pipe.step("payload", lambda hit, word: Mux(hit, word, 0), hit, storage.payload(row), delay=1)


def reduce(storage: Storage, query: Staged) -> dict[str, Staged]:
    pipe = storage.pipe
    wanted = storage.shape.result_bits
    vector = storage.match_lines(query)
    parts = first_match(pipe, vector, wanted) | {"vector": vector}
    if "first" in wanted:
        parts["first"] = parts["first"].map(lambda index: index[: wanted["first"]])
    if "payload" in wanted:
        parts["payload"] = payload_of(storage, parts["hit"], parts["first"])
    if "count" in wanted:
        parts["count"] = count_matches(pipe, vector)
    return parts

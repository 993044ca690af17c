"""Pipelined trees from the match vector to hit, first match, multiple match and count."""

import operator
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from ._logic import balanced, chunks, named, table
from ._pipeline import Pipeline

Bounded = tuple[Value, int]  # a value, and the most that it can be


def _quarters(m: Module, plane: Value) -> list[Value]:
    """Bit 4i + k of a plane as bit i of part k, so that one operator serves a whole level."""
    padded = named(m, Cat(plane, Const(0, -len(plane) % 4)), "level") if len(plane) % 4 else plane
    return [named(m, padded[k::4], "quarter") for k in range(4)]


def _pick(select: Value, chosen: Value, other: Value) -> Value:
    return select & chosen | ~select & other


def first_match(pipe: Pipeline, vector: Value, *, first: bool, multiple: bool) -> dict[str, Value]:
    """Four nodes to a level, and a stage for each. With no hit, `first` is 0."""
    m, hit = pipe.m, vector
    index: list[Value] = []
    several: Value = Const(0, len(vector))
    while len(hit) > 1:
        a, b, c, d = _quarters(m, hit)
        if first:
            low = named(m, ~a & (b | ~c & d), "low")
            high = named(m, ~a & ~b & (c | d), "high")
            index = [
                _pick(high, _pick(low, w, z), _pick(low, y, x))
                for x, y, z, w in (_quarters(m, plane) for plane in index)
            ] + [low, high]
        if multiple:
            below = balanced(operator.or_, _quarters(m, named(m, several, "several")))
            several = below | a & b | c & d | (a | b) & (c | d)
            several = pipe.register(several, "several")
        hit = pipe.register(a | b | c | d, "hit")
        index = [pipe.register(plane, "index") for plane in index]
        pipe.stages += 1
    return {"hit": hit, "first": Cat(*index, Const(0, 1)), "multiple": several}


def add_up(pipe: Pipeline, terms: Sequence[Bounded]) -> Value:
    """An adder tree that pairs the smallest terms first, with a stage for each level."""
    while len(terms) > 1:
        pairs = chunks(sorted(terms, key=lambda term: term[1]), 2)
        terms = []
        for pair in pairs:
            most = sum(bound for _, bound in pair)
            total = balanced(operator.add, [value for value, _ in pair])
            terms.append((pipe.register(total[: most.bit_length()], "sum"), most))
        pipe.stages += 1
    return terms[0][0] if terms else Const(0, 1)


def count_matches(pipe: Pipeline, vector: Value) -> Value:
    terms = []
    for part in chunks(vector, 6):
        ones = table(part, [k.bit_count() for k in range(1 << len(part))], len(part).bit_length())
        terms.append((pipe.register(ones, "ones"), len(part)))
    pipe.stages += 1
    return add_up(pipe, terms)


def largest(pipe: Pipeline, values: Sequence[Value]) -> Value:
    """The index of the largest value; the lowest index wins a tie."""
    players: list[tuple[Value, Value]] = [(value, Cat()) for value in values]
    while len(players) > 1:
        winners = []
        for (left, i), *rival in chunks(players, 2):
            best, index = left, Cat(i, Const(0, 1))
            if rival:
                right, j = rival[0]
                beaten = right > left
                best, index = Mux(beaten, right, left), Cat(Mux(beaten, j, i)[: len(i)], beaten)
            best = pipe.register(best, "best") if len(players) > 2 else best
            winners.append((best, pipe.register(index, "best_index")))
        players = winners
        pipe.stages += 1
    return players[0][1]

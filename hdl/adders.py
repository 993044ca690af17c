"""Adds many terms in a pipelined adder tree."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Const

from .logic import chunks
from .pipeline import Pipeline, Staged


class Addend(NamedTuple):
    staged: Staged
    most: int  # This is the largest value that it can have.


def adder_delay(bits: int) -> float:
    """Entering and leaving a carry chain takes longer than running along it."""
    return 1.25 + bits / 16


def _sum(pipe: Pipeline, pair: Sequence[Addend]) -> Addend:
    most = sum(term.most for term in pair)
    total = pair[0].staged
    if len(pair) == 2:
        total = pipe.combine(operator.add, total, pair[1].staged, delay=adder_delay(most.bit_length()))
        pipe.describe(total.stage + 1, "Adds terms in pairs.")
    return Addend(pipe.register(total.map(lambda value: value[: most.bit_length()]), "sum"), most)


def add_up(pipe: Pipeline, terms: Sequence[Addend]) -> Staged:
    """Builds an adder tree that pairs the smallest terms first. Each level takes one stage."""
    while len(terms) > 1:
        terms = [_sum(pipe, pair) for pair in chunks(sorted(terms, key=lambda term: term.most), 2)]
    return terms[0].staged if terms else Staged(Const(0, 1))

"""Chooses how to fold an array.

It prices many foldings, and builds a ladder of them for all numbers of turns. Each rung is clearly cheaper
than the one before, and takes neither more LUTs nor more RAM blocks. So more clocks never cost more, and a
query never waits for turns that save nothing. `--clocks` picks the last rung that it allows.

Taking the cheapest next rung is not enough: one with few LUTs can shut out all that have few blocks. The
ladder is therefore a shortest path, on which each doubling of the turns counts alike.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.shape import Shape

from ...chips.families import FAMILIES, Family
from ...chips.prices import FOLDED_BLOCK_LUTS
from ...chips.usage import HELD_BITS, MEMORIES, Usage
from ..cost import add_binners, unfolded_usage
from ..ram_terms import ram_terms
from .cost import folded_usage
from .folding import Folding, Slicing
from .leaves import readers_of_a_chunk
from .strands import into_strands, sliced

_WORTHWHILE = 0.97  # A slower folding must cost less than this share of the faster one.
_WRITE_CLOCK_LUTS = 0.05  # Of two foldings with about the same area, that with the quicker write wins.
_FEW_GROUPS = 16  # Up to here every number of groups is tried, and after that four for each doubling.


class _Cost(NamedTuple):
    luts: float
    blocks: float
    write_clocks: int = 0

    @property
    def price(self) -> float:
        return self.luts + FOLDED_BLOCK_LUTS * self.blocks + _WRITE_CLOCK_LUTS * self.write_clocks

    def is_within(self, other: "_Cost") -> bool:
        return self.luts <= other.luts and self.blocks <= other.blocks


class _Rung(NamedTuple):
    turns: int
    cost: _Cost
    folding: Folding | None  # The unfolded array has none.


def _cost(usage: Usage, family: Family) -> _Cost:
    logic = sum(luts for name, luts in usage.terms.items() if name not in (MEMORIES, HELD_BITS))
    return _Cost(logic + usage.terms[MEMORIES] / family.logic, usage.blocks)


def _cost_of(folding: Folding, family: Family) -> _Cost:
    return _cost(folded_usage(folding, family), family)._replace(write_clocks=folding.sweep_clocks)


def slicings(shape: Shape) -> Iterator[Slicing]:
    """Yields slicings for each width of a slice, and each number of steps."""
    assert shape.memory
    widest = shape.memory.address_bits
    circuit = cache(lambda plain_bits, series_bits: sliced(shape, plain_bits, series_bits))
    for slice_bits in range(1, widest + 1):
        terms = len(ram_terms(circuit(slice_bits, slice_bits)))
        for step_bits in range((terms - 1).bit_length() + 1):
            address_bits = slice_bits + step_bits
            widths = (slice_bits, min(address_bits, widest))
            for each in dict.fromkeys(circuit(slice_bits, series_bits) for series_bits in widths):
                yield Slicing(shape, into_strands(each, step_bits, address_bits))


def _line_counts(shape: Shape) -> list[int]:
    """Returns the numbers of lines to try. They fill whole lanes, whole memories, or are powers of two."""
    assert shape.memory
    lane = min(shape.memory.lanes, 1 << (shape.rows - 1).bit_length())
    doublings = range(shape.rows.bit_length())
    groups = [*range(1, _FEW_GROUPS), *(step << k for step in range(16, 32, 4) for k in doublings)]
    counts = {
        -(-shape.rows // (each * unit)) * unit for each in groups for unit in (lane, shape.memory.width)
    }
    counts |= {1 << k for k in doublings}
    least = lane if shape.hardware.parity else 1  # A parity bit serves the same rows as in any array.
    return sorted(count for count in counts if least <= count < shape.rows + shape.memory.width)


def _with_readers(folding: Folding, family: Family) -> Folding:
    """Gives a model the cheapest chunks. A chunk is a power of two that divides the lines."""
    sums = folding.slicing.shape.sums
    if not sums:
        return folding
    chunks = (1 << k for k in range((folding.lines & -folding.lines).bit_length()))
    choices = (replace(folding, chunk=chunk, readers=readers_of_a_chunk(sums, chunk)) for chunk in chunks)
    return min(choices, key=lambda choice: _cost_of(choice, family).price)


def _rungs(shape: Shape, family: Family) -> list[_Rung]:
    """Returns the foldings by their turns, without those that a faster one matches in LUTs and blocks."""
    every = list(slicings(shape))
    layouts = [_with_readers(Folding(every[0], lines), family) for lines in _line_counts(shape)]
    foldings = (replace(layout, slicing=slicing) for slicing in every for layout in layouts)
    priced = [
        _Rung(folding.turns, _cost_of(folding, family), folding)
        for folding in foldings
        if 1 < folding.turns <= limits.CLOCKS
    ]
    kept: list[_Rung] = []
    for rung in sorted(priced, key=lambda rung: (rung.turns, rung.cost.price)):
        if not any(other.cost.is_within(rung.cost) for other in reversed(kept)):
            kept.append(rung)
    return kept


def _may_follow(rung: _Rung, before: _Rung) -> bool:
    """The unfolded array is counted in other terms, so only its price is compared."""
    is_cheaper = rung.turns > before.turns and rung.cost.price < _WORTHWHILE * before.cost.price
    return is_cheaper and (rung.cost.is_within(before.cost) or not before.folding)


@lru_cache(maxsize=16)
def _ladder(shape: Shape) -> list[Folding]:
    family = FAMILIES[shape.hardware.target]
    unfolded = _Rung(1, _cost(unfolded_usage(shape, family), family), None)
    # For each rung that can be reached, this has the least loss up to its turns, and the way there.
    paths: list[tuple[float, list[_Rung]]] = [(0, [unfolded])]

    def loss_at(turns: int, path: tuple[float, list[_Rung]]) -> float:
        loss, (*_, last) = path
        return loss + math.log(last.cost.price) * math.log(turns / last.turns)

    for rung in _rungs(shape, family):
        ways = [path for path in paths if _may_follow(rung, path[1][-1])]
        if ways:
            way = min(ways, key=partial(loss_at, rung.turns))
            paths.append((loss_at(rung.turns, way), [*way[1], rung]))
    _, best = min(paths, key=partial(loss_at, 2 * paths[-1][1][-1].turns))
    return [rung.folding for rung in best if rung.folding]


def folding_of(shape: Shape) -> Folding | None:
    """Returns None for an array that takes a query in every clock."""
    hardware = shape.hardware
    if hardware.clocks == 1 or not (shape.memory and shape.cells):
        return None
    at_any_rate = replace(shape, hardware=replace(hardware, clocks=limits.CLOCKS))
    allowed = [folding for folding in _ladder(at_any_rate) if folding.turns <= hardware.clocks]
    return allowed[-1] if allowed else None


def array_interval(shape: Shape) -> int:
    """Returns the clocks from one query to the next."""
    folding = folding_of(shape)
    return folding.turns if folding else 1


def array_usage(shape: Shape, family: Family) -> Usage:
    folding = folding_of(shape)
    usage = folded_usage(folding, family) if folding else unfolded_usage(shape, family)
    add_binners(usage, shape, family)
    return usage

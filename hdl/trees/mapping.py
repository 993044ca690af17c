"""Maps a model's trees to a netlist of signals, and to a plan of adders for each score."""

import math
from dataclasses import dataclass
from functools import lru_cache

from tcamgen.design.design import Design
from tcamgen.design.progress import counted

from ..logic import chunks
from .diagrams import Diagram, leaves, mapped, outcomes
from .heap import AdderLevel, Bit, plan
from .joining import share
from .netlist import TreeNetlist
from .terms import SMALL_TREE, bits_for, with_constant

_SHARING_LEVELS = 4  # More levels save few LUTs, and take many flip-flops.
# If tests and trees must fit in one clock, a tree should be no deeper than this many LUTs. That is enough for
# 32 leaves, if each bit of the value is computed by itself.
_TREE_LEVELS = 3
_JOINED_AT_ONCE = 32  # The search for joins grows with the square of this number of trees.


@dataclass(frozen=True)
class Score:
    levels: list[AdderLevel]
    bits: list[Bit]  # These are the bits of the sum, with at most one in a column.
    width: int


def _leaders(netlist: TreeNetlist, terms: list[Diagram], sharing_levels: int, levels: float) -> set[int]:
    """Returns the terms that get LUTs of their own. They give the first wires, to which others are added.

    An adder needs one such wire for each term that shares its LUTs. A leader's bits pass through one more
    LUT. So if large trees and adders must fit in one clock, the shallowest of them lead.
    """

    def depth(k: int) -> tuple[int, int]:
        bits = bits_for(netlist, terms[k], in_adder=False, levels=levels)
        return max(netlist.levels(bit.source or 0) for bit in bits), leaves(terms[k])

    large = [k for k, term in enumerate(terms) if leaves(term) > SMALL_TREE and sharing_levels == 1]
    others = [k for k in range(len(terms)) if k not in large]
    pairs = -(-len(large) // 2)
    return {*others[:: sharing_levels + 1], *sorted(large, key=depth)[:pairs]}


def _score(netlist: TreeNetlist, trees: list[Diagram], constant: int, sharing_levels: int) -> Score:
    small = [tree for tree in trees if leaves(tree) <= SMALL_TREE]
    terms = [tree for tree in trees if leaves(tree) > SMALL_TREE]
    terms += [term for part in chunks(small, _JOINED_AT_ONCE) for term in share(netlist, list(part))]
    constant += sum(min(outcomes(term)) for term in terms)
    terms = [mapped(term, (-min(outcomes(term))).__add__) for term in terms]
    terms = sorted(filter(None, with_constant(terms, constant)), key=lambda term: -max(outcomes(term)))
    width = max(sum(max(outcomes(term)) for term in terms).bit_length(), 1)
    levels = _TREE_LEVELS if sharing_levels == 1 else math.inf
    leading = _leaders(netlist, terms, sharing_levels, levels)
    bits = [
        bit
        for k, term in enumerate(terms)
        for bit in bits_for(netlist, term, in_adder=k not in leading, levels=levels)
    ]
    return Score(*plan(bits, width, sharing_levels), width)


@lru_cache(maxsize=1)  # Placing the registers builds the hardware twice.
def map_forest(design: Design) -> tuple[TreeNetlist, list[Score]]:
    sums = design.shape.sums
    latency = design.shape.hardware.latency
    netlist = TreeNetlist()
    assert sums
    trees: list[list[Diagram]] = [[] for _ in range(sums.scores)]
    for slot, rows, splits in zip(sums.slots, design.leaves, design.image.trees):
        for score, values in zip(slot.scores, zip(*rows.values())):
            trees[score].append(netlist.diagram(splits, list(values)))
    # A bit that waits for its adder takes five flip-flops where a register comes between.
    sharing_levels = min(max(latency - 1, 1), _SHARING_LEVELS) if latency else _SHARING_LEVELS
    work = counted(list(zip(trees, design.image.offsets)), "mapping the trees of each score")
    return netlist, [_score(netlist, own, offset, sharing_levels) for own, offset in work]

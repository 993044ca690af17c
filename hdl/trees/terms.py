"""Turns each tree's value into bits to be added, in whichever form takes the fewest LUTs."""

import math
from collections.abc import Iterator

from .diagrams import Branch, Diagram, bit_planes, leaves, mapped, outcomes, signals
from .heap import Bit
from .luts import LUT_INPUTS, SPARE_INPUTS, bits_of, covered
from .netlist import Logic, TreeNetlist
from .paths import by_path
from .weights import repeated_weights

SMALL_TREE = 11  # For trees of up to this many leaves, LUTs that serve several bits are searched for.
_FEW_BITS = 5  # A large tree with more bits is not tried bit by bit.

_Planes = list[tuple[int, Logic | int]]  # Each plane comes with its column.
_Option = tuple[float, _Planes]  # The number counts the LUTs before the planes' own.


def _bit_by_bit(netlist: TreeNetlist, planes: list[tuple[int, Diagram]], limit: int) -> _Option:
    covers = {plane: covered(netlist, plane, limit) for _, plane in planes}
    return sum(luts for luts, _ in covers.values()), [(column, covers[plane][1]) for column, plane in planes]


def _options(netlist: TreeNetlist, tree: Diagram, limit: int) -> Iterator[_Option]:
    bits = max(outcomes(tree)).bit_length()
    if len(signals(tree)) <= limit:
        yield 0, list(enumerate(bit_planes(tree)))
        return
    for planes in repeated_weights(tree):
        yield _bit_by_bit(netlist, planes, limit)
    if leaves(tree) <= SMALL_TREE and bits > 1:
        luts, shared = bits_of(netlist, tree, limit)
        yield luts, list(enumerate(shared))
    elif bits <= _FEW_BITS:
        yield _bit_by_bit(netlist, list(enumerate(bit_planes(tree))), limit)
    if bits > 3:  # With fewer bits, it saves too little for its depth.
        before, looked_up = by_path(netlist, tree, limit)
        yield before, list(enumerate(looked_up))


def _fits(plane: Logic | int, limit: int) -> bool:
    return isinstance(plane, int) or len(plane.signals) <= limit


def bits_for(netlist: TreeNetlist, tree: Diagram, *, in_adder: bool, levels: float = math.inf) -> list[Bit]:
    """Returns the tree's bits. With `in_adder`, each shares the LUT of the adder that takes it, if it can.

    It takes the cheapest form that is at most `levels` LUTs deep. If there is none, it takes the shallowest.
    """
    limit = SPARE_INPUTS if in_adder else LUT_INPUTS

    def cost(option: _Option) -> tuple[float, float]:
        """Each bit takes a LUT to be added, and another if it cannot share that."""
        luts, planes = option
        depth = max((netlist.levels(plane) for _, plane in planes), default=0)
        luts += sum(1 + (not in_adder or not _fits(plane, limit)) for _, plane in planes if plane)
        return max(depth, levels), luts

    _, planes = min(_options(netlist, tree, limit), key=cost)
    return [Bit(column, plane, shares=in_adder and _fits(plane, limit)) for column, plane in planes if plane]


def with_constant(trees: list[Diagram], constant: int) -> list[Diagram]:
    """Adds the constant into the table of a small tree, if that makes fewer bits."""

    def count(tree: Diagram) -> int:
        return sum(map(bool, bit_planes(tree)))

    options = [(constant.bit_count(), [*trees, constant])]
    for k, tree in enumerate(trees):
        if constant and isinstance(tree, Branch) and len(tree.signals) <= SPARE_INPUTS:
            raised = mapped(tree, constant.__add__)
            options.append((count(raised) - count(tree), [*trees[:k], raised, *trees[k + 1 :]]))
    return min(options, key=lambda option: option[0])[1]

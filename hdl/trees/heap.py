"""Plans the adders that sum a bit heap. Each bit of the heap has a column, which is its weight.

This is a compressor tree made of carry-chain adders. An adder takes two bits from each of some columns, and
one more bit as its carry in. It costs one LUT for each column. With a carry in, it removes as many bits as it
has LUTs.

Such a LUT has five spare inputs, so it can also compute one of its two bits. The other bit must be a real
wire. The bits that are to be computed in this way are therefore spread over the first few levels.
"""

import math
from dataclasses import dataclass, field

from .netlist import Logic


@dataclass(eq=False)
class Bit:
    column: int
    source: Logic | int | None = None  # It is None for an adder's output.
    shares: bool = False  # It is meant to be computed in an adder's LUT.


@dataclass(frozen=True)
class Adder:
    pairs: list[tuple[Bit | None, Bit | None]]  # Each column has a pair, whose second bit may share the LUT.
    carry: Bit | None
    outputs: list[Bit]

    @property
    def inputs(self) -> list[Bit]:
        return [bit for bit in (self.carry, *(bit for pair in self.pairs for bit in pair)) if bit]


@dataclass(frozen=True)
class AdderLevel:
    adders: list[Adder]
    carried: list[Bit]  # These wires go on to the next level.

    @property
    def bits(self) -> list[Bit]:
        return [*self.carried, *(bit for adder in self.adders for bit in adder.inputs)]


@dataclass
class _BitColumn:
    wires: list[Bit] = field(default_factory=list)
    sharers: list[Bit] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.wires) + len(self.sharers)

    def has_pair(self, last_chance: bool) -> bool:
        return len(self) > 1 and (bool(self.wires) or last_chance)

    def take(self, *, sharer: bool) -> Bit | None:
        """Takes a bit of that kind, or else one of the other kind."""
        first, second = (self.sharers, self.wires) if sharer else (self.wires, self.sharers)
        return first.pop(0) if first else second.pop(0) if second else None

    def take_pair(self) -> tuple[Bit | None, Bit | None]:
        return self.take(sharer=False), self.take(sharer=True)


def _reachable_height(columns: list[_BitColumn]) -> int:
    """Returns the least power of two to which one level can bring all columns. Each later level halves it."""
    height = 1
    while True:
        running = 0  # This many adders come from the column below. Each that starts takes a third bit.
        for column in columns:
            if len(column) > 3 * height - running:
                break
            running = height if len(column) + running > height else 0
        else:
            return height
        height *= 2


def _adders(columns: list[_BitColumn], last_chance: bool) -> list[Adder]:
    """Takes the bits for one level out of the columns, from the lowest up.

    An adder with a carry in and two bits in each column wastes nothing. Others are made only for a
    bit that shares their LUT, or where a column would stay so high as to need another level.
    """
    all_can_pair = last_chance or not any(column.sharers for column in columns)
    most = _reachable_height(columns) if all_can_pair else math.inf
    adders: list[Adder] = []
    running: list[Adder] = []
    for k, column in enumerate(columns):
        arriving = running
        running = []
        height = len(arriving)  # Each leaves one bit here, whether it goes on or ends.
        for adder in arriving:
            adder.outputs.append(Bit(k))
            if column.has_pair(last_chance) or (column and height + len(column) > most):
                adder.pairs.append(column.take_pair())
                running.append(adder)
        while column.has_pair(last_chance) and (len(column) > 2 or column.sharers or height + 2 > most):
            running.append(Adder([column.take_pair()], column.take(sharer=True), [Bit(k)]))
            adders.append(running[-1])
            height += 1
    return adders


def plan(bits: list[Bit], width: int, sharing_levels: int) -> tuple[list[AdderLevel], list[Bit]]:
    """Returns the levels, and the bits of the sum. The sum must be known to fit `width` bits."""
    levels: list[AdderLevel] = []
    while True:
        columns = [_BitColumn() for _ in range(width)]
        for bit in bits:
            (columns[bit.column].sharers if bit.shares else columns[bit.column].wires).append(bit)
        if levels and all(len(column) <= 1 and not column.sharers for column in columns):
            return levels, bits
        last_chance = len(levels) + 1 >= sharing_levels
        adders = _adders(columns, last_chance)
        waiting = [bit for column in columns for bit in column.sharers]
        if last_chance or not adders:  # The waiting bits get LUTs of their own.
            for bit in waiting:
                bit.shares = False
        bits = [bit for column in columns for bit in column.wires] + waiting
        bits += [bit for adder in adders for bit in adder.outputs]
        levels.append(AdderLevel(adders, [bit for bit in bits if not bit.shares]))

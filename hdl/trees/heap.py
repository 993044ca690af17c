"""Plans the adders that sum a heap of bits, each of which has a column.

An adder takes two bits from each of some columns, and one more as its carry in. It costs a LUT a
column, and with a carry in it leaves as many bits fewer. That LUT has five inputs to spare, so it
can also work out one of its two bits. Bits that are to be worked out so are spread over the first
few levels, since the other bit must be a real wire.
"""

from dataclasses import dataclass, field

from .netlist import Logic


@dataclass(eq=False)
class Bit:
    column: int
    source: Logic | int | None = None  # None for an adder's output
    shares: bool = False  # whether it is meant to be worked out in an adder's LUT


@dataclass(frozen=True)
class Adder:
    pairs: list[tuple[Bit | None, Bit | None]]  # by column; the second of each may share the LUT
    carry: Bit | None
    outputs: list[Bit]

    @property
    def inputs(self) -> list[Bit]:
        return [bit for bit in (self.carry, *(bit for pair in self.pairs for bit in pair)) if bit]


@dataclass(frozen=True)
class Level:
    adders: list[Adder]
    carried: list[Bit]  # the wires that go on to the next level

    @property
    def bits(self) -> list[Bit]:
        return [*self.carried, *(bit for adder in self.adders for bit in adder.inputs)]


@dataclass
class _Column:
    wires: list[Bit] = field(default_factory=list)
    sharers: list[Bit] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.wires) + len(self.sharers)

    def has_pair(self, last_chance: bool) -> bool:
        return len(self) > 1 and (bool(self.wires) or last_chance)

    def take(self, *, sharer: bool) -> Bit | None:
        """A bit of that kind, or else of the other."""
        first, second = (self.sharers, self.wires) if sharer else (self.wires, self.sharers)
        return first.pop(0) if first else second.pop(0) if second else None


def _adder(columns: list[_Column], start: int, stop: int) -> Adder:
    pairs = [(column.take(sharer=False), column.take(sharer=True)) for column in columns[start:stop]]
    outputs = [Bit(k) for k in range(start, min(stop + 1, len(columns)))]
    return Adder(pairs, columns[start].take(sharer=True), outputs)


def _adders(columns: list[_Column], last_chance: bool) -> list[Adder]:
    """Takes the bits for one level out of the columns."""
    crowded = [k for k, column in enumerate(columns) if len(column) > 1]
    if crowded and all(len(columns[k]) <= 2 + (k == crowded[0]) for k in crowded):
        return [_adder(columns, crowded[0], max(k for k, column in enumerate(columns) if column) + 1)]
    adders = []
    for start, column in enumerate(columns):
        while column.has_pair(last_chance):
            run = (k for k in range(start, len(columns)) if not columns[k].has_pair(last_chance))
            stop = next(run, len(columns))
            if len(column) < 3 and not column.sharers and stop - start < 4:
                break  # with no carry in, so short an adder gains too little
            adders.append(_adder(columns, start, stop))
    return adders


def plan(bits: list[Bit], width: int, sharing_levels: int) -> tuple[list[Level], list[Bit]]:
    """The levels, and the bits of the sum, which is known to fit `width` bits."""
    levels: list[Level] = []
    while True:
        columns = [_Column() for _ in range(width)]
        for bit in bits:
            (columns[bit.column].sharers if bit.shares else columns[bit.column].wires).append(bit)
        if levels and all(len(column) <= 1 and not column.sharers for column in columns):
            return levels, bits
        last_chance = len(levels) + 1 >= sharing_levels
        adders = _adders(columns, last_chance)
        waiting = [bit for column in columns for bit in column.sharers]
        if last_chance or not adders:  # they get LUTs of their own
            for bit in waiting:
                bit.shares = False
        bits = [bit for column in columns for bit in column.wires] + waiting
        bits += [bit for adder in adders for bit in adder.outputs]
        levels.append(Level(adders, [bit for bit in bits if not bit.shares]))

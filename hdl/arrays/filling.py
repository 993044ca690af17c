"""Builds the write side of the RAM arrays. It computes T for a few rows at each address in turn."""

from functools import cached_property

from amaranth import Cat, Module, Mux, Signal, Value

from tcamgen.design.circuit import CellGroup, RamTerm, Wires, cell_leaves
from tcamgen.design.shape import Shape

from ..cells import state_rails
from ..encoders import leaf_input, leaf_rails, line_matches
from ..logic import named
from ..pipeline import remembered
from .programmer import Programmer

# It maps each memory to the (field, bit) of each of its address bits.
Lookups = dict[RamTerm, list[tuple[int, int]]]


class Filler:
    """The logic that computes a written row's bits. It follows the programmer's sweep or clear by two clocks.

    clock 0   the programmer counts `position`, and its input words u(x) are worked out
    clock 1   `writes_next`, `next_position`; T of those words and the rows' states is worked out
    clock 2   `writing`, `position`; the memories take `data` in the lanes that `enables` picks
    """

    def __init__(self, m: Module, shape: Shape, programmer: Programmer, lookups: Lookups) -> None:
        self._m = m
        self._shape = shape
        self._programmer = programmer
        self._lookups = lookups
        assert programmer.sweep
        lanes = programmer.sweep.lanes
        position_bits = (programmer.sweep.addresses - 1).bit_length()

        clears = shape.hardware.reset_clears  # If so, these registers start high.
        self.writes_next = Signal(init=clears, name="filling")
        clears_next = Signal(init=clears, name="clearing")
        self.writing = Signal(init=clears, name="writing")
        m.d.sync += [
            self.writes_next.eq(programmer.filling | programmer.clearing),
            clears_next.eq(programmer.clearing),
            self.writing.eq(self.writes_next),
        ]
        self.next_position = remembered(m, programmer.position[:position_bits], "position")
        self.data = remembered(m, Mux(clears_next, 0, self._answers()), "lookup_data")
        group = programmer.address[lanes.bit_length() - 1 :]
        groups = -(-shape.rows // lanes)
        chosen = Cat(clears_next | self.writes_next & (group == k) for k in range(groups))
        self.enables = remembered(m, chosen, "lookup_write")

    @cached_property
    def position(self) -> Value:
        return remembered(self._m, self.next_position, "position")

    def last_row_write(self) -> Value:
        """Is high in the last clock in which the memories take a row. A clear does not count."""
        writes_next = remembered(self._m, self._programmer.filling, "row_filling", reset=True)
        writing = remembered(self._m, writes_next, "row_writing", reset=True)
        return writing & ~writes_next

    def _answers(self) -> Value:
        """Returns, for each memory and write lane, the bit that belongs at `next_position`."""
        m = self._m
        count = self._programmer.position
        inputs: dict[CellGroup | Wires, Value] = {}
        for lookup, bits in self._lookups.items():
            for leaf in cell_leaves(lookup.circuit):
                start = bits.index((leaf.field, leaf.bit))
                word = remembered(m, leaf_input(m, leaf, count[start : start + leaf.width]), "swept")
                inputs[leaf] = named(m, leaf_rails(leaf, word), "swept_rails")
        lanes = [
            (named(m, state_rails(row[:-1], self._shape.hardware.states), "lane_rails"), row[-1])
            for row in self._programmer.group
        ]
        return Cat(
            line_matches(lookup.circuit, inputs, rails) & used
            for lookup in self._lookups
            for rails, used in lanes
        )

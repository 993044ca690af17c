"""Builds the write side of a folded array. It computes T for the written row at each address in turn."""

from dataclasses import replace
from functools import cache, cached_property

from amaranth import Cat, Module, Mux, Value

from tcamgen.compiler.dense.folded.folding import Folding
from tcamgen.compiler.dense.folded.strands import Step
from tcamgen.design.circuit import CellGroup, Wires, cell_leaves

from ..cells import state_rails
from ..encoders import leaf_input, leaf_rails, line_matches
from ..logic import fitted, named, picked
from ..pipeline import remembered
from .places import Place, place_of
from .programmer import FoldedProgrammer


class FoldedFiller:
    """The logic that visits a row's addresses. It follows the programmer by two clocks.

    clock 0   The programmer counts `position`, and its input words u(x) are worked out.
    clock 1   `sweeps_next`, `next_spot` and `next_group`. T of those words and the row's state is worked out.
    clock 2   `sweeping`, `spot` and `answers`. The memories have their address.

    A spot is an address within a group. A memory with fewer address bits takes the low ones, and is visited
    several times. An address stays for `folding.pace` clocks. In the last of them, `is_due` is high, and the
    memories write the lanes that `enables` picks.
    """

    def __init__(self, m: Module, folding: Folding, programmer: FoldedProgrammer) -> None:
        self._m = m
        self._folding = folding
        self._programmer = programmer
        self.place: Place = place_of(m, programmer.address, folding)

        pace_bits = folding.pace.bit_length() - 1
        spot_bits = folding.slicing.address_bits
        position = fitted(programmer.position, pace_bits + spot_bits + folding.group_bits)
        self._spot = position[pace_bits:][:spot_bits]
        cleared = position[: spot_bits + folding.group_bits]
        swept = Mux(programmer.clearing, cleared, Cat(self._spot, self.place.group))
        next_address = remembered(m, swept, "swept_address")
        self.next_spot = next_address[:spot_bits]
        self.next_group = next_address[spot_bits:]

        self.sweeps_next = remembered(m, programmer.filling | programmer.clearing, "sweeps_next", reset=True)
        self.sweeping = remembered(m, self.sweeps_next, "has_address", reset=True)
        self._clears_next = remembered(m, programmer.clearing, "clears_next", reset=True)
        is_due_next = remembered(
            m, programmer.filling & position[:pace_bits].all(), "is_due_next", reset=True
        )
        self.is_due = remembered(m, is_due_next, "is_due", reset=True)

        lane_bits = folding.lane.bit_length() - 1
        self.line_in_lane = self.place.line[:lane_bits]
        self.lane_number = self.place.line[lane_bits:]
        writes_next = named(m, is_due_next & ~programmer.is_read, "writes_next")
        lanes = range(folding.lines // folding.lane)
        chosen = Cat(self._clears_next | writes_next & (self.lane_number == k) for k in lanes)
        self.enables = remembered(m, chosen, "lookup_write", reset=True)
        self.answers = [remembered(m, Mux(self._clears_next, 0, each), "answer") for each in self._answers()]

    @cached_property
    def spot(self) -> Value:
        return remembered(self._m, self.next_spot, "spot")

    @cached_property
    def group(self) -> Value:
        return remembered(self._m, self.next_group, "swept_group")

    def _answers(self) -> list[Value]:
        """Returns, for each memory, the bit that each filled row has at `next_spot`."""
        m = self._m
        states = self._folding.slicing.shape.hardware.states
        rows = [(named(m, state_rails(row[:-1], states), "rails"), row[-1]) for row in self._programmer.group]

        @cache
        def swept_rails(leaf: CellGroup | Wires) -> Value:
            """Takes a leaf whose `bit` is its place in the slice, so that leaves of one kind share this."""
            word = remembered(m, leaf_input(m, leaf, self._spot[leaf.bit :][: leaf.width]), "swept")
            return named(m, leaf_rails(leaf, word), "swept_rails")

        def answer(step: Step) -> Value:
            inputs = {
                leaf: swept_rails(replace(leaf, field=0, rail=0, bit=step.bits.index((leaf.field, leaf.bit))))
                for leaf in cell_leaves(step.term.circuit)
            }
            return Cat(line_matches(step.term.circuit, inputs, rails) for rails, _ in rows)

        used = Cat(is_used for _, is_used in rows)
        return [
            picked(
                m, self.next_spot[strand.slice_bits : strand.address_bits], list(map(answer, strand.steps))
            )
            & used
            for strand in self._folding.slicing.strands
        ]

    def merged(self, old_lanes: list[Value]) -> list[Value]:
        """Returns each memory's lane with the written row's bit in its place. A clear replaces all bits."""
        lane = self._folding.lane
        is_written = Cat(self._clears_next | (self.line_in_lane == k) for k in range(lane))
        written = remembered(self._m, is_written, "written_lines")
        return [old & ~written | new.replicate(lane) & written for old, new in zip(old_lanes, self.answers)]

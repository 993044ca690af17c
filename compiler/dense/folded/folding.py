"""Describes how an array is folded.

The rows are cut into groups, and the match line into strands. A query takes one turn for each step of each
group:

    turn     0        1        2        3
    group    0        0        1        1        row = group * lines + line
    step     0        1        0        1

None of this shows in an address, a word or a result. A folded array therefore takes the same image as an
unfolded one with the same fields.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from tcamgen.design.shape import Shape
from tcamgen.design.storages import Geometry

from .recovery import copied_bits
from .strands import Strand, Wiring, conjuncts, needs_every_step, strands_of

_CLOCKS_IN_PLACE = 4  # A write in place reads a word, picks its lane in two clocks, and writes the lane.


@dataclass(frozen=True, eq=False)
class Slicing:
    """A shape's match line as strands, with what follows from that for any number of groups."""

    shape: Shape
    wiring: Wiring

    @cached_property
    def geometry(self) -> Geometry:
        assert self.shape.memory
        return self.shape.memory

    @cached_property
    def strands(self) -> list[Strand]:
        return list(strands_of(self.wiring))

    @cached_property
    def memories(self) -> Counter[int]:
        """Counts the strands by their address bits."""
        return Counter(strand.address_bits for strand in self.strands)

    @cached_property
    def address_bits(self) -> int:
        return max(self.memories)

    @cached_property
    def step_bits(self) -> int:
        return max(strand.step_bits for strand in self.strands)

    @cached_property
    def gathered(self) -> list[Strand]:
        """Returns the strands that have a flip-flop of their own for each line."""
        parts = [part for part in conjuncts(self.wiring) if not needs_every_step(part)]
        return [strand for part in parts for strand in strands_of(part)]

    @cached_property
    def key_bits(self) -> int:
        return len({bit for strand in self.strands for step in strand.used_steps for bit in step.bits})

    @cached_property
    def chosen_bits(self) -> tuple[int, int]:
        """Returns the key bits and the terms that the step has to choose among."""
        stepping = [step for strand in self.strands if strand.step_bits for step in strand.used_steps]
        return sum(len(step.bits) for step in stepping), len(stepping)

    @property
    def writes_in_place(self) -> bool:
        """Tells whether a write reads its neighbours' bits from the memories, and not from the copy.

        Live writes find no free read port. With parity, it would turn a neighbour's bad bit into a good one.
        """
        return not (self.shape.hardware.live_writes or self.shape.hardware.parity)

    @cached_property
    def copied_bits(self) -> tuple[int, ...]:
        """Returns the bits of a word that read-back takes from the copy."""
        return copied_bits(self.strands if self.writes_in_place else (), self.shape)

    @property
    def reads_memories(self) -> bool:
        """Tells whether read-back takes any bits from the array's memories."""
        return not self.shape.hardware.no_readback and len(self.copied_bits) < self.shape.data_bits


@dataclass(frozen=True)
class Folding:
    """A slicing, and the number of match lines. For a model, `chunk` lines share up to `readers` readers."""

    slicing: Slicing
    lines: int
    chunk: int = 1
    readers: int = 1

    @property
    def groups(self) -> int:
        return -(-self.slicing.shape.rows // self.lines)

    @property
    def group_bits(self) -> int:
        return (self.groups - 1).bit_length()

    @property
    def turns(self) -> int:
        """Returns the clocks from one query to the next."""
        return self.groups << self.slicing.step_bits

    @property
    def lane(self) -> int:
        """Returns the lines that a memory writes together."""
        return min(self.slicing.geometry.lanes, self.lines)

    @property
    def filled_rows(self) -> int:
        """Returns the rows whose bits a write computes."""
        return 1 if self.slicing.writes_in_place else self.lane

    @property
    def pace(self) -> int:
        """Returns the clocks that a write or a read spends at each address."""
        slicing = self.slicing
        reads = slicing.reads_memories or (slicing.writes_in_place and self.lane > 1)
        return _CLOCKS_IN_PLACE if reads else 1

    @property
    def sweep_clocks(self) -> int:
        """Returns the clocks in which a write or a read visits all addresses of a row."""
        return self.pace << self.slicing.address_bits

    @property
    def depth(self) -> int:
        """Returns the words of the deepest memory."""
        return self.groups << self.slicing.address_bits

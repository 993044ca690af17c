"""Cuts a match line into strands. One memory answers the terms of a strand, one in each step.

A match line is a tree of ANDs and ORs. One flip-flop can gather a part of that tree, if each step joins just
one more term to the answer so far. Bare cells have that form, and so has a chain of digits in series. What
is left of the tree joins the strands, in logic.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tcamgen.design.circuit import Circuit, Gate, RamTerm, all_of, factors, key_bits
from tcamgen.design.shape import Shape

from ..ram_terms import into_ram_terms


class Step(NamedTuple):
    """One term of a strand. Its slice of the key has these (field, bit)."""

    term: RamTerm
    bits: tuple[tuple[int, int], ...]
    is_or: bool = False  # The term is ORed with the answer so far, and not ANDed.


_SPARE_STEP = Step(RamTerm(all_of()), ())  # Every row in use passes it.


@dataclass(frozen=True, eq=False)
class Strand:
    """The terms that share a memory. From its lowest bit, an address has a slice, a step and a group.

    A strand with fewer steps than the array starts again after its last one, which gives the same answer.
    """

    used_steps: tuple[Step, ...]

    @cached_property
    def slice_bits(self) -> int:
        return max(len(step.bits) for step in self.used_steps)

    @property
    def step_bits(self) -> int:
        return (len(self.used_steps) - 1).bit_length()

    @property
    def address_bits(self) -> int:
        """Returns the bits of an address within one group of rows."""
        return self.slice_bits + self.step_bits

    @property
    def steps(self) -> tuple[Step, ...]:
        """Returns a step for each value of the step bits."""
        return self.used_steps + (_SPARE_STEP,) * ((1 << self.step_bits) - len(self.used_steps))

    @property
    def is_conjunction(self) -> bool:
        return not any(step.is_or for step in self.used_steps)


@dataclass(frozen=True, eq=False)
class Join:
    """An AND or an OR of strands, in logic."""

    needs_all: bool
    parts: tuple["Wiring", ...]


Wiring = Strand | Join


def strands_of(wiring: Wiring) -> Iterator[Strand]:
    if isinstance(wiring, Strand):
        yield wiring
        return
    for part in wiring.parts:
        yield from strands_of(part)


def conjuncts(wiring: Wiring) -> tuple[Wiring, ...]:
    """Returns the parts whose AND is the match line."""
    return wiring.parts if isinstance(wiring, Join) and wiring.needs_all else (wiring,)


def needs_every_step(part: Wiring) -> bool:
    """Tells whether a conjunct must hold in each step. It then needs no flip-flop of its own."""
    if isinstance(part, Strand):
        return part.is_conjunction
    return not any(strand.step_bits for strand in strands_of(part))


def sliced(shape: Shape, plain_bits: int, series_bits: int) -> Circuit:
    """Returns the match line as RamTerms. A part that has an OR gets slices of `series_bits`."""
    parts = factors(shape.circuit(series_bits))
    with_ors = all_of(*(part for part in parts if isinstance(part, Gate)))
    plain = all_of(*(part for part in parts if not isinstance(part, Gate)))
    return all_of(into_ram_terms(with_ors, series_bits), into_ram_terms(plain, plain_bits))


def into_strands(circuit: Circuit, step_bits: int, address_bits: int) -> Wiring:
    """Cuts a circuit of RamTerms. No address is longer than `address_bits`, unless a single term is."""

    def room(slice_bits: int) -> int:
        return 1 << max(min(step_bits, address_bits - slice_bits), 0)

    def lengthened(strand: Strand, loose: list[Step]) -> Strand:
        """Moves terms from the end of `loose` into the strand, while they fit."""
        steps = list(strand.used_steps)
        while loose and len(steps) < room(strand.slice_bits) and len(loose[-1].bits) <= strand.slice_bits:
            steps.append(loose.pop())
        return Strand(tuple(steps))

    def cut(part: Circuit) -> Wiring:
        if not isinstance(part, Gate):
            return cut(Gate(True, (part,)))
        is_or = not part.needs_all
        loose = [Step(term, tuple(key_bits(term)), is_or) for term in part.terms if isinstance(term, RamTerm)]
        loose.sort(key=lambda step: -len(step.bits))
        inner = [cut(term) for term in part.terms if isinstance(term, Gate)]
        parts = [lengthened(each, loose) if isinstance(each, Strand) else each for each in inner]
        loose.sort(key=lambda step: len(step.bits))  # The widest terms start the new strands.
        while loose:
            parts.append(lengthened(Strand((loose.pop()._replace(is_or=False),)), loose))
        return parts[0] if len(parts) == 1 else Join(part.needs_all, tuple(parts))

    return cut(circuit)

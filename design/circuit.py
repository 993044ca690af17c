"""Describes a match line as an expression: cells on parts of the keys, in parallel and in series.

States are counted in rails, and a cell has two. The reason is that, with reject symbols on both sides, the
two rails of one cell can serve different fields.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from tcamgen.encodings.families import Encoding


@dataclass(frozen=True)
class CellGroup:
    """The cells from `rail` on. They see u(x), where x is `width` bits of a key from `bit` up."""

    field: int
    bit: int
    width: int
    rail: int
    rails: int
    encoding: Encoding


@dataclass(frozen=True)
class Wires:
    """Cells whose inputs are key bits. A binary bit has two rails; otherwise a bit is one rail."""

    field: int
    bit: int
    width: int
    rail: int
    binary: bool

    @property
    def rails(self) -> int:
        return self.width << self.binary

    def part(self, start: int, width: int) -> "Wires":
        rail = self.rail + (start << self.binary)
        return Wires(self.field, self.bit + start, width, rail, self.binary)


@dataclass(frozen=True)
class RamTerm:
    """A part of the match line that a memory answers. Its key bits are the memory's address."""

    circuit: "Circuit"


@dataclass(frozen=True)
class Gate:
    """An AND of terms, as with cells in parallel, or an OR of them, as with blocks in series."""

    needs_all: bool
    terms: tuple["Circuit", ...]


Circuit = CellGroup | Wires | RamTerm | Gate


def gate(needs_all: bool, *terms: Circuit) -> Circuit:
    flat: list[Circuit] = []
    for term in terms:
        flat += term.terms if isinstance(term, Gate) and term.needs_all == needs_all else [term]
    return flat[0] if len(flat) == 1 else Gate(needs_all, tuple(flat))


def all_of(*terms: Circuit) -> Circuit:
    return gate(True, *terms)


def any_of(*terms: Circuit) -> Circuit:
    return gate(False, *terms)


def factors(circuit: Circuit) -> tuple[Circuit, ...]:
    """Returns the terms whose AND is the circuit."""
    return circuit.terms if isinstance(circuit, Gate) and circuit.needs_all else (circuit,)


def leaves(circuit: Circuit) -> Iterator[CellGroup | Wires | RamTerm]:
    if isinstance(circuit, Gate):
        for term in circuit.terms:
            yield from leaves(term)
    else:
        yield circuit


def cell_leaves(circuit: Circuit) -> list[CellGroup | Wires]:
    return [leaf for leaf in leaves(circuit) if not isinstance(leaf, RamTerm)]


def key_bits(circuit: Circuit) -> list[tuple[int, int]]:
    """Returns each (field, bit) that the circuit reads, in order."""
    found: set[tuple[int, int]] = set()
    for leaf in leaves(circuit):
        if isinstance(leaf, RamTerm):
            found.update(key_bits(leaf.circuit))
        else:
            found.update((leaf.field, leaf.bit + k) for k in range(leaf.width))
    return sorted(found)

"""Describes the members of a rule's struct that hold its action."""

from collections.abc import Iterator
from typing import NamedTuple

from tcamgen.design.actions import with_starts
from tcamgen.design.shape import Shape
from tcamgen.design.types import FieldType

from .text import macro_names, member_names


class Part(NamedTuple):
    name: str  # This is a C identifier.
    macro_name: str
    user_name: str
    type: FieldType
    start: int

    @property
    def held_in(self) -> int:
        """Returns the bits of its integer. A part of more than 64 bits is an array of words."""
        return 64 if 32 < self.type.bits <= 64 else 32

    @property
    def c_type(self) -> str:
        return f"{'int' if self.type.signed and self.type.bits <= 64 else 'uint'}{self.held_in}_t"


class Piece(NamedTuple):
    """One integer of the struct, and its place in the payload."""

    member: str
    start: int
    bits: int
    held_in: int = 32
    is_signed: bool = False


def parts_of(shape: Shape) -> list[Part]:
    names = [part.name for part in shape.action_parts]
    found = zip(
        member_names(names), macro_names(dict(enumerate(names))).values(), with_starts(shape.action_parts)
    )
    return [Part(name, macro, part.name, part.value_type, start) for name, macro, (part, start) in found]


def _words(member: str, start: int, bits: int) -> Iterator[Piece]:
    return (Piece(f"{member}[{low // 32}]", start + low, min(bits - low, 32)) for low in range(0, bits, 32))


def pieces_of(shape: Shape) -> Iterator[Piece]:
    if not shape.action_parts and shape.payload_bits:
        bits = shape.payload_bits
        yield from _words("action", 0, bits) if bits > 32 else [Piece("action", 0, bits)]
    for part in parts_of(shape):
        member = f"action.{part.name}"
        if part.type.bits > 64:
            yield from _words(member, part.start, part.type.bits)
        else:
            yield Piece(member, part.start, part.type.bits, part.held_in, part.type.signed)

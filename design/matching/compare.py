"""Matches a plain integer with the paper's comparators."""

from dataclasses import replace
from functools import cached_property

from tcamgen.encodings import antichains
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import FAMILIES, Encoding, construct
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import Scenario, from_rails, to_rails

from .. import limits
from ..circuit import CellGroup, Circuit, Wires
from ..conditions import Accept
from ..field import Field
from .codec import Codec, Cuts


class Compare(Codec):
    """A comparator on x in 0..q-1, by the encoding of `family` that `construction` names."""

    _counted = "values"  # Messages use this word for what q counts.

    def __init__(self, field: Field, scenario: Scenario) -> None:
        super().__init__(field, scenario)
        limits.choose("a field's family", field.family, (*FAMILIES, "interval+missing"))
        limits.check(f"the {self._counted} of {field.name!r}", field.q, self._largest_q)

    @property
    def _largest_q(self) -> int:
        return min(limits.BINS, self.type.size)

    @cached_property
    def encoding(self) -> Encoding:
        return construct(self.field.family, self.field.q, self.scenario, self.field.construction)

    @property
    def domain(self) -> int:
        return self.field.q

    @property
    def key_bits(self) -> int:
        return (self.field.q - 1).bit_length()

    @property
    def rails(self) -> int:
        if self.encoding.construction == "pairs" and self.scenario == Scenario("reject", "reject"):
            return self.field.q  # A spare rail is left to the next field.
        return 2 * self.encoding.cells

    @property
    def summary(self) -> str:
        return f"{self.field.q} {self._counted}, {self.field.family}, {self.field.construction}"

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        return CellGroup(index, 0, self.key_bits, rail, self.rails, self.encoding)

    def encode(self, accept: Accept, cuts: Cuts) -> int:
        if accept.patterns:
            raise InputError(f"{self.field.name!r} takes no mask")
        return to_rails(self.encoding.state_word(accept.ranges)) & ((1 << self.rails) - 1)

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        return Accept(self.encoding.accepted(rails))

    def field_under(self, scenario: Scenario) -> Field:
        shortest = construct(self.field.family, self.field.q, scenario)
        return replace(self.field, construction=shortest.construction)


class Equal(Compare):
    """The comparator x == t. Its q can be too large for a table of input words, so that word is the key."""

    @property
    def _largest_q(self) -> int:
        return self.type.size

    @property
    def key_is_rails(self) -> bool:
        return self.encoding.construction != "binary"

    @property
    def key_encoding(self) -> Encoding | None:
        return self.encoding if self.key_is_rails else None

    @property
    def key_bits(self) -> int:
        return self.rails if self.key_is_rails else self.encoding.cells

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        return Wires(index, 0, self.key_bits, rail, binary=not self.key_is_rails)

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        name = self.encoding.construction
        word = from_rails(rails, self.encoding.cells)
        if name != "antichain-transposed":
            word = word.translate(str.maketrans("*r", "r*"))
        if name != "binary":
            t = antichains.rank(word, "reject" if name == "balanced-rails" else "ternary")
        elif word.strip("01"):
            raise InputError("the word is not a state of eq")
        else:
            t = int(word[::-1], 2)
        return Accept(Function.eq(self.field.q, t))

"""Matches a field with one ternary cell for each bit, as an ordinary TCAM does."""

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario, from_rails, to_rails

from ..circuit import Circuit, Wires
from ..conditions import Accept, Pattern, has_ranges
from ..field import Field
from ..types import FieldType
from .alternatives import Alternatives


def pattern_rails(pattern: Pattern, bits: int) -> int:
    value, mask = pattern
    return to_rails("".join(str(value >> k & 1) if mask >> k & 1 else "*" for k in range(bits)))


def pattern_of(word: str) -> Pattern | None:
    """Returns the binary inputs that a state word accepts. A word with a reject symbol accepts none."""
    if "r" in word:
        return None
    mask = word.replace("0", "1").replace("*", "0")
    return int(word.replace("*", "0")[::-1], 2), int(mask[::-1], 2)


class Bits(Alternatives[Pattern]):
    """The method with one cell for each bit. A term is a value under a mask."""

    @classmethod
    def _single(cls, name: str, type_: FieldType, scenario: Scenario) -> Field:
        return Field(name, type_.name, "bits")

    @property
    def _term_rails(self) -> int:
        return 2 * self.type.bits

    @property
    def _term_summary(self) -> str:
        return "ternary bits"

    def _terms(self, accept: Accept) -> list[Pattern]:
        return self.storable(accept.as_patterns)

    def storable(self, patterns: list[Pattern]) -> list[Pattern]:
        if self.scenario.states == "binary" and any(mask != self.type.size - 1 for _, mask in patterns):
            raise InputError("binary states have no don't-care")
        return patterns

    def _ill_suited(self, column: list[Accept]) -> bool:
        return has_ranges(column)

    def _term_circuit(self, index: int, rail: int, group_bits: int) -> Circuit:
        return Wires(index, 0, self.type.bits, rail, binary=True)

    def _encode_term(self, term: Pattern) -> int:
        return pattern_rails(term, self.type.bits)

    def _decode_term(self, rails: int) -> Accept:
        pattern = pattern_of(from_rails(rails, self.type.bits))
        return Accept.of(self.type.size, [], [pattern] if pattern else [])

    def least_states(self, used: set[int]) -> str:
        return "ternary" if any("*" in from_rails(rails, self.rails // 2) for rails in used) else "binary"

"""Matches a range with digits in series, alone or beside ternary bits."""

from dataclasses import replace
from functools import cached_property

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import FAMILIES
from tcamgen.encodings.functions import Function
from tcamgen.encodings.series import Block as DigitBlock
from tcamgen.encodings.series import Chain, Series, encode_series
from tcamgen.encodings.symbols import Scenario, from_rails, to_rails

from .. import limits
from ..circuit import CellGroup, Circuit, all_of, any_of
from ..conditions import Accept, has_masks
from ..field import Field
from ..types import FieldType
from .alternatives import Alternatives
from .bits import Bits


def _chain(chain: Chain, field: int, rail: int, group_bits: int) -> Circuit:
    """Brackets the digits into groups of `group_bits`, so that one memory can answer each group."""

    def cells(block: DigitBlock) -> CellGroup:
        bit = block.stride.bit_length() - 1
        encoding = block.encoding
        width = encoding.q.bit_length() - 1
        return CellGroup(field, bit, width, rail + 2 * block.start, 2 * encoding.cells, encoding)

    groups: list[tuple[Circuit, Circuit]] = []  # Each is (wins, ties), and the lowest digit is first.
    room = 0
    for upper_wins, upper_ties in reversed(chain):
        wins = cells(upper_wins)
        ties = all_of(*([cells(upper_ties)] if upper_ties else []))
        if wins.width <= room:
            lower_wins, lower_ties = groups.pop()
            groups.append((any_of(wins, all_of(ties, lower_wins)), all_of(ties, lower_ties)))
        else:
            groups.append((wins, ties))
            room = group_bits
        room -= wins.width
    answer = groups[0][0]
    for group_wins, group_ties in groups[1:]:
        answer = any_of(group_wins, all_of(group_ties, answer))
    return answer


def _radices(family: str, q: int, scenario: Scenario) -> tuple[int, ...]:
    return encode_series(family, q, scenario, binary_digits=True).radices


class InSeries(Alternatives[Accept]):
    """The method of digits in series, with the `radices`. A term is a function of `family` on 0..q-1."""

    def __init__(self, field: Field, scenario: Scenario) -> None:
        super().__init__(field, scenario)
        limits.choose("a field's family", field.family, FAMILIES)
        limits.check(f"the values of {field.name!r}", field.q, self.type.size)
        if not 0 < len(field.radices) <= 128 or not set(field.radices) <= {2, 4, 8, 16, 32}:
            raise InputError(f"{field.name!r} is in series, so needs digits that are powers of two up to 32")

    @classmethod
    def _single(cls, name: str, type_: FieldType, scenario: Scenario) -> Field:
        radices = _radices("interval", type_.size, scenario)
        return Field(name, type_.name, "series", type_.size, "interval", radices=radices)

    @cached_property
    def series(self) -> Series:
        return Series(self.field.family, self.field.q, self.scenario, self.field.radices)

    @cached_property
    def _digit_rails(self) -> int:
        return 2 * self.series.cells

    @property
    def domain(self) -> int:
        return self.field.q

    @property
    def _term_rails(self) -> int:
        return self._digit_rails

    @property
    def _term_summary(self) -> str:
        return f"{len(self.field.radices)} digits in series"

    def _terms(self, accept: Accept) -> list[Accept]:
        if accept.as_ranges is None:
            raise InputError("a mask is not a range")
        if self.field.family != "interval":
            return [Accept(accept.as_ranges)]
        return [Accept(Function.interval(self.domain, *span)) for span in accept.as_ranges.spans]

    def _ill_suited(self, column: list[Accept]) -> bool:
        return has_masks(column)

    def _term_circuit(self, index: int, rail: int, group_bits: int) -> Circuit:
        return all_of(*(_chain(chain, index, rail, group_bits) for chain in self.series.chains))

    def _encode_term(self, term: Accept) -> int:
        return to_rails(self.series.state_word(term.ranges))

    def _decode_term(self, rails: int) -> Accept:
        return Accept(self.series.decode(from_rails(rails, self.series.cells)))

    def field_under(self, scenario: Scenario) -> Field:
        return replace(self.field, radices=_radices(self.field.family, self.field.q, scenario))


class Mixed(InSeries):
    """The method with a range in series, and then ternary bits.

    A term sets one, and the other takes anything.
    """

    @classmethod
    def _single(cls, name: str, type_: FieldType, scenario: Scenario) -> Field:
        return replace(super()._single(name, type_, scenario), method="mixed")

    @cached_property
    def _bits(self) -> Bits:
        return Bits(Field(self.field.name, self.field.type, "bits"), self.scenario)

    @property
    def _term_rails(self) -> int:
        return self._digit_rails + self._bits.rails

    @property
    def _term_summary(self) -> str:
        return f"{super()._term_summary} and ternary bits"

    def _terms(self, accept: Accept) -> list[Accept]:
        ranges = super()._terms(Accept(accept.ranges))
        self._bits.storable([(0, 0)] * len(ranges) + list(accept.patterns))
        return ranges + [Accept.of(self.domain, [], [pattern]) for pattern in accept.patterns]

    def _ill_suited(self, column: list[Accept]) -> bool:
        return False

    def _term_circuit(self, index: int, rail: int, group_bits: int) -> Circuit:
        digits = super()._term_circuit(index, rail, group_bits)
        return all_of(digits, self._bits.circuit(index, rail + self._digit_rails))

    def _encode_term(self, term: Accept) -> int:
        anything = Accept.everything(self.domain)
        digits, bits = (anything, term) if term.patterns else (term, anything)
        return super()._encode_term(digits) | self._bits.encode(bits, ()) << self._digit_rails

    def _decode_term(self, rails: int) -> Accept:
        bits = self._bits.decode(rails >> self._digit_rails, ())
        return super()._decode_term(rails & ((1 << self._digit_rails) - 1)) if bits.is_everything else bits

    def least_states(self, used: set[int]) -> str:
        return "ternary"

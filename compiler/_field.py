"""A field of a design: how its values reach the cells, and its conditions become states."""

from dataclasses import dataclass
from functools import cached_property

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import FAMILIES, Encoding, _build
from tcamgen.encodings.functions import Function
from tcamgen.encodings.series import Block as DigitBlock
from tcamgen.encodings.series import Chain, Series
from tcamgen.encodings.symbols import Scenario, from_rails, to_rails

from . import _limits
from ._circuit import Block, Circuit, Wires, all_of, any_of
from ._table import Accept, Pattern
from ._types import FieldType, parse_type

METHODS = ("word", "compare", "bins", "bits", "series", "mixed")


@dataclass(frozen=True)
class Field:
    """One input. Its method is one of:

    word     `q` bare cells, whose input word is the query itself
    compare  x in 0..q-1, through an encoding of `family`
    bins     programmable cuts turn a value into one of `q` bins, then as `compare`
    bits     a ternary cell for each bit
    series   digits in series, for `family`
    mixed    a range in series and ternary bits, both of which must hold

    The last three repeat `alternatives` times, of which one must hold.
    """

    name: str
    type: str
    method: str
    q: int = 0
    family: str = ""
    construction: str = ""
    radices: tuple[int, ...] = ()
    alternatives: int = 1

    def __post_init__(self) -> None:
        _limits.choose("a field's method", self.method, METHODS)
        _limits.check(f"the alternatives of {self.name!r}", self.alternatives, _limits.ALTERNATIVES)
        if self.method == "word":
            _limits.check("cells", self.q, _limits.CELLS)
            return
        size = parse_type(self.type).size
        if self.method != "bits":
            _limits.choose("a field's family", self.family, (*FAMILIES, "interval+missing"))
            small = self.method == "bins" or (self.method == "compare" and self.family != "eq")
            what = f"the {'bins' if self.method == 'bins' else 'values'} of {self.name!r}"
            _limits.check(what, self.q, _limits.BINS if small else size)
        if len(self.radices) > 128 or any(r not in (2, 4, 8, 16, 32) for r in self.radices):
            raise InputError(f"the digits of {self.name!r} must be powers of two up to 32")
        if self.method in ("series", "mixed") and not self.radices:
            raise InputError(f"{self.name!r} is in series but has no digits")

    @property
    def cuts(self) -> int:
        return self.q - 1 if self.method == "bins" else 0


def _pattern_rails(pattern: Pattern, bits: int) -> int:
    value, mask = pattern
    return to_rails("".join(str(value >> k & 1) if mask >> k & 1 else "*" for k in range(bits)))


def _chain(chain: Chain, field: int, rail: int, group_bits: int) -> Circuit:
    """Digits are bracketed into groups of `group_bits`, each of which one memory can answer."""

    def cells(block: DigitBlock) -> Block:
        bit, encoding = block.stride.bit_length() - 1, block.encoding
        width = encoding.q.bit_length() - 1
        return Block(field, bit, width, rail + 2 * block.start, 2 * encoding.cells, encoding)

    groups: list[tuple[Circuit, Circuit]] = []  # (wins, ties), from the lowest digit
    room = 0
    for upper_wins, upper_ties in reversed(chain):
        wins, ties = cells(upper_wins), all_of(*([cells(upper_ties)] if upper_ties else []))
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


@dataclass(frozen=True)
class Codec:
    """A field under a scenario. Its key is what the cells compare: a bin, a value or a word."""

    field: Field
    scenario: Scenario

    @cached_property
    def type(self) -> FieldType:
        if self.field.method == "word":
            return FieldType("word", self.field.q << (self.scenario.inputs != "binary"))
        return parse_type(self.field.type)

    @cached_property
    def encoding(self) -> Encoding:
        return _build(self.field.family, self.field.q, self.scenario, self.field.construction)

    @cached_property
    def series(self) -> Series:
        return Series(self.field.family, self.field.q, self.scenario, self.field.radices)

    @property
    def unused(self) -> bool:
        return self.field.method == "bins" and self.field.q == 1

    @property
    def domain(self) -> int:
        """How many values a condition on this field ranges over."""
        return self.type.size if self.field.method in ("word", "bits") else self.field.q

    @property
    def wired(self) -> bool:
        """Whether the key is an input word. Where it has two rails, each pair is exchanged, so
        that key bit k meets state rail k."""
        return self.field.method == "word" or self.field.family == "eq"

    @property
    def binary(self) -> bool:
        """Whether a wired key has one wire a cell."""
        if self.field.method == "word":
            return self.scenario.inputs == "binary"
        return self.encoding.construction == "binary"

    @property
    def key_bits(self) -> int:
        if self.wired:
            return self.rails >> self.binary
        return (self.field.q - 1).bit_length() if self._encoded else self.type.bits

    @property
    def _encoded(self) -> bool:
        return self.field.method in ("compare", "bins")

    @property
    def _series_rails(self) -> int:
        return 2 * self.series.cells if self.field.method in ("series", "mixed") else 0

    @property
    def _bit_rails(self) -> int:
        return 2 * self.type.bits if self.field.method in ("bits", "mixed") else 0

    @cached_property
    def rails(self) -> int:
        if self.field.method == "word":
            return 2 * self.field.q
        if not self._encoded:
            return self.field.alternatives * (self._series_rails + self._bit_rails)
        if self.unused:
            return 0
        if self.encoding.construction == "pairs" and self.scenario == Scenario("reject", "reject"):
            return self.field.q  # a spare rail is left to the next field
        return 2 * self.encoding.cells

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        if self.unused:
            return all_of()
        if self.wired:
            return Wires(index, 0, self.key_bits, rail, self.binary)
        if self._encoded:
            return Block(index, 0, self.key_bits, rail, self.rails, self.encoding)
        options = []
        for start in range(rail, rail + self.rails, self._series_rails + self._bit_rails):
            chains = self.series.chains if self._series_rails else ()
            terms = [_chain(chain, index, start, group_bits) for chain in chains]
            if self._bit_rails:
                terms.append(Wires(index, 0, self.type.bits, start + self._series_rails, True))
            options.append(all_of(*terms))
        return any_of(*options)

    def _terms(self, accept: Accept) -> list[tuple[Function, Pattern]] | None:
        """The alternatives that a condition takes here, or None where it cannot be split so."""
        anything = Function.ge(self.domain, 0)
        if self.field.method == "bits":
            return [(anything, pattern) for pattern in accept.as_patterns]
        if self.field.family != "interval":
            return [(accept.ranges, (0, 0))]
        mixed = self.field.method == "mixed"
        if (ranges := accept.ranges if mixed else accept.as_ranges) is None:
            return None
        terms = [(Function.interval(self.domain, *span), (0, 0)) for span in ranges.spans]
        return terms + [(anything, pattern) for pattern in accept.patterns if mixed]

    def alternatives_for(self, accept: Accept) -> int | None:
        terms = self._terms(accept)
        if terms is None:
            return None
        if self._bit_rails and self.scenario.states == "binary":
            return None if any(mask != self.type.size - 1 for _, (_, mask) in terms) else len(terms)
        return len(terms)

    def encode(self, accept: Accept) -> int:
        """The state rails of a condition on the key."""
        if self.unused:
            return 0
        if self._encoded:
            return to_rails(self.encoding.state_word(accept.ranges)) & (1 << self.rails) - 1
        terms = self._terms(accept)
        assert terms and len(terms) <= self.field.alternatives
        rails = 0
        for function, pattern in reversed((terms * self.field.alternatives)[: self.field.alternatives]):
            if self._bit_rails:
                rails = rails << self._bit_rails | _pattern_rails(pattern, self.type.bits)
            if self._series_rails:
                rails = rails << self._series_rails | to_rails(self.series.state_word(function))
        return rails

    def decode(self, rails: int) -> Accept:
        """The condition whose state these rails are. For bare cells, on binary input words."""
        if self.unused:
            return Accept.everything(1)
        if self.field.family == "eq":
            return Accept(self._decode_eq(from_rails(rails, self.encoding.cells)))
        if self._encoded:
            return Accept(self.encoding._accepted(rails))
        bits = self.field.q if self.field.method == "word" else self._bit_rails // 2
        size = 1 << bits if bits else self.domain
        cells = self.series.cells if self._series_rails else 0
        word, spans, patterns = from_rails(rails, self.rails // 2), [], []
        for start in range(0, len(word), cells + bits):
            digits, ternary = word[start : start + cells], word[start + cells :][:bits][::-1]
            function = self.series._decode(digits) if cells else Function.ge(size, 0)
            if not ternary.strip("*"):
                spans += function.spans
            elif "r" not in ternary:
                mask = ternary.replace("0", "1").replace("*", "0")
                patterns.append((int(ternary.replace("*", "0"), 2), int(mask, 2)))
        return Accept.of(size, spans, patterns)

    def _decode_eq(self, word: str) -> Function:
        from tcamgen.encodings import antichains

        name, q = self.encoding.construction, self.field.q
        if name != "antichain-transposed":
            word = word.translate(str.maketrans("*r", "r*"))
        if name != "binary":
            t = antichains.rank(word, "reject" if name == "balanced-rails" else "ternary")
        elif word.strip("01"):
            raise InputError("the word is no state of eq")
        else:
            t = int(word[::-1], 2)
        return Function.eq(q, t)

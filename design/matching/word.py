"""Matches a query with bare cells, which need no encoder."""

from functools import cached_property

from tcamgen.encodings.symbols import ALPHABETS, Scenario, from_rails

from .. import limits
from ..circuit import Circuit, Wires
from ..conditions import Accept
from ..field import Field
from ..types import FieldType
from .bits import pattern_of, pattern_rails
from .codec import Codec, Cuts


class Word(Codec):
    """The field of a bare core: `q` cells that see the query itself.

    Its conditions cover only binary inputs.
    """

    takes_words = True

    def __init__(self, field: Field, scenario: Scenario) -> None:
        super().__init__(field, scenario)
        limits.check("cells", field.q, limits.CELLS)

    @cached_property
    def type(self) -> FieldType:
        return FieldType("word", self.field.q << self.key_is_rails)

    @property
    def domain(self) -> int:
        return 1 << self.field.q

    @property
    def key_is_rails(self) -> bool:
        return self.scenario.inputs != "binary"

    @property
    def rails(self) -> int:
        return 2 * self.field.q

    @property
    def summary(self) -> str:
        return "bare cells"

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        return Wires(index, 0, self.key_bits, rail, binary=not self.key_is_rails)

    def encode(self, accept: Accept, cuts: Cuts) -> int:
        limits.check("the patterns of a word", len(accept.as_patterns), 1)
        return pattern_rails(accept.as_patterns[0], self.field.q)

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        pattern = pattern_of(from_rails(rails, self.field.q))
        return Accept.of(self.domain, [], [pattern] if pattern else [])

    def least_states(self, used: set[int]) -> str:
        symbols = {symbol for rails in used for symbol in set(from_rails(rails, self.field.q))}
        return next(name for name, alphabet in ALPHABETS.items() if symbols <= set(alphabet))

"""The interface that every way of matching has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

from tcamgen.encodings.families import Encoding
from tcamgen.encodings.symbols import Scenario

from ..circuit import Circuit
from ..conditions import Accept
from ..field import Field
from ..room import Room, Shortfall
from ..types import FieldType, parse_type

Cuts = tuple[int, ...]  # a key's bin is the number of cuts at or below it


class Codec(ABC):
    """A field under a scenario: how its values reach the cells, and its conditions become states.

    The cells see the field's *key*. That is its value as bits that sort alike, or the bin of that
    where the codec has `cuts`. Where `key_is_rails`, it is instead an input word with each pair of
    rails exchanged, so that key bit k meets state rail k: u(x) of `key_encoding`, or else the query.
    """

    takes_words = False  # whether a query holds an input word, not a number

    def __init__(self, field: Field, scenario: Scenario) -> None:
        """Refuses a field that makes no sense, since one may come from a damaged file."""
        self.field, self.scenario = field, scenario

    @cached_property
    def type(self) -> FieldType:
        return parse_type(self.field.type)

    @property
    def domain(self) -> int:
        """How many values a condition ranges over."""
        return self.type.size

    @property
    def cuts(self) -> int:
        """How many programmable cuts the field has."""
        return 0

    @property
    def key_bits(self) -> int:
        return self.type.bits

    @property
    def key_is_rails(self) -> bool:
        return False

    @property
    def key_encoding(self) -> Encoding | None:
        return None

    @property
    @abstractmethod
    def rails(self) -> int:
        """Of a row's state, two to a cell. None means that the field is not tested."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """How the field is matched, in a few words."""

    @abstractmethod
    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        """Its part of the match line, as field `index` with its states from `rail` on.

        `group_bits` are the key bits that one memory can answer, where there are memories.
        """

    @abstractmethod
    def encode(self, accept: Accept, cuts: Cuts) -> int:
        """The state rails of a condition. One that the field cannot hold raises InputError."""

    @abstractmethod
    def decode(self, rails: int, cuts: Cuts) -> Accept:
        """The condition that these state rails test."""

    def field_under(self, scenario: Scenario) -> Field:
        """The field that is matched in the same way under another scenario."""
        return self.field

    def least_states(self, used: set[int]) -> str:
        """The alphabet without which no scenario can hold states like these."""
        return "binary"


class Way(Codec):
    """A codec that the compiler can choose for a column of conditions."""

    @classmethod
    @abstractmethod
    def propose(
        cls, name: str, type_: FieldType, column: list[Accept], scenario: Scenario, room: Room
    ) -> Field:
        """The smallest field that holds the column and the room, or InputError with the reason."""

    @abstractmethod
    def shortfalls(self, column: list[Accept]) -> Iterator[Shortfall]:
        """All that keeps a new column out of this field."""

    def cuts_for(self, column: list[Accept], old: Cuts = ()) -> Cuts:
        """The cuts to program for a column that fits."""
        return ()

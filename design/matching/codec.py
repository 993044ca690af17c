"""Defines the interface that every method of matching has."""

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

Cuts = tuple[int, ...]  # A key's bin is the number of cuts at or below the key.


class Codec(ABC):
    """The way in which a field's values reach the cells, and its conditions become states.

    The cells see the field's *key*. Normally the key is the value, as bits that sort in the same order. If
    the codec has `cuts`, the key is the value's bin.

    If `key_is_rails`, the key is an input word with each pair of rails exchanged, so that key bit k meets
    state rail k. That word is u(x) of `key_encoding`, or else the query itself.
    """

    takes_words = False  # If set, a query holds an input word and not a number.

    def __init__(self, field: Field, scenario: Scenario) -> None:
        """Refuses a field that makes no sense, since one may come from a damaged file."""
        self.field = field
        self.scenario = scenario

    @cached_property
    def type(self) -> FieldType:
        return parse_type(self.field.type)

    @property
    def domain(self) -> int:
        """Returns the number of values that a condition ranges over."""
        return self.type.size

    @property
    def cuts(self) -> int:
        """Returns the number of programmable cuts."""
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
        """Returns the rails in a row's state, two for each cell. A field that is not tested has 0."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """Says in a few words how the field is matched."""

    @abstractmethod
    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        """Returns the field's part of the match line, as field `index` with its states from `rail` on.

        If the storage has memories, one memory can answer `group_bits` bits of a key.
        """

    @abstractmethod
    def encode(self, accept: Accept, cuts: Cuts) -> int:
        """Returns the state rails of a condition. Raises InputError if the field cannot hold it."""

    @abstractmethod
    def decode(self, rails: int, cuts: Cuts) -> Accept:
        """Returns the condition that these state rails test."""

    def field_under(self, scenario: Scenario) -> Field:
        """Returns the field that is matched by the same method under another scenario."""
        return self.field

    def least_states(self, used: set[int]) -> str:
        """Returns the smallest alphabet with which any scenario can hold states like these."""
        return "binary"


class Method(Codec):
    """A codec that the compiler can choose for a column of conditions."""

    @classmethod
    @abstractmethod
    def propose(
        cls, name: str, type_: FieldType, column: list[Accept], scenario: Scenario, room: Room
    ) -> Field:
        """Returns the smallest field that holds the column and the room, or raises InputError."""

    @abstractmethod
    def shortfalls(self, column: list[Accept]) -> Iterator[Shortfall]:
        """Yields every reason why a new column does not fit this field."""

    def cuts_for(self, column: list[Accept], old: Cuts = ()) -> Cuts:
        """Returns the cuts to program for a column that fits."""
        return ()

"""Holds the base class of the methods that repeat their cells for each alternative of a condition."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Generic, TypeVar

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario

from .. import limits
from ..circuit import Circuit, any_of
from ..conditions import Accept, has_masks
from ..field import Field
from ..room import Room, Shortfall, match_option, short_of
from ..types import FieldType
from .codec import Cuts, Method

T = TypeVar("T")


class Alternatives(Method, Generic[T]):
    """A method with `alternatives` copies of some cells, of which one must match. Each holds one term."""

    def __init__(self, field: Field, scenario: Scenario) -> None:
        super().__init__(field, scenario)
        limits.check(f"the alternatives of {field.name!r}", field.alternatives, limits.ALTERNATIVES)

    @classmethod
    @abstractmethod
    def _single(cls, name: str, type_: FieldType, scenario: Scenario) -> Field:
        """Returns the field with one alternative."""

    @property
    @abstractmethod
    def _term_rails(self) -> int: ...

    @property
    @abstractmethod
    def _term_summary(self) -> str: ...

    @abstractmethod
    def _terms(self, accept: Accept) -> list[T]:
        """Returns the terms whose union is the condition. Raises InputError if there are none."""

    @abstractmethod
    def _term_circuit(self, index: int, rail: int, group_bits: int) -> Circuit: ...

    @abstractmethod
    def _encode_term(self, term: T) -> int: ...

    @abstractmethod
    def _decode_term(self, rails: int) -> Accept: ...

    def _ill_suited(self, column: list[Accept]) -> bool:
        """Tells whether another method would hold the column in far fewer alternatives."""
        return False

    @classmethod
    def propose(
        cls, name: str, type_: FieldType, column: list[Accept], scenario: Scenario, room: Room
    ) -> Field:
        single = cls(cls._single(name, type_, scenario), scenario)
        needs = [len(single._terms(accept)) for accept in column]
        return replace(single.field, alternatives=max(*needs, room.alternatives, 1))

    def shortfalls(self, column: list[Accept]) -> Iterator[Shortfall]:
        name = self.field.name
        present = self.field.alternatives
        try:
            if max(len(self._terms(accept)) for accept in column) <= present:
                return
            wrong_method = self._ill_suited(column)
        except InputError:
            wrong_method = True
        if wrong_method:
            cause = f"{name!r} is matched as {self.field.method}, which cannot hold its new conditions"
            yield Shortfall(match_option(name, "mixed" if has_masks(column) else "series"), cause)
        most = max(len(accept.corners) for accept in column)
        yield from short_of(f"alternatives for {name!r}", most, present, "--alternatives")

    @property
    def rails(self) -> int:
        return self.field.alternatives * self._term_rails

    @property
    def summary(self) -> str:
        count = self.field.alternatives
        return self._term_summary + (f", {count} alternatives" if count > 1 else "")

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        starts = range(rail, rail + self.rails, self._term_rails)
        return any_of(*(self._term_circuit(index, start, group_bits) for start in starts))

    def encode(self, accept: Accept, cuts: Cuts) -> int:
        """Spare alternatives repeat the terms."""
        states = list(map(self._encode_term, self._terms(accept)))
        count = self.field.alternatives
        limits.check(f"the alternatives of a condition on {self.field.name!r}", len(states), count)
        return sum(states[k % len(states)] << k * self._term_rails for k in range(count))

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        width = self._term_rails
        terms = [self._decode_term((rails >> at) & ((1 << width) - 1)) for at in range(0, self.rails, width)]
        return Accept.union(terms)

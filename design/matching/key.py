"""Stands for a field of indexed storage. The index compares it, so it has no cells."""

from tcamgen.encodings.errors import InputError

from ..circuit import Circuit, all_of
from ..conditions import Accept
from .codec import Codec, Cuts


class Key(Codec):
    @property
    def rails(self) -> int:
        return 0

    @property
    def summary(self) -> str:
        return "by the index"

    def circuit(self, index: int, rail: int, group_bits: int = 0) -> Circuit:
        return all_of()

    def encode(self, accept: Accept, cuts: Cuts) -> int:
        raise InputError(f"{self.field.name!r} has no cells")

    def decode(self, rails: int, cuts: Cuts) -> Accept:
        raise InputError(f"{self.field.name!r} has no cells")

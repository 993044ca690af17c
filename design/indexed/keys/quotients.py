"""Describes the compact index for exact keys. It is d-left hashing with quotienting.

A key's bucket, together with its upper bits, implies its lowest bits, because those go into the hash by an
invertible map. A slot therefore stores only the upper bits.

A slot is seldom as wide as a whole number of RAM blocks. Its first bits have a bank of their own, and the
remaining bits of all slots in a bucket share another bank.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ... import limits
from ...shape import Shape
from ..banks import Bank, Memories, WordLayout
from ..index import answer_widths
from .hashed import HashIndex, slot_name


def rest_name(way: int) -> str:
    return f"way{way}_rest"


@dataclass(frozen=True)
class Quotients(HashIndex):
    summary: ClassVar[str] = "hashes that each pick a bucket, which holds the upper bits of its keys"

    implied_bits: int  # This many of a key's lowest bits are not stored.
    shared_bits: int  # This many of a slot's highest bits lie in the shared bank.
    use: Literal["quotients"] = "quotients"

    @cached_property
    def _low_bits(self) -> list[dict[int, int]]:
        """Maps, for each way, the bucket of a key with no upper bits back to that key."""
        found = []
        for way in range(self.ways):
            buckets = [0]
            for bit in range(self.implied_bits):
                column = self.bucket(way, 1 << bit)
                buckets += [bucket ^ column for bucket in buckets]
            found.append({bucket: key for key, bucket in enumerate(buckets)})
        return found

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("the implied bits", self.implied_bits, min(len(self.masks[0]), shape.cells), least=0)
        limits.check("the shared bits", self.shared_bits, self.slot(shape).bits - 1, least=0)
        if any(len(keys) < 1 << self.implied_bits for keys in self._low_bits):
            raise InputError("the buckets do not imply the lowest bits of the keys")

    def slot(self, shape: Shape) -> WordLayout:
        """A slot is an entry without its implied bits."""
        return WordLayout(key=shape.cells - self.implied_bits, **answer_widths(shape))

    def own_bits(self, shape: Shape) -> int:
        return self.slot(shape).bits - self.shared_bits

    def banks(self, shape: Shape) -> list[Bank]:
        own = WordLayout(first_bits=self.own_bits(shape)) if self.shared_bits else self.slot(shape)
        rest = WordLayout(**{f"slot{slot}": self.shared_bits for slot in range(self.slots)})
        banks: list[Bank] = []
        for way in range(self.ways):
            owner = f"way {way}"
            banks += (Bank(slot_name(way, k), self.buckets, own, owner, "keys") for k in range(self.slots))
            if self.shared_bits:
                banks.append(Bank(rest_name(way), self.buckets, rest, owner, "the last bits of keys"))
        return banks

    def memories_of(self, shape: Shape, entries: Memories) -> Memories:
        own_bits = self.own_bits(shape)
        memories = {}
        for way in range(self.ways):
            rests = [0] * self.buckets
            for slot in range(self.slots):
                words = [entry >> self.implied_bits for entry in entries[slot_name(way, slot)]]
                memories[slot_name(way, slot)] = [word % (1 << own_bits) for word in words]
                rests = [
                    rest | (word >> own_bits) << slot * self.shared_bits for rest, word in zip(rests, words)
                ]
            if self.shared_bits:
                memories[rest_name(way)] = rests
        return memories

    def _entry(self, way: int, bucket: int, word: int) -> int:
        """A key whose upper bits do not go with the bucket can never be found, so it counts as no entry."""
        upper = word << self.implied_bits
        low = self._low_bits[way].get(bucket ^ self.bucket(way, upper))
        return 0 if low is None else upper | low

    def entries_in(self, shape: Shape, memories: Memories) -> Memories:
        own_bits = self.own_bits(shape)
        entries = {}
        for way in range(self.ways):
            rests = memories.get(rest_name(way), [0] * self.buckets)
            for slot in range(self.slots):
                shared = ((rest >> slot * self.shared_bits) % (1 << self.shared_bits) for rest in rests)
                words = (own | last << own_bits for own, last in zip(memories[slot_name(way, slot)], shared))
                entries[slot_name(way, slot)] = [
                    word and self._entry(way, bucket, word) for bucket, word in enumerate(words)
                ]
        return entries

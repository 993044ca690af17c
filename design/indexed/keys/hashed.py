"""Describes the index for exact keys, which uses d-left hashing.

There are several hash tables, called ways. A key has one bucket in each way, and it is stored in the bucket
that was emptiest when the key was inserted. A lookup reads the key's bucket in all ways at once, and compares
every slot. The hash functions are from the H3 family.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ... import limits
from ...shape import Shape
from ..banks import COMMIT, INSERT, REMOVE, Bank, Memories, WordLayout
from ..index import Index, answer_widths, counted


def slot_name(way: int, slot: int) -> str:
    return f"way{way}_slot{slot}"


@dataclass(frozen=True)
class HashIndex(Index):
    """A hash table of several ways.

    In a way, bit k of a key's bucket number is the parity of the key under that way's mask k.
    """

    summary: ClassVar[str] = "hashes that each pick a bucket of keys"
    controls: ClassVar[tuple[str, ...]] = (COMMIT, INSERT, REMOVE)

    masks: tuple[tuple[int, ...], ...]
    slots: int  # Each bucket has this many slots.

    @property
    def ways(self) -> int:
        return len(self.masks)

    @property
    def buckets(self) -> int:
        """Returns the number of buckets in each hash table."""
        return 1 << len(self.masks[0])

    def bucket(self, way: int, key: int) -> int:
        return sum(((key & mask).bit_count() & 1) << k for k, mask in enumerate(self.masks[way]))

    def check(self, shape: Shape) -> None:
        limits.check("match lines", self.ways * self.slots, limits.INDEXED_LINES)
        limits.check("buckets", self.buckets, limits.INDEXED_WORDS)
        if len(set(map(len, self.masks))) > 1:
            raise InputError("the ways have different sizes")

    def capacity_in_words(self, shape: Shape) -> str:
        buckets = f"{self.ways} ways of {counted(self.buckets, 'bucket')} of {counted(self.slots, 'slot')}"
        return f"{counted(shape.rows, 'key')} in {buckets}"

    def entry(self, shape: Shape) -> WordLayout:
        """Returns the layout of an insert's data."""
        return WordLayout(key=shape.query_starts[-1], **answer_widths(shape))

    def control_bits(self, shape: Shape) -> int:
        return self.entry(shape).bits

    def slot(self, shape: Shape) -> WordLayout:
        """Returns the layout of what a slot keeps of an entry."""
        return self.entry(shape)

    def memories_of(self, shape: Shape, entries: Memories) -> Memories:
        """Turns the whole entries of each slot into the words of the banks."""
        return entries

    def entries_in(self, shape: Shape, memories: Memories) -> Memories:
        """Turns the words of the banks into the whole entries of each slot."""
        return memories


def banks_of_whole_entries(index: HashIndex, shape: Shape) -> list[Bank]:
    return [
        Bank(slot_name(way, slot), index.buckets, index.entry(shape), f"way {way}", "keys")
        for way in range(index.ways)
        for slot in range(index.slots)
    ]


@dataclass(frozen=True)
class Hashed(HashIndex):
    """The hash table of indexed storage, whose slots hold whole entries."""

    use: Literal["hashed"] = "hashed"

    def banks(self, shape: Shape) -> list[Bank]:
        return banks_of_whole_entries(self, shape)

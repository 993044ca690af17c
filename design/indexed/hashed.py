"""Exact keys: each has a bucket in every way, and lies in the one that was emptiest when it came."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from .. import limits
from ..shape import Shape
from .banks import COMMIT, INSERT, REMOVE, Bank, Layout
from .index import Index, answer_widths


def slot_name(way: int, slot: int) -> str:
    return f"way{way}_slot{slot}"


@dataclass(frozen=True)
class Hashed(Index):
    """Bit k of a key's bucket in a way is the parity of the key under that way's mask k."""

    summary: ClassVar[str] = "hashes that each pick a bucket of keys"
    orders: ClassVar[tuple[str, ...]] = (COMMIT, INSERT, REMOVE)

    masks: tuple[tuple[int, ...], ...]
    slots: int  # of a bucket
    use: Literal["hashed"] = "hashed"

    @property
    def ways(self) -> int:
        return len(self.masks)

    @property
    def buckets(self) -> int:
        """Of each way."""
        return 1 << len(self.masks[0])

    def bucket(self, way: int, key: int) -> int:
        return sum(((key & mask).bit_count() & 1) << k for k, mask in enumerate(self.masks[way]))

    def check(self, shape: Shape) -> None:
        limits.check("match lines", self.ways * self.slots, limits.INDEXED_LINES)
        limits.check("buckets", self.buckets, limits.INDEXED_WORDS)
        if len(set(map(len, self.masks))) > 1:
            raise InputError("the ways have different sizes")

    def entry(self, shape: Shape) -> Layout:
        return Layout(key=shape.query_starts[-1], **answer_widths(shape))

    def banks(self, shape: Shape) -> list[Bank]:
        return [
            Bank(slot_name(way, slot), self.buckets, self.entry(shape), f"way {way}", "keys")
            for way in range(self.ways)
            for slot in range(self.slots)
        ]

"""Describes the index of a hash table that learns keys from the data path, and forgets them again.

An entry is static or dynamic. A dynamic one has a stamp, which is the epoch in which it was last written.
Each epoch ends with a sweep, which removes the entries that have the stamp of the next epoch.

The seed is a Toeplitz matrix. It multiplies the upper bits of a key, and the product is added to the key's
bucket numbers. Two keys with different upper bits share buckets only by chance, whoever chose them.
Two keys with the same upper bits never share a bucket, by the fixed masks alone.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ...shape import Shape
from ..banks import COMMIT, KEYED, LIFETIME, PAUSE, Bank, WordLayout
from ..index import answer_widths
from .hashed import HashIndex, banks_of_whole_entries

LIFETIME_BITS = 48  # That is more than three days at 1 GHz.
REFUSAL_BITS = 32
# With this bit, a write to the address of the pause sets or ends a hold, and leaves the pause as it is.
HOLD = 2


@dataclass(frozen=True)
class Learning(HashIndex):
    """A hash table that learns and ages its keys.

    A slot holds a whole entry, since the seed changes which bits a bucket would imply.
    """

    summary: ClassVar[str] = "hashes that each pick a bucket of static and dynamic keys"
    controls: ClassVar[tuple[str, ...]] = (COMMIT, *KEYED, LIFETIME, PAUSE)

    stamp_bits: int
    use: Literal["learning"] = "learning"

    def check(self, shape: Shape) -> None:
        super().check(shape)
        if not shape.hardware.learns or self.stamp_bits != shape.hardware.aging:
            raise InputError("the index does not agree with --learn and --aging")

    @property
    def capacity(self) -> int:
        """Returns the number of slots."""
        return self.ways * self.slots * self.buckets

    def low_bits(self, shape: Shape) -> int:
        """Returns how many bits of a key the seed leaves alone. Counting through them visits every bucket."""
        return min(len(self.masks[0]), shape.cells)

    def seed_bits(self, shape: Shape) -> int:
        upper_bits = shape.cells - self.low_bits(shape)
        rows = self.ways * len(self.masks[0])
        return upper_bits + rows - 1 if upper_bits and rows else 0

    def entry(self, shape: Shape) -> WordLayout:
        answer = answer_widths(shape)
        used = answer.pop("used")
        return WordLayout(key=shape.cells, **answer, dynamic=1, stamp=self.stamp_bits, used=used)

    def control_bits(self, shape: Shape) -> int:
        return max(self.entry(shape).bits, self.seed_bits(shape), LIFETIME_BITS if self.stamp_bits else 0)

    def banks(self, shape: Shape) -> list[Bank]:
        return banks_of_whole_entries(self, shape)


def learning_index(shape: Shape) -> Learning:
    index = getattr(shape, "index", None)
    assert isinstance(index, Learning)
    return index

"""The memories of an indexed design, and their place among the command port's addresses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

Memories = Mapping[str, Sequence[int]]  # the words of each bank

COMMIT, INSERT, REMOVE = "commit", "insert", "remove"  # addresses at which a write is an order

NEAR_WORDS = 4096  # up to which a bank lies in one corner of a chip
PIECE_WORDS = 2048  # of a deeper one; synthesis joins no blocks of this depth by a multiplexer


def bits_for(count: int) -> int:
    """Of a number below `count`."""
    return max(count - 1, 0).bit_length()


def built_depth(words: int) -> int:
    """Nearly a power of two is rounded up, since RAM blocks then need no multiplexer between them."""
    whole = 1 << bits_for(words)
    return whole if 8 * words >= 7 * whole else words


class Layout:
    """The parts of a word, from its lowest bit, with their widths."""

    def __init__(self, **widths: int) -> None:
        self.widths = widths
        self.starts = dict(zip(widths, accumulate(widths.values(), initial=0)))
        self.bits = sum(widths.values())

    def pack(self, **parts: int) -> int:
        """Parts that are not given are zero, and those of no width are left out."""
        return sum(value << self.starts[name] for name, value in parts.items() if self.widths[name])

    def part(self, word: int, name: str) -> int:
        return word >> self.starts[name] & (1 << self.widths[name]) - 1


@dataclass(frozen=True)
class Bank:
    """One memory. A word of zeros is always an empty one, so a clear need only write zeros.

    `owner` and `holds` tell people which part of the index it belongs to, and what its words are.
    """

    name: str
    depth: int
    layout: Layout
    owner: str
    holds: str

    @property
    def index_bits(self) -> int:
        return bits_for(self.depth)


def address_map(banks: Sequence[Bank], orders: Sequence[str]) -> dict[str, int]:
    """Each bank's first address, and each order's. The upper bits of an address alone name its bank."""
    sizes = {bank.name: 1 << bank.index_bits for bank in sorted(banks, key=lambda bank: -bank.index_bits)}
    sizes |= dict.fromkeys(orders, 1)
    return dict(zip(sizes, accumulate(sizes.values(), initial=0)))


def empty_memories(banks: Sequence[Bank]) -> dict[str, list[int]]:
    return {bank.name: [0] * bank.depth for bank in banks}

"""Defines the Design of indexed storage, whose image also keeps the words of every bank."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from tcamgen.encodings.errors import InputError

from ..commands import Command, Op
from ..design import Design
from ..image import Image, Row
from ..shape import Shape
from .banks import COMMIT, INSERT, Memories
from .forests.forest import PACE, ModelIndex
from .shape import IndexedShape


@dataclass(frozen=True)
class IndexedDesign(Design):
    shape: IndexedShape

    def __post_init__(self) -> None:
        super().__post_init__()
        banks = self.shape.banks
        memories = self.image.memories
        if banks.keys() != memories.keys():
            raise InputError("the image has other memories than the hardware")
        for name, bank in banks.items():
            words = memories[name]
            if len(words) != bank.depth or min(words) < 0 or max(words) >> bank.layout.bits:
                raise InputError(f"the words of {name} do not fit it")

    @property
    def words(self) -> list[str | None]:
        """Indexed storage holds no state words, except for the keys of a core."""
        return [row.word if row else None for row in self.image.rows]

    @property
    def interval(self) -> int:
        index = self.shape.index
        (pace,) = self.image.memories.get(PACE, [0])
        return max(index.interval if isinstance(index, ModelIndex) else 1, pace + 1)

    @property
    def lag(self) -> int:
        index = self.shape.index
        return index.walk_frames * (self.interval - index.interval) if isinstance(index, ModelIndex) else 0

    def _source_rank(self, row: Row) -> int:
        return row.rank

    def hardware_rank(self, number: int) -> int:
        row = self.image.rows[number]
        return row.rank if row else 0

    def check_conditions(self) -> None:
        """Has nothing to check, since the hardware is given only the memories."""

    def _each_entry(self) -> Iterator[tuple[int, int]]:
        for name, words in self.image.memories.items():
            yield from (entry for entry in enumerate(words, self.shape.starts[name]) if entry[1])

    def holding(self, words: Mapping[int, int]) -> "IndexedDesign":
        """Returns the design with these words at their addresses, and with all others empty."""
        starts = self.shape.starts
        memories = {
            name: [words.get(starts[name] + k, 0) for k in range(bank.depth)]
            for name, bank in self.shape.banks.items()
        }
        return self.with_memories(memories)

    def with_memories(self, memories: Memories) -> "IndexedDesign":
        return replace(self, image=replace(self.image, memories=memories))

    @property
    def readable(self) -> Sequence[int]:
        starts = self.shape.starts
        return [starts[name] + k for name, bank in self.shape.banks.items() for k in range(bank.depth)]

    def each_command(self) -> Iterator[Command]:
        yield Command(Op.CLEAR)
        # A table that learns must count its entries and hash them with its own seed, so it takes inserts.
        learns = self.shape.hardware.learns
        for address, word in self._each_entry():
            yield Command(Op.WRITE, self.shape.starts[INSERT] if learns else address, word)
        if self.shape.hardware.live_writes:
            yield Command(Op.WRITE, self.shape.starts[COMMIT], 1)


def design_of(shape: Shape, image: Image) -> Design:
    return IndexedDesign(shape, image) if isinstance(shape, IndexedShape) else Design(shape, image)

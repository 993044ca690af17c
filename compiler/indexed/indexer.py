"""The interface that every index of rules or keys has in the compiler."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import Memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.shape import AnyIndex, IndexedShape
from tcamgen.design.room import Room

from .script import Script


class Indexer(ABC):
    """It is made for one list of rows, in the order of priority. Of the shape's index it takes no notice."""

    def __init__(self, sketch: IndexedShape, rows: Sequence[Row]) -> None:
        self.sketch = sketch
        self.rows = rows

    @property
    @abstractmethod
    def hidden(self) -> dict[int, int]:
        """For each of the rows that one earlier row hides, that one."""

    @abstractmethod
    def plan(self, room: Room, methods: Sequence[str]) -> AnyIndex:
        """An index that holds the rows and the room. `methods` is what `--match` says of each field."""

    def numbers(self, old: IndexedDesign | None) -> list[int]:
        """Each row's number. Unless it stands for a priority, a rule keeps the one that it had."""
        if not old:
            return list(range(len(self.rows)))
        before = {row.tests: k for k, row in reversed(list(enumerate(old.image.rows))) if row}
        kept = [before.pop(row.tests, None) for row in self.rows]
        unused = sorted(set(range(old.rows)) - set(kept), key=lambda k: old.image.rows[k] is not None)
        spare = iter(unused)
        return [next(spare) if number is None else number for number in kept]

    @abstractmethod
    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        """The memories, from nothing. Raises InputError where the rows do not fit."""

    @abstractmethod
    def content(self, old: IndexedDesign, numbers: Sequence[int]) -> Any:
        """What the memories must hold, wherever it lies in them."""

    @staticmethod
    @abstractmethod
    def content_of(design: IndexedDesign) -> Any:
        """The same, read from memories."""

    @staticmethod
    @abstractmethod
    def edit(old: IndexedDesign, content: Any) -> Script:
        """Few writes that give that content, or NoRoom. Meanwhile a rule that stays always answers."""

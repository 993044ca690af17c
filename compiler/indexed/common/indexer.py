"""Defines the interface that every index of rules or keys has in the compiler."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import Memories
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.shape import AnyIndex, IndexedShape
from tcamgen.design.room import Room

from .script import NoRoom, Script


class Indexer(ABC):
    """A planner, filler and editor of one index.

    It is made for one list of rows, in priority order. The index of `sketch` may not have its sizes yet.
    """

    def __init__(self, sketch: IndexedShape, rows: Sequence[Row]) -> None:
        self.sketch = sketch
        self.rows = rows

    @property
    @abstractmethod
    def hidden(self) -> dict[int, int]:
        """Maps each row that one earlier row hides to that earlier row."""

    @abstractmethod
    def plan(self, room: Room, methods: Sequence[str]) -> AnyIndex:
        """Returns an index that holds the rows and the room.

        `methods` is what `--match` says of each field.
        """

    def planned_rows(self, room: Room) -> int:
        """Returns the most rules that new hardware is to take."""
        return self.sketch.rows

    def numbers(self, old: IndexedDesign | None) -> list[int]:
        """Returns each row's number. Unless numbers are priorities, a rule keeps its old number."""
        if not old:
            return list(range(len(self.rows)))
        before = {row.tests: k for k, row in reversed(list(enumerate(old.image.rows))) if row}
        kept = [before.pop(row.tests, None) for row in self.rows]
        unused = sorted(set(range(old.rows)) - set(kept), key=lambda k: old.image.rows[k] is not None)
        spare = iter(unused)
        return [next(spare) if number is None else number for number in kept]

    @abstractmethod
    def fill(self, shape: IndexedShape, numbers: Sequence[int]) -> Memories:
        """Fills empty memories. Raises InputError if the rows do not fit."""

    @abstractmethod
    def edit(self, script: Script, numbers: Sequence[int]) -> None:
        """Changes the script's memories to hold the rows, with few writes, or raises NoRoom.

        While the writes run, a rule that stays in the table always answers.
        """

    @staticmethod
    @abstractmethod
    def lead_to(script: Script, new: IndexedDesign) -> None:
        """Works as `edit`, for the rows of a design. If `edit` made that design, it ends at its memories."""

    @staticmethod
    def recover(script: Script, new: IndexedDesign) -> None:
        """Works as `lead_to`, from memories that may be damaged, or in the middle of an edit."""
        raise NoRoom

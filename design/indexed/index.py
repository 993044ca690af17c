"""Defines the interface that every kind of index has."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..room import Room
from ..shape import Shape
from .banks import COMMIT, Bank


class Index(ABC):
    """The sizes of an index, as design.json stores them, and the facts that follow from those.

    Each kind is a frozen dataclass. `use` is its name in design.json. Under that name, its hardware is listed
    in hdl/indexed/, its golden model in sim/indexed/, and its cost and its updates in compiler/indexed/.
    """

    use: str
    summary: ClassVar[str]
    controls: ClassVar[tuple[str, ...]] = (COMMIT,)  # These name its control addresses.
    has_walkers: ClassVar[bool] = False  # A query takes several clocks, and more if the trees are deeper.

    @abstractmethod
    def check(self, shape: Shape) -> None:
        """Refuses sizes that make no sense, since they may come from a damaged file."""

    @abstractmethod
    def banks(self, shape: Shape) -> list[Bank]: ...

    @abstractmethod
    def capacity_in_words(self, shape: Shape) -> str:
        """Says in words how much the index holds."""

    def room_used(self, room: Room) -> set[str]:
        """Returns those of the room's `bins`, `alternatives` and `sets` that make this index larger."""
        return set()

    @property
    def copied_banks(self) -> dict[str, int]:
        """Returns the number of copies of each bank that has several."""
        return {}

    def control_bits(self, shape: Shape) -> int:
        """Returns the width of the widest entry that a control address takes, or 0 if none takes any."""
        return 0


def answer_widths(shape: Shape) -> dict[str, int]:
    """Returns the parts of a word that become the result when the word matches."""
    return {"payload": shape.payload_bits, "row": shape.result_bits.get("first", 0), "used": 1}


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' if number != 1 else ''}"

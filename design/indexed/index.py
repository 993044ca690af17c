"""The interface that every kind of index has."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..shape import Shape
from .banks import COMMIT, Bank


class Index(ABC):
    """The sizes of an index, as design.json holds them. Each kind is a frozen dataclass.

    `use` finds its hardware in hdl/indexed/, its golden model in sim/indexed/, and its cost and its
    updates in compiler/indexed/.
    """

    use: str
    summary: ClassVar[str]
    orders: ClassVar[tuple[str, ...]] = (COMMIT,)

    @abstractmethod
    def check(self, shape: Shape) -> None:
        """Refuses sizes that make no sense, since they may come from a damaged file."""

    @abstractmethod
    def banks(self, shape: Shape) -> list[Bank]: ...


def answer_widths(shape: Shape) -> dict[str, int]:
    """The parts of a word that become the result when it matches."""
    return {"payload": shape.payload_bits, "row": shape.result_bits.get("first", 0), "used": 1}

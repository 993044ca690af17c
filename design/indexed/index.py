"""Defines the interface that every kind of index has."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..shape import Shape
from .banks import COMMIT, Bank


class Index(ABC):
    """Holds the sizes of an index, as design.json stores them. Each kind is a frozen dataclass.

    `use` names the kind. Under that name, its hardware is listed in hdl/indexed/, its golden model in
    sim/indexed/, and its cost and its updates in compiler/indexed/.
    """

    use: str
    summary: ClassVar[str]
    controls: ClassVar[tuple[str, ...]] = (COMMIT,)  # These name its control addresses.

    @abstractmethod
    def check(self, shape: Shape) -> None:
        """Refuses sizes that make no sense, since they may come from a damaged file."""

    @abstractmethod
    def banks(self, shape: Shape) -> list[Bank]: ...


def answer_widths(shape: Shape) -> dict[str, int]:
    """Returns the parts of a word that become the result when the word matches."""
    return {"payload": shape.payload_bits, "row": shape.result_bits.get("first", 0), "used": 1}

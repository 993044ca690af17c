"""Describes the index for a table of one field, such as a longest-prefix match.

The ends of all rules divide the keys into ranges. A binary search finds a key's range, and a memory holds the
answer of each range.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from ... import limits
from ...room import Room
from ...shape import Shape
from ..banks import Bank, WordLayout
from ..index import Index, answer_widths, counted
from ..search import level_banks, level_name, node_before, node_layout
from .pages import PageForm

SEARCH = "search"
ANSWERS = "answers"


class CutPlace(NamedTuple):
    bank: str
    word: int
    low_bit: int


class RangeIndex(Index):
    """An index that searches sorted pages of ranges. The bank ANSWERS has a word for each page.

    The cuts between the pages form a binary tree. The more zeros a page's number ends in, the nearer to the
    root is the cut before that page.
    """

    @property
    def key_fields(self) -> tuple[int, ...]:
        """Returns the fields that make up the key, from its highest bits."""
        return (0,)

    def room_used(self, room: Room) -> set[str]:
        return {"bins", "alternatives"} if room.rules else {"bins"}

    @abstractmethod
    def page_form(self, shape: Shape) -> PageForm: ...

    @abstractmethod
    def cut_before(self, page: int, key_bits: int) -> CutPlace: ...


def answer_layout(shape: Shape) -> WordLayout:
    return WordLayout(**answer_widths(shape))


@dataclass(frozen=True)
class Ranges(RangeIndex):
    """The binary search of indexed storage, in which each page is one range."""

    summary: ClassVar[str] = "a search among the boundaries of one field"

    ranges: int
    use: Literal["ranges"] = "ranges"

    def check(self, shape: Shape) -> None:
        limits.check("the fields of a search", len(shape.fields), 1)
        limits.check("ranges", self.ranges, limits.INDEXED_WORDS)

    def page_form(self, shape: Shape) -> PageForm:
        return PageForm(shape.cells, answer_layout(shape).bits)

    def cut_before(self, page: int, key_bits: int) -> CutPlace:
        level, node = node_before(page, self.ranges)
        return CutPlace(level_name(SEARCH, level), node, 0)

    def banks(self, shape: Shape) -> list[Bank]:
        levels = level_banks(SEARCH, self.ranges, node_layout(shape.codecs[0].type.bits), "search")
        return [*levels, Bank(ANSWERS, self.ranges, answer_layout(shape), "search", "answers")]

    def capacity_in_words(self, shape: Shape) -> str:
        return f"{counted(shape.rows, 'rule')} that make up to {counted(self.ranges, 'range')}"

"""Describes the index for a table of one field, such as a longest-prefix match.

The ends of all rules divide the keys into ranges. A binary search finds a key's range, and a memory holds the
answer of each range.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from .. import limits
from ..shape import Shape
from .banks import Bank, WordLayout
from .index import Index, answer_widths
from .search import level_banks, node_layout

SEARCH = "search"
ANSWERS = "answers"


@dataclass(frozen=True)
class Ranges(Index):
    summary: ClassVar[str] = "a search among the boundaries of one field"

    ranges: int
    use: Literal["ranges"] = "ranges"

    def check(self, shape: Shape) -> None:
        limits.check("the fields of a search", len(shape.fields), 1)
        limits.check("ranges", self.ranges, limits.INDEXED_WORDS)

    def banks(self, shape: Shape) -> list[Bank]:
        levels = level_banks(SEARCH, self.ranges, node_layout(shape.codecs[0].type.bits), "search")
        return [*levels, Bank(ANSWERS, self.ranges, WordLayout(**answer_widths(shape)), "search", "answers")]

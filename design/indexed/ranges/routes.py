"""Describes the compact index for routes, and for other tables whose rules are ranges of one key.

It is a static B-tree. Each node has three cuts, so it does two levels of a binary search at once. The leaves
are pages of several ranges. No range names its rule, so neighbours with the same action are one range.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import counted
from ..search import level_name
from .pages import PageForm
from .ranges import ANSWERS, SEARCH, CutPlace, RangeIndex, answer_layout

CUTS = ("cut1", "cut2", "cut3")  # The middle one is compared first.
LEVEL_BITS = 2  # Each level gives this many bits of the page's number.
MOST_RANGES_A_PAGE = 32


@dataclass(frozen=True)
class Routes(RangeIndex):
    summary: ClassVar[str] = "a search tree whose leaves are pages of ranges"

    fields: tuple[int, ...]  # These make up the key, from its highest bits.
    pages: int
    page_ranges: int
    window_bits: int
    use: Literal["routes"] = "routes"

    @property
    def key_fields(self) -> tuple[int, ...]:
        return self.fields

    @property
    def levels(self) -> int:
        return -(-bits_for(self.pages) // LEVEL_BITS)

    def check(self, shape: Shape) -> None:
        if sorted(self.fields) != list(range(len(shape.fields))):
            raise InputError("the index has other fields than the hardware")
        limits.check("pages", self.pages, limits.INDEXED_WORDS)
        limits.check("a page's ranges", self.page_ranges, MOST_RANGES_A_PAGE)
        limits.check("the bits of a window", self.window_bits, shape.cells, least=int(self.page_ranges > 1))

    def page_form(self, shape: Shape) -> PageForm:
        return PageForm(shape.cells, answer_layout(shape).bits, self.page_ranges, self.window_bits)

    def cut_before(self, page: int, key_bits: int) -> CutPlace:
        height = ((page & -page).bit_length() - 1) // LEVEL_BITS
        node, child = divmod(page >> LEVEL_BITS * height, 1 << LEVEL_BITS)
        return CutPlace(level_name(SEARCH, self.levels - 1 - height), node, (child - 1) * key_bits)

    def _level(self, level: int, key_bits: int) -> Bank:
        """The root has only the cuts that have a page on their right."""
        children = -(-self.pages >> LEVEL_BITS * (self.levels - 1 - level))
        layout = WordLayout(**dict.fromkeys(CUTS[: children - 1], key_bits))
        return Bank(level_name(SEARCH, level), -(-children >> LEVEL_BITS), layout, "search", "nodes")

    def banks(self, shape: Shape) -> list[Bank]:
        levels = [self._level(level, shape.cells) for level in range(self.levels)]
        return [*levels, Bank(ANSWERS, self.pages, self.page_form(shape).layout, "search", "pages")]

    def capacity_in_words(self, shape: Shape) -> str:
        pages = f"{counted(self.pages, 'page')} of up to {counted(self.page_ranges, 'range')}"
        return f"{counted(shape.rows, 'rule')} in {pages}"

"""A table of any rules: several searches side by side, each of which picks a page for its match lines."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from .. import limits
from ..shape import Shape
from .banks import Bank, Layout
from .index import Index, answer_widths
from .search import level_banks, node_layout
from .terms import Form


@dataclass(frozen=True)
class Lane:
    """A search and its pages, each of `lines` rules. A single page needs no search, and is a dense array."""

    pages: int
    lines: int


def lane_name(lane: int) -> str:
    return f"lane{lane}"


def line_name(lane: int, line: int) -> str:
    return f"lane{lane}_line{line}"


def field_part(field: int) -> str:
    return f"field{field}"


@dataclass(frozen=True)
class Pages(Index):
    """A rule lies in one lane, in every page there that a key of it can reach: in `copies` at most."""

    summary: ClassVar[str] = "search trees that each pick a page of rules"

    forms: tuple[Form, ...]
    lanes: tuple[Lane, ...]
    copies: int
    use: Literal["pages"] = "pages"

    @property
    def lines(self) -> int:
        return sum(lane.lines for lane in self.lanes)

    def check(self, shape: Shape) -> None:
        if len(self.forms) != len(shape.fields):
            raise InputError("the index has other fields than the hardware")
        limits.check("match lines", self.lines, 2 * limits.INDEXED_LINES)
        for lane in self.lanes:
            limits.check("a lane's pages", lane.pages, limits.INDEXED_WORDS)
            limits.check("a lane's lines", lane.lines, 2 * limits.INDEXED_LINES)

    def node(self, shape: Shape) -> Layout:
        return node_layout(max(codec.type.bits for codec in shape.codecs), len(shape.fields))

    def entry(self, shape: Shape) -> Layout:
        terms = {
            field_part(k): form.alternatives * form.layout(codec.type.bits).bits
            for k, (form, codec) in enumerate(zip(self.forms, shape.codecs))
        }
        return Layout(**terms, **answer_widths(shape))

    def banks(self, shape: Shape) -> list[Bank]:
        node, entry, banks = self.node(shape), self.entry(shape), list[Bank]()
        for k, lane in enumerate(self.lanes):
            banks += level_banks(lane_name(k), lane.pages, node, f"lane {k}")
            banks += (
                Bank(line_name(k, j), lane.pages, entry, f"lane {k}", "rules") for j in range(lane.lines)
            )
        return banks

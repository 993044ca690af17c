"""Describes the index for general rules, which is decision-tree packet classification.

Several search trees work side by side. Each leads a query to one leaf, called a *page*, and compares the
query with all rules of that page at once. A priority encoder picks the winner among the trees.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from tcamgen.encodings.errors import InputError

from ... import limits
from ...room import Room
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import Index, answer_widths, counted
from ..search import level_banks, node_layout
from .terms import Form


@dataclass(frozen=True)
class SearchTree:
    """One search tree, with `pages` leaves of `lines` rules each. A tree of one page needs no search."""

    pages: int
    lines: int


def tree_name(tree: int) -> str:
    """Stored images name their banks after the trees, and they call a tree a lane."""
    return f"lane{tree}"


def line_name(tree: int, line: int) -> str:
    return f"lane{tree}_line{line}"


def field_part(field: int) -> str:
    return f"field{field}"


@dataclass(frozen=True)
class SearchTrees(Index):
    """The index for general rules: several search trees side by side.

    Each rule is stored in one search tree, and is copied into every page that it overlaps.

    A load, or firmware, gives a rule at most `copies` copies. A host's edit may give it more.
    """

    summary: ClassVar[str] = "search trees that each pick a page of rules"

    forms: tuple[Form, ...]
    lanes: tuple[SearchTree, ...]  # This is the name in design.json. Code reads `trees`.
    copies: int
    use: Literal["pages"] = "pages"

    @property
    def trees(self) -> tuple[SearchTree, ...]:
        return self.lanes

    @property
    def lines(self) -> int:
        return sum(tree.lines for tree in self.trees)

    def check(self, shape: Shape) -> None:
        if len(self.forms) != len(shape.fields):
            raise InputError("the index has other fields than the hardware")
        limits.check("match lines", self.lines, 2 * limits.INDEXED_LINES)
        for tree in self.trees:
            limits.check("a tree's pages", tree.pages, limits.INDEXED_WORDS)
            limits.check("a tree's lines", tree.lines, 2 * limits.INDEXED_LINES)

    def node(self, shape: Shape) -> WordLayout:
        return node_layout(max(codec.type.bits for codec in shape.codecs), len(shape.fields))

    def entry(self, shape: Shape) -> WordLayout:
        terms = {
            field_part(k): form.alternatives * form.layout(codec.type.bits).bits
            for k, (form, codec) in enumerate(zip(self.forms, shape.codecs))
        }
        # A row is a priority, so a word needs one even if the result does not show it.
        return WordLayout(**terms, **answer_widths(shape) | {"row": max(bits_for(shape.rows), 1)})

    def banks(self, shape: Shape) -> list[Bank]:
        node = self.node(shape)
        entry = self.entry(shape)
        banks: list[Bank] = []
        for k, tree in enumerate(self.trees):
            banks += level_banks(tree_name(k), tree.pages, node, f"tree {k}")
            banks += (
                Bank(line_name(k, j), tree.pages, entry, f"tree {k}", "rules") for j in range(tree.lines)
            )
        return banks

    def capacity_in_words(self, shape: Shape) -> str:
        slots = sum(tree.pages * tree.lines for tree in self.trees)
        levels = [bits_for(tree.pages) for tree in self.trees]
        trees = (
            f"{counted(sum(map(bool, levels)), 'search tree')} with {counted(sum(levels), 'level')} in all"
        )
        lines = counted(self.lines, "match line")
        return f"{counted(shape.rows, 'rule')} in {counted(slots, 'slot')}; {trees}, {lines}"

    def room_used(self, room: Room) -> set[str]:
        return {"alternatives"}

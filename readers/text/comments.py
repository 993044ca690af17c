"""Tells a comment from a cell that holds a #, as far as a table's header allows."""

import csv
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from .lines import is_comment
from .notes import Notes

_TRAILING = re.compile(r'\s(#|//)\s[^"]*$')


@dataclass(frozen=True)
class TableColumns:
    """What a table's header says about its rows."""

    needed: int  # A row needs this many cells, up to the last column in use.
    text_columns: Collection[int]  # In these columns, a # can be data.
    read_as_text: Collection[int]  # The text of these columns is used.
    is_row: Callable[[list[str]], bool]  # It tells whether the other cells make a row.
    ids: bool = False  # If set, `#12` in the first column is data, and not a row that is commented out.
    blank_could_be_row: bool = False


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except (csv.Error, StopIteration):
        return []


class Comments:
    """The rule that tells a table's comments from its data.

    Until a reader sets `layout`, whatever looks like a comment is one.

    Cells lose the spaces around them, unless their whole text is in `kept_whole`.
    """

    def __init__(self, notes: Notes, kept_whole: Collection[str] = ()) -> None:
        self.notes = notes
        self.kept_whole = kept_whole
        self.layout: TableColumns | None = None

    def _could_be_row(self, cells: list[str]) -> bool:
        first = next((k for k, cell in enumerate(cells) if cell), -1)
        layout = self.layout
        return bool(
            layout and first in layout.text_columns and len(cells) >= layout.needed and layout.is_row(cells)
        )

    def starts_a_row(self, number: int, cells: list[str]) -> bool:
        """Tells whether a quoted cell, or a sheet's cell, that starts like a comment is data.

        It is if a column for values is filled beside it. A wrong value there is then reported, not dropped.
        """
        layout = self.layout
        filled = [k for k, cell in enumerate(cells) if cell]
        if not layout or not filled or filled[0] not in layout.text_columns or len(cells) < layout.needed:
            return False
        has_values = any(k not in layout.text_columns for k in filled if k < layout.needed)
        if has_values or (filled[1:] and layout.is_row(cells)):
            self._note_data(number, cells[filled[0]])
            return True
        return False

    def _note_data(self, number: int, start: str) -> None:
        text = (
            f"{start[:40]!r} starts a whole row, so it is data; a comment in text starts '# ', with no quotes"
        )
        self.notes.warn("id", f"line {number}", text, most=1)

    def skips(self, number: int, line: str, delimiter: str) -> bool:
        """Tells whether a whole line is a comment."""
        if not is_comment(line):
            return False
        if not self.layout:
            return True
        cells = _cells(line, delimiter)
        is_quoted = line.lstrip().startswith('"')
        if is_quoted and self.starts_a_row(number, cells):
            return False
        if not self._could_be_row(cells):
            return True
        if (self.layout.ids or is_quoted) and not re.match(r"(#+|//)\s", cells[0]):
            self._note_data(number, cells[0])
            return False
        self.note_skipped(number, cells, "quote that cell")
        return True

    def note_skipped(self, number: int, cells: list[str], remedy: str) -> None:
        if self._could_be_row(cells):
            start = next(filter(None, cells))[:40]
            text = f"{start!r} makes this a comment, though it could be a row; if it is one, {remedy}"
            self.notes.warn("comment", f"line {number}", text)

    def without_trailing(self, number: int, line: str, delimiter: str) -> str:
        """Returns the line up to a comment at its end."""
        found = _TRAILING.search(line)
        if not found or line.count('"') % 2:
            return line
        kept = line[: found.start()]
        layout = self.layout
        column = len(_cells(kept, delimiter)) - 1
        if layout and column in layout.text_columns:
            if column + 1 < layout.needed <= len(_cells(line, delimiter)):
                return line  # The rest of the row follows.
            if column in layout.read_as_text:
                text = f"{found[0].strip()[:40]!r} is read as a comment; if it is none, quote the cell"
                self.notes.warn("trailing", f"line {number}", text, most=3)
        return kept

    def note_blank(self, number: int) -> None:
        """Warns of a blank line between rows, if it could be a row."""
        if self.layout and self.layout.blank_could_be_row:
            text = "blank lines are passed over; for a missing value write nan"
            self.notes.warn("blank", f"line {number}", text, most=1)

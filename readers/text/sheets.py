"""Reads the cells of an .xlsx workbook as the text that its author sees."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError, about

from .comments import Comments
from .lines import is_comment
from .tables import Record, is_like_a_value

_MOST_CELLS = 2**24
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def archive_names(data: bytes) -> list[str]:
    """Returns the names in a zip file, after checking that its unpacked size is within the limit."""
    try:
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("it is a zip archive that is cut short or damaged") from None
    if sum(entry.file_size for entry in entries) > limits.FILE_BYTES:
        raise InputError(f"it unpacks to more than the limit of {limits.FILE_BYTES >> 20} MiB")
    return [entry.filename for entry in entries]


def _text(cell: Any, computed: Any) -> str:
    value = cell.value
    if cell.data_type == "f":
        if isinstance(value, str) and re.fullmatch(r"=\s*-?\d[\d.a-fx]*", value, re.I) and computed is None:
            return value  # This is a comparison such as =80, which a spreadsheet takes for a formula.
        value = computed
        if value is None:
            raise InputError("this formula has no stored result; open the file and save it again")
    if isinstance(value, str) or value is None:
        return (value or "").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        raise InputError("the spreadsheet made a date or a time of this; format it as text")
    if abs(value) >= 10**15:
        raise InputError("a spreadsheet keeps only 15 digits of a number; format it as text")
    return str(int(value) if value == int(value) else value)


@dataclass(frozen=True)
class _Sheet:
    # They are indexed by row number, and by column from 0. Empty cells are left out.
    rows: dict[int, dict[int, Any]]
    computed: dict[tuple[int, int], Any]  # These are the results of its formulas.
    # Each has its first column and row, and its last column and row, from 1.
    merged: list[tuple[int, int, int, int]]

    def plain(self, number: int) -> list[str]:
        cells = self.rows[number]
        return [str(cells[k].value).strip() if k in cells else "" for k in range(max(cells) + 1)]


def _filled(sheet: Any) -> Iterator[Any]:
    """Yields the cells that hold something.

    A sheet's stated size also counts cells that are only formatted.
    """
    sheet.reset_dimensions()
    seen = 0
    for row in sheet.iter_rows():
        seen += len(row)
        if seen > _MOST_CELLS:
            raise InputError(f"the sheet {sheet.title!r} spans more than {_MOST_CELLS:,} cells")
        yield from (cell for cell in row if cell.value is not None)


def _load(data: bytes) -> dict[str, _Sheet]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    book, results = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=d) for d in (False, True)
    )
    sheets = {}
    for sheet in book.worksheets:
        rows: dict[int, dict[int, Any]] = {}
        for cell in _filled(sheet):
            rows.setdefault(cell.row, {})[cell.column - 1] = cell
        formulas = any(cell.data_type == "f" for row in rows.values() for cell in row.values())
        computed = {(c.row, c.column): c.value for c in _filled(results[sheet.title])} if formulas else {}
        with sheet._get_source() as source:  # openpyxl's streaming reader does not report merged cells.
            merged: list[Any] = [range_boundaries(ref.decode()) for ref in _MERGED.findall(source.read())]
        sheets[sheet.title] = _Sheet(rows, computed, merged)
    return sheets


def _shown_otherwise(cell: Any) -> str:
    """Returns a warning if a number's format makes it look like something else."""
    if cell.data_type != "n" or not isinstance(cell.value, int | float):
        return ""
    if "%" in cell.number_format:
        return f"the sheet shows {cell.value:.0%}, which is the number {cell.value}"
    if re.search(r"[#0],[#0]", cell.number_format) and abs(cell.value) >= 1000:
        shown = f"{cell.value:,}"
        return (
            f"the sheet shows {shown}, which is the one number {cell.value}; for several write "
            f"{shown.replace(',', '|')}, and for one, format it without the separator"
        )
    return ""


def _records(sheet: _Sheet, header: int, comments: Comments) -> Iterator[Record]:
    width = max(sheet.rows[header]) + 1

    def is_remark(number: int) -> bool:
        return number in sheet.rows and is_comment(next(filter(None, sheet.plain(number)), ""))

    for left, top, _, bottom in sorted(sheet.merged, key=lambda bounds: bounds[1]):
        if bottom > header and not (top == bottom and is_remark(top)):
            place = f"line {top + 1}, column {left}" if bottom > top else f"line {top}, column {left + 1}"
            raise InputError(f"{place}: it is merged with another; give each cell its own value")
    for number in (number for number in sheet.rows if number >= header):
        cells = sheet.plain(number)
        cells += [""] * (width - len(cells))
        if is_remark(number) and not comments.starts_a_row(number, cells):
            comments.note_skipped(number, cells, "start that cell with something else")
            continue
        for k, cell in sheet.rows[number].items():
            place = f"line {number}, column {k + 1}"
            with about(place):
                cells[k] = _text(cell, sheet.computed.get((number, k + 1)))
            layout = comments.layout
            if layout and (k not in layout.text_columns or k in layout.read_as_text):
                doubt = _shown_otherwise(cell)
                if doubt:
                    comments.notes.warn("format", place, doubt)
                if cell.font.strike:
                    comments.notes.warn(
                        "struck", place, "it is struck out, but counts; a comment starts with #"
                    )
        yield number, cells


def read_sheet(data: bytes, is_header: Callable[[list[str]], bool], comments: Comments) -> Iterator[Record]:
    """Returns the records of the only sheet that has a header, from that header on."""
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _load(data)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own.
        raise InputError(f"the workbook is damaged: {error}") from None

    def header_of(sheet: _Sheet) -> int | None:
        rows = ((number, sheet.plain(number)) for number in sheet.rows)
        return next((n for n, cells in rows if is_header(cells) and not is_comment("".join(cells))), None)

    found = {title: header_of(sheet) for title, sheet in sheets.items()}
    headers = {title: number for title, number in found.items() if number}
    if len(headers) != 1:
        which = ", ".join(map(repr, headers)) or "none"
        raise InputError(f"one sheet must have a header such as port:u16; those that do: {which}")
    ((title, header),) = headers.items()
    sheet = sheets.pop(title)
    for name, other in sheets.items():
        if any(len(cells) > 1 and any(map(is_like_a_value, cells)) for cells in map(other.plain, other.rows)):
            comments.notes.warn("sheet", f"sheet {name!r}", "it has no header, so its rows are not read")
    for number in (number for number in sheet.rows if number < header):
        cells = list(filter(None, sheet.plain(number)))
        if cells and not is_comment(cells[0]) and any(map(is_like_a_value, cells)):
            comments.notes.title(number, ",".join(cells))
    return _records(sheet, header, comments)

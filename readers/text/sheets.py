"""The cells of an .xlsx workbook, as the text that its author sees."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError

from .lines import is_comment
from .tables import Record

_MOST_CELLS = 2**24


def archive_names(data: bytes) -> list[str]:
    """What a zip file holds, once its unpacked size is known to be within the limit."""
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
            return value  # the comparison =80, which a spreadsheet takes for a formula
        if (value := computed) is None:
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


def _records(sheet: Any, computed: Any, is_header: Callable[[list[str]], bool]) -> list[Record]:
    if sheet.max_row * sheet.max_column > _MOST_CELLS:
        raise InputError(f"the sheet {sheet.title!r} spans more than {_MOST_CELLS:,} cells")
    records: list[Record] = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        plain = ["" if cell.value is None else str(cell.value).strip() for cell in row]
        if is_comment(next(filter(None, plain), "#")) or not (records or is_header(plain)):
            continue
        cells = []
        for cell in row:
            try:
                if records and type(cell).__name__ == "MergedCell":
                    raise InputError("it is merged with another; give each cell its own value")
                cells.append(_text(cell, computed.cell(number, cell.column).value))
            except InputError as error:
                raise InputError(f"line {number}, column {cell.column}: {error}") from None
        records.append((number, cells))
    return records


def read_sheet(data: bytes, is_header: Callable[[list[str]], bool]) -> list[Record]:
    """The records of the one sheet that has a header, from that header on."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book, computed = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (False, True)
            )
    except Exception as error:  # openpyxl has no error type of its own
        raise InputError(f"the workbook is damaged: {error}") from None
    tables = {s.title: _records(s, computed[s.title], is_header) for s in book.worksheets}
    titles = [title for title, records in tables.items() if records]
    if len(titles) != 1:
        which = ", ".join(map(repr, titles)) or "none"
        raise InputError(f"one sheet must have a header such as port:u16; those that do: {which}")
    return tables[titles[0]]

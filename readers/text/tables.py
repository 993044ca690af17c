"""Splits lines into records of cells, whatever the delimiter. A title above the table is skipped."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError

from .comments import Comments
from .lines import Line, content, is_comment

Record = tuple[int, list[str]]

WHITESPACE = " "


def _with_padding(cells: list[str], lines: list[str], delimiter: str, kept: Collection[str]) -> list[str]:
    """Reads a record again with all its spaces, and takes from there the cells that are in `kept`."""
    whole = next(csv.reader(lines, delimiter=delimiter))
    if len(whole) != len(cells):  # A space before a quotation mark has changed what it means.
        whole = cells
    return [next((text for text in pair if text in kept), pair[1].strip()) for pair in zip(whole, cells)]


def split(lines: Iterable[Line], delimiter: str, comments: Comments) -> Iterator[Record]:
    """Yields each record's first line number and its trimmed cells. Comments and blank lines are left out."""
    start = 0
    record_lines: list[str] = []
    padding = re.compile(rf'"[^\S\t]+(?={delimiter}|$)')

    def feed() -> Iterator[str]:
        nonlocal start
        blank = 0
        for number, line in lines:
            if not start:
                if not (line.strip() or delimiter in line):
                    blank = blank or number
                    continue
                if "#" in line or "//" in line:
                    if comments.skips(number, line, delimiter):
                        continue
                    line = comments.without_trailing(number, line, delimiter)
                if blank:
                    comments.note_blank(blank)
                start = number
                blank = 0
            record_lines.append(line + "\n")
            yield (padding.sub('"', line) if '"' in line else line) + "\n"

    csv.field_size_limit(limits.LINE_CHARACTERS)
    spaced = (line.split() for line in feed())
    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in spaced if delimiter == WHITESPACE else reader:
            number = start
            start = 0
            if cells and comments.kept_whole and delimiter != WHITESPACE:
                yield number, _with_padding(cells, record_lines, delimiter, comments.kept_whole)
            elif cells:
                yield number, list(map(str.strip, cells))
            record_lines.clear()
    except csv.Error:
        raise InputError(f"line {start}: a quotation mark is not closed where its cell ends") from None


def trimmed(cells: list[str]) -> list[str]:
    """Drops the empty cells that a spreadsheet adds at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def is_like_a_value(text: str) -> bool:
    return bool(re.fullmatch(r"[-+*.\d]\S*|\S*(::|\d[.:/]\d)\S*|\S[\d*]+", text))


def find_table(
    lines: Iterable[Line],
    comments: Comments,
    is_header: Callable[[list[str]], bool],
    is_data: Callable[[list[str]], bool] = lambda cells: False,
    delimiters: str = "\t;,",
) -> tuple[str, Iterator[Record]] | None:
    """Finds a table's first line below any title. Returns its delimiter and the records from there.

    NumPy writes its header as a comment, so such a header counts where data follows at once.
    """
    lines = iter(lines)
    head = list(islice(lines, 1000))

    def cells_at(k: int, text: str, delimiter: str) -> list[str]:
        try:
            number, cells = next(split([(-1, text), *head[k + 1 : k + 4]], delimiter, comments), (0, []))
        except InputError:
            return []
        return cells if number == -1 else []

    def widest(k: int, text: str, test: Callable[[list[str]], bool]) -> tuple[int, str]:
        rows = {delimiter: cells_at(k, text, delimiter) for delimiter in delimiters}
        options = [(len(cells), delimiter) for delimiter, cells in rows.items() if cells and test(cells)]
        return max(options, key=lambda option: option[0], default=(0, ""))

    for k, (number, line) in enumerate(head):
        width, delimiter = widest(k, line, lambda cells: is_header(cells) or is_data(cells))
        if is_comment(line) and head[k + 1 :] and widest(k + 1, head[k + 1][1], is_data)[0] > 1:
            line = line.lstrip("# \t")
            width, delimiter = widest(k, line, lambda cells: len(cells) > 1 and is_header(cells))
        if not delimiter:
            continue
        for above, title in content(head[:k]):
            cells = [cell for cell in cells_at(len(head), title, delimiter) if cell]
            is_row = delimiter != WHITESPACE and len(cells) >= width > 1
            if is_row or (width == 1 and is_like_a_value(title)):
                raise InputError(
                    f"line {above}: this looks like a row or a header, but the table starts at "
                    f"line {number}; check its cells, or make it a comment with #"
                )
            has_values = any(map(is_like_a_value, cells))
            if has_values or not is_header(cells_at(k, line, delimiter)):
                comments.notes.title(above, title)
        return delimiter, split(chain([(number, line)], head[k + 1 :], lines), delimiter, comments)
    return None

"""Input files, in batches: CSV matched by name or by position, and ClassBench traces."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from tcamgen.design.design import Design
from tcamgen.encodings.errors import InputError, about

from ..rules.classbench import CLASSBENCH
from ..text.comments import Comments, TableColumns
from ..text.doubts import doubts_about
from ..text.lines import Line, content, stream_lines
from ..text.names import NAMES
from ..text.notes import Notes
from ..text.numbers import MAC, SIGNS
from ..text.tables import WHITESPACE, Record, find_table, split, trimmed
from ..words import LITERAL
from .headers import exact_header, loosest, numbers_the_columns, positions
from .inputs import Batch, Input, bits_array, filled, inputs_of
from .numbers import GROUPED, MISSING, NUMBER, TRUTHS

_BATCH = 4096

# The delimiter, each input's column, a row's width, and the rows.
_Opened = tuple[str, list[int], int, Iterator[Record]]


def _is_value(cell: str) -> bool:
    cell = cell.translate(SIGNS).lower()
    return (
        cell in MISSING
        or cell in TRUTHS
        or bool(
            MAC.fullmatch(cell)
            or NUMBER.fullmatch(cell.replace(",", ".", 1))
            or LITERAL.fullmatch(cell)
            or re.fullmatch(r"[01*r]+|-?0[xb][0-9a-f_]+|[0-9.]{7,}|[0-9a-f]*:[0-9a-f.]*:[0-9a-f:.]*", cell)
        )
    )


def _trace(records: Iterator[Record], count: int) -> Iterator[Record]:
    """A ClassBench trace: five fields, `flags << 16 | mask` in rows of seven, and the filter's number."""
    for number, cells in records:
        cells = trimmed(cells)
        flags = cells[5] if len(cells) == 7 else "0"
        flags = str(int(flags) >> 16) if re.fullmatch(r"[0-9]{1,20}", flags) else flags
        yield number, [*cells[:5], flags][:count] if 5 <= len(cells) <= 7 else cells


def _decimal_mark(delimiter: str, records: list[Record], floats: bool) -> str:
    """What the first rows show. Only digits that cannot be groups of a thousand count."""
    text = " ".join(cell for _, cells in records for cell in cells if not GROUPED.fullmatch(cell))
    comma, point = (re.search(rf"(^| )[-+]?\d*{m}\d+([eE][-+]?\d+)?( |$)", text) for m in (",", r"\."))
    if comma:
        return "?" if point else ","
    commas = floats and any("," in cell for _, cells in records for cell in cells)
    return "." if point or delimiter != ";" else "," if commas else "?"


def _delimiter(head: list[Line], columns: int) -> str:
    """What parts the rows below any title. A semicolon or a tab makes any commas decimal ones."""
    lines = dict(head)
    bare = (re.sub(r'"[^"]*"|\s(#|//)\s.*', "", lines[number]) for number, _ in content(head))
    rows = [re.sub(r"\t*([,;])\t*", r"\1", row) for row in bare][-20:]
    for mark in "\t;,":
        if rows and 2 * sum(mark in row for row in rows) + (mark in rows[-1]) > len(rows):
            return mark
    return WHITESPACE if columns > 1 else ","


def _open(design: Design, inputs: list[Input], path: Path, comments: Comments) -> _Opened:
    names = [each.name for each in inputs]
    named = any(design.image.names)
    folded = {name.casefold() for name in names}
    classbench = not design.shape.sums and names == list(CLASSBENCH)[: max(len(names), 5)]

    def is_value(cell: str) -> bool:
        is_name = design.shape.kind == "rules" and cell.lower() in NAMES
        return is_name or _is_value(cell) or any(each.codes and each.codes.names(cell) for each in inputs)

    def is_header(cells: list[str]) -> bool:
        keys = set(map(loosest, cells))
        hits = [name for name in names if loosest(name) in keys]
        words = [cell for cell in cells if not is_value(cell)]
        follows_index = len(cells) > 2 and ["", *words] == cells
        return 2 * len(hits) > len(names) or (
            not named and (len(words) >= max(len(names), 2) or follows_index)
        )

    def is_data(cells: list[str]) -> bool:
        present = [cell for cell in cells if cell]
        enough = len(cells) >= min(len(names), 5 if classbench else 2)
        return enough and 2 * sum(map(is_value, present)) > len(present)

    def below_header(number: int, header: list[str], delimiter: str, records: Iterator[Record]) -> _Opened:
        with about(f"line {number}"):
            columns = positions(header, names, named)
        return delimiter, columns, len(trimmed(header)), records

    lines = stream_lines(path)
    head = list(islice(lines, 1000))
    if named:
        exact = exact_header(head, names)
        if exact:
            at, delimiter, header = exact
            return below_header(
                head[at][0], header, delimiter, split(chain(head[at + 1 :], lines), delimiter, comments)
            )
    delimiter = _delimiter(head, len(names))
    found = find_table(
        chain(head, lines),
        comments,
        is_header,
        is_data,
        WHITESPACE if classbench and delimiter == "\t" else delimiter,
    )
    if not found:
        first = next(content(head), None)
        if not first:
            raise InputError("it holds no inputs")
        raise InputError(
            f"line {first[0]}: found neither a header that names {', '.join(map(repr, names[:3]))}"
            f"{', ...' if len(names) > 3 else ''} nor a row of {len(names)} values"
        )
    delimiter, records = found
    number, first_cells = next(records)
    below = [line for line in content(head) if line[0] > number]
    is_numbered = (
        bool(design.shape.sums) and not named and numbers_the_columns(first_cells, len(names), below)
    )
    if is_numbered and first_cells[0]:
        comments.notes.warn("header", f"line {number}", "this is read as a header that numbers the columns")
    if is_numbered or (is_header(first_cells) and not (is_data(first_cells) and folded - set(first_cells))):
        return below_header(number, first_cells, delimiter, records)
    records = chain([(number, first_cells)], records)
    if classbench and delimiter == WHITESPACE and "." not in first_cells[0]:
        records = _trace(records, len(names))
    return delimiter, list(range(len(names))), len(names), records


def _layout(inputs: list[Input], columns: list[int], width: int) -> TableColumns:
    categorical = [k for k, each in zip(columns, inputs) if each.codes]

    def is_row(cells: list[str]) -> bool:
        def fits(cell: str, input_: Input) -> bool:
            return _is_value(cell) or cell.lower() in NAMES or bool(input_.codes and input_.codes.names(cell))

        return any(cells[k] for k in columns) and all(
            fits(cells[k], each) for k, each in zip(columns, inputs)
        )

    text_columns = {*range(width)} - {*columns} | {*categorical}
    lone_float = width == 1 and inputs[0].codec.type.is_float
    return TableColumns(width, text_columns, categorical, is_row, ids=True, blank_could_be_row=lone_float)


def _column(input_: Input, cells: tuple[str, ...], mark: str, rows: list[Record], place: str) -> np.ndarray:
    """Each distinct text is converted once: all together if they are plain, or else one by one."""
    texts = list(dict.fromkeys(cells))
    if input_.codes:
        with about(f"from line {rows[0][0]}, {place}"):
            input_.codes.look_at(texts)
    plain = not re.search("_" if mark == "." else "[_.]", "".join(texts))
    raw = input_.of_column([text or "nan" for text in texts]) if plain else None
    if raw is None:
        values = []
        for text in texts:
            try:
                values.append(input_.of_text(text, mark))
            except InputError as error:
                raise InputError(f"line {rows[cells.index(text)][0]}, {place}: {error}") from None
        raw = bits_array(values, input_.codec.type.bits)
    numbers = {text: k for k, text in enumerate(texts)}
    return raw[np.fromiter(map(numbers.__getitem__, cells), np.intp, len(cells))]


def _warn_of_doubts(
    input_: Input, cells: tuple[str, ...], rows: list[Record], place: str, notes: Notes
) -> None:
    """Identifiers in hexadecimal without 0x can look like other numbers."""
    if not re.search("[bBeEpP]", "".join(cells)):
        return
    for text in dict.fromkeys(cells):
        for doubt in doubts_about(text, input_.codec.type):
            notes.warn("value", f"line {rows[cells.index(text)][0]}, {place}", doubt, most=3)


def read_inputs(design: Design, path: Path) -> Iterator[Batch]:
    """The queries of a file, matched by name or, with no header, by position."""
    inputs = inputs_of(design)
    padded = {text for each in inputs if each.codes for text in each.codes.padded}
    comments = Comments(Notes(path), kept_whole=padded)
    floats = all(codec.type.is_float for codec in design.shape.codecs)

    def rows(records: Iterator[Record], width: int) -> Iterator[Record]:
        """Empty rows at the end are passed over, since no later result can slip to another row."""
        empty = 0
        doubt = "this could be an empty row, or a query with every value missing"
        for number, cells in records:
            if not any(cells) and not (floats and len(cells) >= width):
                continue
            if not any(cells) and width > 1:
                empty = empty or number
                continue
            if empty:
                raise InputError(f"line {empty}: {doubt}; remove it, or write nan in a cell")
            if len(cells) < width or any(cells[width:]):
                count = len(trimmed(cells)) if cells[width:] else len(cells)
                raise InputError(
                    f"line {number}, column {min(count, width) + 1}: the row has {count} cells, not {width}"
                )
            yield number, cells
        if empty:
            comments.notes.warn(
                "empty", f"line {empty}", f"{doubt}; it gets no result, unless a cell says nan"
            )

    with about(path):
        delimiter, columns, width, records = _open(design, inputs, path, comments)
        comments.layout = _layout(inputs, columns, width)
        records = rows(records, width)
        mark = ""
        while batch := list(islice(records, _BATCH)):
            mark = mark or _decimal_mark(delimiter, batch[:500], floats)
            table = list(zip(*(cells for _, cells in batch)))
            raws = []
            for each, k in zip(inputs, columns):
                place = f"column {k + 1} ({each.name!r})"
                raws.append(_column(each, table[k], mark, batch, place))
                if not (design.shape.sums or design.shape.bare):
                    _warn_of_doubts(each, table[k], batch, place, comments.notes)
            yield filled(design, raws, len(batch))

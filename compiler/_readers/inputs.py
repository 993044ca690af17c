"""Input files and arrays, as the raw bits of each field, in batches."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from tcamgen.encodings.errors import InputError

from .._design import Design, pack
from .._field import Codec
from .._types import float32
from .rules import CLASSBENCH
from .text import WHITESPACE, Record, about, content, find_table, log, stream_lines, trimmed
from .values import SIGNS, parse_integer, parse_key

Batch = list[np.ndarray]  # for each field, the raw bits of every query

_BATCH = 4096
_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "?"))
_NUMBER = re.compile(r"[-+]?(inf(inity)?|([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def bits_array(values: Sequence[int], bits: int) -> np.ndarray:
    return np.array(values, dtype=np.uint64 if bits <= 63 else object)


def _from_number(codec: Codec, value: Any) -> int:
    type_ = codec.type
    missing = value is None or value != value
    if type_.is_float:
        if not missing and abs(value) != math.inf and math.isinf(float32(min(abs(value), 1e300))):
            raise InputError(f"{value} is outside float32")
        return int(np.float32(math.nan if missing else float(value)).view(np.uint32))
    if missing:
        raise InputError(f"the value is missing, which {type_.name} cannot hold")
    lowest, highest = type_.value(0), type_.value(type_.size - 1)
    if codec.field.method in ("compare", "series") and codec.field.q < type_.size:
        highest = codec.field.q - 1
    if not lowest <= value <= highest:
        raise InputError(f"{value} is outside {type_.name}, which here holds {lowest}..{highest}")
    scaled = Fraction(value) * 2**type_.fraction
    if scaled.denominator != 1:
        step = f"a multiple of {2.0**-type_.fraction}" if type_.fraction else "a whole number"
        raise InputError(f"{value} is not {step}, as {type_.name} needs")
    return type_.raw(int(scaled) + type_.offset)


def _from_text(codec: Codec, text: str, mark: str = ".") -> int:
    """`mark` is the file's decimal mark, or `?` where it has shown none."""
    lower = text.translate(SIGNS).lower()
    if codec.field.method == "word":
        if len(lower) != codec.field.q:
            raise InputError(f"the word has {len(lower)} cells, and a row has {codec.field.q}")
        return pack(lower, codec.scenario.inputs)
    if codec.type.is_address:
        return parse_key(lower, codec.type)
    if lower in _MISSING:
        return _from_number(codec, None)
    if _GROUPED.fullmatch(lower) and mark not in lower:
        raise InputError(
            f"{text} could be a decimal or a thousand; write it without the separator, or with "
            "another number of decimals"
        )
    if lower[:3].lstrip("+-")[:2] in ("0x", "0b") and (whole := parse_integer(lower)) is not None:
        return _from_number(codec, whole)
    if not _NUMBER.fullmatch(number := lower.replace(",", ".")):
        raise InputError(f"{text[:60]!r} is no number")
    try:
        return _from_number(codec, Decimal(number))
    except InvalidOperation:
        raise InputError(f"{text[:60]!r} is no number") from None


def _quickly(codec: Codec, values: Any) -> np.ndarray | None:
    """A whole column at once, where all of it is plain and in range."""
    type_ = codec.type
    if codec.field.method == "word" or type_.bits > 48 or type_.fraction or type_.is_address:
        return None
    try:
        numbers = np.array(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    if type_.is_float:
        with np.errstate(over="ignore"):
            single = numbers.astype(np.float32)
        return None if np.isinf(single).any() else single.view(np.uint32).astype(np.uint64)
    keys = numbers + type_.offset
    size = codec.field.q if codec.field.method in ("compare", "series") else type_.size
    if not ((keys >= 0) & (keys < size) & (numbers == np.floor(numbers))).all():
        return None
    return keys.astype(np.uint64) ^ np.uint64(type_.offset)


def _names(design: Design) -> list[str]:
    fields = design._shape.fields
    return [name or field.name for name, field in zip(design._image.names, fields)]


def _filled(design: Design, columns: Batch, count: int) -> Batch:
    """Fields that the image does not use get zeros."""
    return columns + [bits_array([0] * count, c.type.bits) for c in design._shape.codecs[len(columns) :]]


def from_values(design: Design, inputs: Any) -> Batch:
    """From rows of numbers or strings, an array, or a data frame."""
    names = _names(design)
    if hasattr(inputs, "columns") and all(name in inputs.columns for name in names):
        inputs = inputs[names].astype(object)
    elif hasattr(inputs, "columns") and any(design._image.names):
        raise InputError(f"no column is named {next(n for n in names if n not in inputs.columns)!r}")
    table = inputs if isinstance(inputs, np.ndarray) else np.array(inputs, dtype=object)
    if table.ndim == 1 and (len(names) == 1 or not len(table)):
        table = table.reshape(len(table), len(names))
    if table.ndim != 2 or table.shape[1] != len(names):
        raise InputError(f"inputs must be rows of {len(names)} values, not of shape {table.shape}")
    columns = []
    for codec, name, column in zip(design._shape.codecs, names, table.T):
        if (raw := _quickly(codec, column)) is None:
            values = []
            for k, value in enumerate(column.tolist()):
                with about(f"row {k}, {name!r}"):
                    number = isinstance(value, int | float | None) and codec.field.method != "word"
                    values.append(_from_number(codec, value) if number else _from_text(codec, str(value)))
            raw = bits_array(values, codec.type.bits)
        columns.append(raw)
    return _filled(design, columns, len(table))


def _is_value(cell: str) -> bool:
    cell = cell.translate(SIGNS).lower()
    return cell in _MISSING or bool(
        _NUMBER.fullmatch(cell.replace(",", ".", 1))
        or re.fullmatch(r"[01*r]+|-?0[xb][0-9a-f_]+|[0-9.]{7,}|[0-9a-f]*:[0-9a-f.]*:[0-9a-f:.]*", cell)
    )


def _positions(number: int, header: list[str], names: list[str], named: bool) -> list[int]:
    """The column of each input."""
    exact = all(name in header for name in names)
    keys = header if exact else [cell.casefold() for cell in header]
    if not exact:  # the header of a rule table will do, and so will LightGBM's underscores
        keys = [key if key in map(str.casefold, names) else _plain(key) for key in keys]
    wanted = names if exact else [name.casefold() for name in names]
    missing = [name for name, key in zip(names, wanted) if key not in keys]
    if not named and len(missing) > len(names) - 1 and len(trimmed(header)) == len(names):
        log.warning("the model has no feature names, so the columns are taken in order")
        return list(range(len(names)))
    if missing:
        raise InputError(
            f"line {number}: no column is named {missing[0]!r}; name all {len(names)} inputs, or "
            "leave the header out and give them in order"
        )
    if twice := [key for key in wanted if keys.count(key) > 1 or wanted.count(key) > 1]:
        raise InputError(f"line {number}: two columns are named {twice[0]!r}")
    return [keys.index(key) for key in wanted]


def _plain(cell: str) -> str:
    return re.sub(r"\s*:\s*(u|i|uint|int|ipv)\d+$", "", cell).replace(" ", "_")


def _trace(records: Iterator[Record], count: int) -> Iterator[Record]:
    """A ClassBench trace: five fields, flags only in rows of seven, and the filter's number."""
    for number, cells in records:
        cells = trimmed(cells)
        flags = cells[5].replace("4294967295", "65535") if len(cells) == 7 else "0"
        yield number, [*cells[:5], flags][:count] if 5 <= len(cells) <= 7 else cells


def _decimal_mark(delimiter: str, records: list[Record], floats: bool) -> str:
    """What the first rows show. Only digits that cannot be groups of a thousand count."""
    text = " ".join(cell for _, cells in records for cell in cells if not _GROUPED.fullmatch(cell))
    comma, point = (re.search(rf"(^| )[-+]?\d*{m}\d+([eE][-+]?\d+)?( |$)", text) for m in (",", r"\."))
    if comma:
        return "?" if point else ","
    commas = floats and any("," in cell for _, cells in records for cell in cells)
    return "." if point or delimiter != ";" else "," if commas else "?"


def _open(design: Design, path: Path) -> tuple[str, list[int], int, Iterator[Record]]:
    """The delimiter, each input's column, a row's width, and the rows."""
    names, named = _names(design), any(design._image.names)
    folded = {name.casefold() for name in names}
    classbench = design._shape.kind == "rules" and names == list(CLASSBENCH)[: max(len(names), 5)]

    def is_header(cells: list[str]) -> bool:
        hits = folded & {key for cell in cells for key in (cell.casefold(), _plain(cell.casefold()))}
        words = [cell for cell in cells if not _is_value(cell)]
        return 2 * len(hits) > len(names) or (not named and len(words) >= max(len(names), 2))

    def is_data(cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        enough = len(cells) >= min(len(names), 5 if classbench else 2)
        return enough and 2 * sum(map(_is_value, filled)) > len(filled)

    lines = stream_lines(path)
    head = list(islice(lines, 1000))
    delimiters = "\t;," + WHITESPACE if len(names) > 1 else ","
    if len(names) == 1 and any(mark in line for _, line in content(head) for mark in ";\t"):
        delimiters = ";\t"
    # A semicolon or a tab between the numbers makes any commas decimal ones.
    for mark in "\t;":
        body = [line.strip("\t") for _, line in content(head)][-3:]
        if body and all(mark in line.replace(",\t", "").replace("\t,", "") for line in body):
            delimiters = mark + WHITESPACE * ("," not in "".join(body) and mark == "\t" and classbench)
    found = find_table(chain(head, lines), is_header, is_data, delimiters)
    if not found:
        first = next(content(head), None)
        if not first:
            raise InputError("it holds no inputs")
        raise InputError(
            f"line {first[0]}: found neither a header that names {', '.join(map(repr, names[:3]))}"
            f"{', ...' * (len(names) > 3)} nor a row of {len(names)} values"
        )
    delimiter, records = found
    number, first_cells = next(records)
    if is_header(first_cells) and not (is_data(first_cells) and folded - set(first_cells)):
        positions = _positions(number, first_cells, names, named)
        return delimiter, positions, len(trimmed(first_cells)), records
    records = chain([(number, first_cells)], records)
    if not named and trimmed(first_cells) == [str(k) for k in range(len(names))] and len(names) > 3:
        log.warning("%s: line %d is read as values, though it may be a header", path, number)
    if classbench and delimiter in ("\t", WHITESPACE) and "." not in first_cells[0]:
        records = _trace(records, len(names))
    return delimiter, list(range(len(names))), len(names), records


def read_inputs(design: Design, path: Path) -> Iterator[Batch]:
    """The queries of a file, matched by name or, with no header, by position."""
    codecs, names = design._shape.codecs, _names(design)
    floats = all(codec.type.is_float for codec in codecs)

    def rows(records: Iterator[Record], width: int) -> Iterator[Record]:
        for number, cells in records:
            if not any(cells) and not (floats and len(cells) >= width):
                continue
            if not any(cells) and width > 1:
                raise InputError(
                    f"line {number}: this could be an empty row, or a query with every value "
                    "missing; remove it, or write nan in a cell"
                )
            if len(cells) < width or any(cells[width:]):
                count = len(trimmed(cells)) if cells[width:] else len(cells)
                raise InputError(
                    f"line {number}, column {min(count, width) + 1}: the row has {count} cells, "
                    f"not {width}"
                )
            yield number, cells

    with about(path):
        delimiter, positions, width, records = _open(design, path)
        records, mark = rows(records, width), ""
        while batch := list(islice(records, _BATCH)):
            mark = mark or _decimal_mark(delimiter, batch[:500], floats)
            table, columns = list(zip(*(cells for _, cells in batch))), []
            for codec, name, k in zip(codecs, names, positions):
                plain = not re.search("_" if mark == "." else "[_.]", "".join(table[k]))
                raw = _quickly(codec, [cell or "nan" for cell in table[k]]) if plain else None
                if raw is None:
                    known: dict[str, int] = {}
                    for (number, _), text in zip(batch, table[k]):
                        if text not in known:
                            with about(f"line {number}, column {k + 1} ({name!r})"):
                                known[text] = _from_text(codec, text, mark)
                    raw = bits_array([known[text] for text in table[k]], codec.type.bits)
                columns.append(raw)
            yield _filled(design, columns, len(batch))

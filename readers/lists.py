"""The small files: feature types, truth tables and a core's words."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tcamgen.design.shape import Shape
from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.functions import Function

from .text.lines import Line, content, lines_of, read_bytes, text_of
from .text.numbers import parse_integer

_TYPE = r"(?:u|i|uint|int|f|float|u?fixed|ipv)[\d.]+"


def _below_title(data: bytes, entry: str, hint: str) -> Iterator[Line]:
    """A list's lines, without words above its first `entry`. What has `hint` in it is no title."""
    started = False
    for number, line in content(lines_of(data)):
        line = line.replace('"', "").strip(",; \t")
        started |= bool(re.fullmatch(entry, line, re.IGNORECASE) or re.search(hint, line))
        if started:
            yield number, line


def read_truth_tables(path: Path) -> list[Function]:
    """One table a line. Its digits may stand apart, as a spreadsheet saves them."""
    tables: list[Function] = []
    with about(path):
        for number, line in _below_title(
            read_bytes(path), r"[01\s,;]+", r"^[01]\S*[01]\S*$|^\W*\d+\W*$|^\S[01]+$"
        ):
            if bad := re.search(r"[^01\s,;]", line):
                place = f"line {number}, column {bad.start() + 1}"
                raise InputError(f"{place}: a truth table holds only 0 and 1, not {bad[0]!r}")
            tables.append(Function.from_table(re.sub(r"[^01]", "", line)))
            if tables[-1].q != tables[0].q:
                raise InputError(
                    f"line {number}: this table has {tables[-1].q} entries, and the first has "
                    f"{tables[0].q}; a spreadsheet may have dropped leading zeros"
                )
        if not tables:
            raise InputError("it holds no truth table, such as 00110")
    return tables


def read_words(path: Path, shape: Shape) -> list[tuple[str, object, int]]:
    """One row a line: a word and perhaps a payload, or `-` for an empty row."""
    entries: list[tuple[str, object, int]] = []
    with about(path):
        for number, line in _below_title(
            read_bytes(path), r"-|[01*r]+([\s,;].*)?", r"^[01*]|^\S[01*]|^r[01*r]"
        ):
            word, *rest = re.split(r"[\s,;]+", line.lower())
            payload = parse_integer(rest[0]) if len(rest) == 1 else None if rest else 0
            if payload is None:
                raise InputError(f"line {number}: after the word comes at most a payload, a number")
            entries.append((f"line {number}", None if word == "-" else word, payload))
            if len(entries) > shape.rows:
                raise InputError(f"line {number}: the core has only {shape.rows} rows (--rows)")
        if not entries:
            raise InputError("it holds no word, such as 01*1; write - for an empty row")
    return entries


def _is_type(text: str) -> bool:
    return bool(re.fullmatch(_TYPE, text, re.IGNORECASE))


def _entries(data: bytes, names: tuple[str, ...]) -> Iterator[tuple[str, str | None, str]]:
    """(place, name, type). Types without names go by position."""
    if (text := text_of(data)).lstrip().startswith("{"):
        yield from ((repr(name), name, str(type_)) for name, type_ in parse_json(text).items())
        return
    known, started = {name.casefold() for name in (*names, "*")}, False
    for number, line in content(lines_of(data)):
        place, cells = (
            f"line {number}",
            [c for part in re.split("[,;]|(?<![:=])\t", line) if (c := part.strip(' "'))],
        )
        pairs = [re.fullmatch(r"(.+?)\s*(?:[:=]|\s(?=[\w.]+$))\s*([^:=]*)", cell) for cell in cells]
        if len(cells) > 1 and cells[0].casefold() in known:
            found = [(cells[0], cells[1])]
        elif len(cells) > 1 and cells[1].casefold() in known and _is_type(cells[0]):
            found = [(cells[1], cells[0])]
        elif all(map(_is_type, cells)):
            found = [("", cell) for cell in cells]
        elif all(pairs):
            found = [(pair[1].rstrip(":= "), pair[2]) for pair in pairs if pair]
        else:
            found = [(cells[0], cells[-1] if cells[1:] else "")]
        started |= any(name.casefold() in known or _is_type(type_) for name, type_ in found)
        if started:  # what stands above is a title or a header
            yield from ((place, name or None, type_) for name, type_ in found)


def _assign(entries: list[tuple[str, str | None, str]], names: tuple[str, ...]) -> list[FieldType]:
    given: dict[str, FieldType] = {}
    folded = {name.casefold(): name for name in names} | {name: name for name in (*names, "*")}
    unnamed = [name is None for _, name, _ in entries]
    if any(unnamed) and not (all(unnamed) and len(entries) == len(names)):
        raise InputError(f"name each type's feature, or give all {len(names)} types in order")
    for k, (place, name, type_name) in enumerate(entries):
        with about(place):
            feature = names[k] if name is None else folded.get(name, folded.get(name.casefold()))
            if feature is None:
                raise InputError(f"the model has no feature {name!r}; its first is {names[0]!r}")
            if feature in given:
                raise InputError(f"{feature!r} has a type already")
            given[feature] = parse_type(type_name)
    if "*" not in given and (missing := [name for name in names if name not in given]):
        raise InputError(f"{missing[0]!r} has no type; `*: float32` gives one to all the rest")
    return [given.get(name) or given["*"] for name in names]


def feature_types(
    features: str | os.PathLike[str] | Mapping[str, str], names: tuple[str, ...]
) -> tuple[FieldType, ...]:
    """From one type for all, a mapping, or a file."""
    if isinstance(features, Mapping):
        with about("features"):
            return tuple(_assign([(repr(n), n, t) for n, t in features.items()], names))
    path = Path(features)
    if _is_type(str(features)) or not (path.exists() or path.suffix):
        with about("--features"):
            return (parse_type(str(features)),) * len(names)
    with about(path):
        return tuple(_assign(list(_entries(read_bytes(path), names)), names))

"""A type for each feature of a model, from an option, a mapping or a file."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about

from .text.lines import content, lines_of, read_bytes, text_of
from .text.notes import Notes

_TYPE = r"(?:u|i|uint|int|f|float|u?fixed|ipv)[\d.]+"


def _is_type(text: str) -> bool:
    return bool(re.fullmatch(_TYPE, text, re.IGNORECASE))


def _entries(data: bytes, names: tuple[str, ...], notes: Notes) -> Iterator[tuple[str, str | None, str]]:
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
        if started:
            yield from ((place, name or None, type_) for name, type_ in found)
        elif "type" not in map(str.lower, cells):  # else it is a header
            notes.title(number, line)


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
        return tuple(_assign(list(_entries(read_bytes(path), names, Notes(path))), names))

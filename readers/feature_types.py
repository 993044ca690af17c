"""Reads the type of each feature of a model, or each field of a P4 key, from an option, a
mapping or a file.
"""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about

from .text.lines import content, lines_of, read_bytes, text_of
from .text.notes import Notes

Features = str | os.PathLike[str] | Mapping[str, str]

_TYPE = r"(?:u|i|uint|int|f|float|u?fixed|ipv)[\d.]+|mac"


def _is_type(text: str) -> bool:
    return bool(re.fullmatch(_TYPE, text, re.IGNORECASE))


def _entries(data: bytes, names: tuple[str, ...], notes: Notes) -> Iterator[tuple[str, str | None, str]]:
    """Yields (place, name, type). Types without names go by position."""
    text = text_of(data)
    if text.lstrip().startswith("{"):
        yield from ((repr(name), name, str(type_)) for name, type_ in parse_json(text).items())
        return
    known = {name.casefold() for name in (*names, "*")}
    started = False
    for number, line in content(lines_of(data)):
        place = f"line {number}"
        parts = (part.strip(' "') for part in re.split("[,;]|(?<![:=])\t", line))
        cells = [part for part in parts if part]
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
        elif "type" not in map(str.lower, cells):  # Otherwise it is a header.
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
    if "*" not in given:
        missing = [name for name in names if name not in given]
        if missing:
            raise InputError(f"{missing[0]!r} has no type; `*: float32` gives one to all the rest")
    return [given.get(name) or given["*"] for name in names]


def feature_types(features: Features, names: tuple[str, ...]) -> tuple[FieldType, ...]:
    """Returns each feature's type, from one type for all, from a mapping, or from a file."""
    if isinstance(features, Mapping):
        with about("features"):
            return tuple(_assign([(repr(n), n, t) for n, t in features.items()], names))
    path = Path(features)
    if _is_type(str(features)) or not (path.exists() or path.suffix):
        with about("--features"):
            return (parse_type(str(features)),) * len(names)
    with about(path):
        return tuple(_assign(list(_entries(read_bytes(path), names, Notes(path))), names))


def _key_entries(features: Features, count: int) -> list[tuple[str, str | None, str]]:
    if isinstance(features, Mapping):
        return [(repr(name), name, type_) for name, type_ in features.items()]
    if _is_type(str(features)):
        return [("", None, str(features))] * max(count, 1)
    is_list = re.search("[,:=]", str(features)) and not Path(features).exists()
    return list(
        _entries(str(features).encode() if is_list else read_bytes(Path(features)), (), Notes(features))
    )


def key_types(features: Features | None, count: int) -> list[tuple[str, FieldType]]:
    """Returns names and types for the `count` fields of a key that its file does not describe."""
    if features is None:
        raise InputError(
            f"P4's table_add does not say what its key holds; give the {count} fields' types in order, as in "
            "--features dst:ipv4,port:u16"
        )
    with about("--features"):
        found = [
            (name or f"f{k}", parse_type(t)) for k, (_, name, t) in enumerate(_key_entries(features, count))
        ]
        if not found or count not in (0, len(found)):
            raise InputError(f"the entries have {count} fields, not {len(found)}")
        if len({name.casefold() for name, _ in found}) < len(found):
            raise InputError("two fields have the same name")
        unfit = [type_.name for _, type_ in found if type_.is_float or type_.fraction]
        if unfit:
            raise InputError(f"a rule's field is uN, iN, ipv4, ipv6 or mac, not {unfit[0]}")
    return found

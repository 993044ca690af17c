"""Reads and writes the checksummed JSON documents of a folder, and the shape in design.json."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from tcamgen.encodings.errors import InputError

from .. import limits
from ..indexed.shape import IndexedShape
from ..shape import Shape, digest
from .json_text import parse_json

T = TypeVar("T")

FORMAT_VERSION = 2


def _laid_out(value: object, depth: int = 0) -> str:
    """Writes JSON with one line for each member of the upper levels, and for each row, field or tree."""
    inner = "\n" + " " * (depth + 1)
    if isinstance(value, dict) and value and depth < 2:
        members = (f"{json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items())
        return "{" + inner + f",{inner}".join(members) + inner[:-1] + "}"
    if isinstance(value, list | tuple) and any(isinstance(item, dict | list | tuple) for item in value):
        return "[" + inner + f",{inner}".join(map(json.dumps, value)) + inner[:-1] + "]"
    return json.dumps(value)


def sealed(key: str, content: dict[str, Any], **more: object) -> str:
    document = {"format_version": FORMAT_VERSION, **more, "checksum": digest(content), key: content}
    return _laid_out(document) + "\n"


def checksum_in(text: str) -> int:
    """Returns the checksum of a document that `sealed` made, without parsing all of it."""
    found = re.search(r'"checksum": (\d+)', text)
    assert found
    return int(found[1])


def read_document(path: Path) -> dict[str, Any]:
    limits.check("its size in bytes", path.stat().st_size, limits.FILE_BYTES, least=0)
    data = path.read_bytes()
    document = parse_json(data.decode(json.detect_encoding(data), errors="replace"))
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("it has no format version, so tcamgen did not write it")
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format version is {version}, and this release reads up to {FORMAT_VERSION}; "
            "install a newer tcamgen"
        )
    return dict(document)


def typed(kind: type[T], document: dict[str, Any], key: str) -> T:
    return typed_text(kind, json.dumps(document.get(key)), key)


def typed_text(kind: type[T], text: str, key: str) -> T:
    """Reads JSON text. `key` names it in a message."""
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_json(text, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, (key, *first["loc"])))
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"it is damaged at {where}: {cause}") from None


def unsealed(kind: type[T], document: dict[str, Any], key: str) -> T:
    content = typed(kind, document, key)
    if document.get("checksum") != digest(document[key]):
        raise InputError("it is damaged or was edited: its checksum is wrong; compile the design again")
    return content


def read_shape(document: dict[str, Any]) -> Shape:
    stored = document.get("shape")
    indexed = isinstance(stored, dict) and "index" in stored
    return unsealed(IndexedShape if indexed else Shape, document, "shape")


def design_json(shape: Shape, files: list[str]) -> str:
    return sealed("shape", asdict(shape), files=files)

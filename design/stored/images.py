"""Reads and writes image.json, which docs/formats.md describes."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.functions import Function

from .. import limits
from ..conditions import Accept, Pattern
from ..design import Design, check_rows
from ..image import Image, LazyRows, Row, Units
from ..reading import Reading
from ..shape import Shape, digest
from ..splits import KeySplit
from .documents import sealed, typed_text, unsealed

_Edges = tuple[int, ...]  # These are the edges of a Function whose q is that of its field.
StoredTests = tuple[tuple[int, _Edges, tuple[Pattern, ...]], ...]
_PackedRow = tuple[int, int, int, int, StoredTests]  # It has `payload`, `rule`, `place`, `added` and `tests`.


@dataclass(frozen=True)
class _Row:
    payload: int
    rule: int = 0
    tests: StoredTests = ()
    word: str | None = None
    place: int = 0
    added: int = 0


@dataclass(frozen=True)
class _Image:
    rows: tuple[_Row | None, ...]
    trees: tuple[tuple[tuple[int, _Edges] | None, ...], ...]
    cuts: tuple[tuple[int, ...], ...]
    names: tuple[str, ...]
    labels: tuple[str | int | float, ...]
    offsets: tuple[int, ...]
    units: Units | None
    numbers: tuple[int, ...]
    reading: Reading
    memories: dict[str, str] | None = None  # The words are in hexadecimal, with spaces between them.
    # Routes in compact storage have no `rows`. This is the JSON text of a list of _PackedRow instead.
    packed_rows: str | None = None


def stored_tests(row: Row) -> StoredTests:
    return tuple([(field, accept.ranges.edges, accept.patterns) for field, accept in row.tests])


def _stored_row(row: Row) -> dict[str, Any]:
    """Leaves out the members that have their default values."""
    members: dict[str, Any] = {
        "payload": row.payload,
        "rule": row.rule or None,
        "tests": stored_tests(row) or None,
    }
    members |= {"word": row.word, "place": row.place or None, "added": row.added or None}
    return {name: value for name, value in members.items() if value is not None}


def _stored_rows(design: Design) -> dict[str, Any]:
    rows = design.image.rows
    if design.shape.structure != "routes":
        return {"rows": [row and _stored_row(row) for row in rows]}
    packed = [(row.payload, row.rule, row.place, row.added, stored_tests(row)) for row in rows if row]
    return {"rows": [], "packed_rows": json.dumps(packed, separators=(",", ":"))}


def image_json(design: Design) -> str:
    image = design.image
    content = vars(image) | _stored_rows(design)
    content |= {
        "trees": [[split and (split.field, split.left.edges) for split in splits] for splits in image.trees],
        "units": image.units and asdict(image.units),
        "reading": asdict(image.reading),
        "memories": {name: " ".join(map("{:x}".format, words)) for name, words in image.memories.items()},
    }
    return sealed("image", content, shape=design.shape.identity)


def _words(name: str, text: str) -> list[int]:
    try:
        return [int(word, 16) for word in text.split()]
    except ValueError:
        raise InputError(f"the words of {name[:60]!r} are not hexadecimal") from None


def _keys(shape: Shape, field: int, edges: _Edges) -> Function:
    if not 0 <= field < len(shape.fields):
        raise InputError(f"it tests field {field} of {len(shape.fields)}")
    return Function(shape.codecs[field].domain, edges)


def _accept(shape: Shape, field: int, edges: _Edges, patterns: tuple[Pattern, ...]) -> Accept:
    ranges = _keys(shape, field, edges)
    if not all(0 < mask < ranges.q and value & mask == value for value, mask in patterns):
        raise InputError(f"a mask does not fit field {field}")
    return Accept(ranges, patterns)


def read_tests(shape: Shape, tests: StoredTests) -> tuple[tuple[int, Accept], ...]:
    return tuple([(test[0], _accept(shape, *test)) for test in tests])


def read_image(shape: Shape, document: dict[str, Any]) -> Image:
    keys = partial(_keys, shape)
    tests_of = partial(read_tests, shape)

    def row_of(row: _Row) -> Row:
        return Row(row.payload, row.rule, tests_of(row.tests), row.word, row.place, row.added)

    def unpacked(text: str) -> tuple[Row | None, ...]:
        with about("image.json"):
            packed = typed_text(list[_PackedRow], text, "image.packed_rows")
            limits.check("its rules", len(packed), shape.rows, least=0)
            found = [
                Row(payload, rule, tests_of(tests), None, place, added)
                for payload, rule, place, added, tests in packed
            ]
            check_rows(shape, found)
        return (*found, *[None] * (shape.rows - len(found)))

    stored = unsealed(_Image, document, "image")
    rows: Sequence[Row | None] = tuple(row_of(row) if row else None for row in stored.rows)
    if stored.packed_rows is not None:
        rows = LazyRows(shape.rows, partial(unpacked, stored.packed_rows))
    trees = tuple(tuple(node and KeySplit(node[0], keys(*node)) for node in tree) for tree in stored.trees)
    memories = {name: _words(name, text) for name, text in (stored.memories or {}).items()}
    members: dict[str, Any] = {**vars(stored), "rows": rows, "trees": trees, "memories": memories}
    del members["packed_rows"]
    return Image(**members)


def read_outline(shape: Shape, document: dict[str, Any]) -> Image:
    """Works as `read_image`, but keeps one row for each payload, and no trees or memories. That is quick."""
    content = document.get("image")
    if not isinstance(content, dict) or document.get("checksum") != digest(content):
        raise InputError("its checksum is wrong")
    try:
        payloads = {row["payload"] for row in content["rows"] if row}
    except (KeyError, TypeError):
        raise InputError("its rows are damaged") from None
    brief = content | {"rows": [{"payload": payload} for payload in payloads], "trees": [], "memories": {}}
    return read_image(shape, {"image": brief, "checksum": digest(brief)})

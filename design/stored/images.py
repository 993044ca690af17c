"""Reads and writes image.json, which docs/formats.md describes."""

from dataclasses import asdict, dataclass
from typing import Any

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from ..conditions import Accept, Pattern
from ..design import Design
from ..image import Image, Row, Units
from ..reading import Reading
from ..shape import Shape
from ..splits import KeySplit
from .documents import sealed, unsealed

_Edges = tuple[int, ...]  # These are the edges of a Function whose q is that of its field.


@dataclass(frozen=True)
class _Row:
    payload: int
    rule: int = 0
    tests: tuple[tuple[int, _Edges, tuple[Pattern, ...]], ...] = ()
    word: str | None = None
    place: int = 0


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


def _stored_row(row: Row) -> dict[str, Any]:
    """Leaves out the members that have their default values."""
    tests = [(field, accept.ranges.edges, accept.patterns) for field, accept in row.tests]
    members = {"payload": row.payload, "rule": row.rule or None, "tests": tests or None, "word": row.word}
    members["place"] = row.place or None
    return {name: value for name, value in members.items() if value is not None}


def image_json(design: Design) -> str:
    image = design.image
    content = vars(image) | {
        "rows": [row and _stored_row(row) for row in image.rows],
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


def read_image(shape: Shape, document: dict[str, Any]) -> Image:
    def keys(field: int, edges: _Edges) -> Function:
        if not 0 <= field < len(shape.fields):
            raise InputError(f"it tests field {field} of {len(shape.fields)}")
        return Function(shape.codecs[field].domain, edges)

    def accept(field: int, edges: _Edges, patterns: tuple[Pattern, ...]) -> Accept:
        ranges = keys(field, edges)
        if not all(0 < mask < ranges.q and value & mask == value for value, mask in patterns):
            raise InputError(f"a mask does not fit field {field}")
        return Accept(ranges, patterns)

    def row_of(row: _Row) -> Row:
        return Row(
            row.payload, row.rule, tuple((test[0], accept(*test)) for test in row.tests), row.word, row.place
        )

    stored = unsealed(_Image, document, "image")
    rows = tuple(row_of(row) if row else None for row in stored.rows)
    trees = tuple(tuple(node and KeySplit(node[0], keys(*node)) for node in tree) for tree in stored.trees)
    memories = {name: _words(name, text) for name, text in (stored.memories or {}).items()}
    members: dict[str, Any] = {**vars(stored), "rows": rows, "trees": trees, "memories": memories}
    return Image(**members)

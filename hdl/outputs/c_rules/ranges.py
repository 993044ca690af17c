"""The C functions of a table of one field behind a search, and the list of rules that they start from."""

from collections.abc import Iterator

from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges import ANSWERS, SEARCH
from tcamgen.design.indexed.search import level_name
from tcamgen.design.indexed.shape import IndexedShape

from ..c_text import words
from ..filling import filled
from .common import access, indented, members_of, rule_struct


def _key_words(shape: IndexedShape) -> int:
    return -(-shape.codecs[0].type.bits // 32)


def _key_spans(design: Design, row: Row) -> list[tuple[int, int]]:
    if not row.tests:
        return [(0, design.shape.codecs[0].type.size - 1)]
    keys = row.tests[0][1].as_ranges
    return keys.spans if keys else []


def _list_size(design: IndexedDesign) -> int:
    """The list holds the spans of the image, and one more for each free row."""
    shape = design.shape
    free_rows = shape.rows - len(design.used)
    needed = sum(len(_key_spans(design, row)) for row in design.ranked.values()) + free_rows
    return max(needed, shape.rows, shape.banks[ANSWERS].depth // 2)


def range_parts(design: IndexedDesign) -> list[str]:
    shape = design.shape
    answers, type_ = shape.banks[ANSWERS], shape.codecs[0].type
    levels = [shape.starts[level_name(SEARCH, level)] for level in reversed(range(bits_for(answers.depth)))]
    ranges = filled(
        "ranges.h",
        name=shape.hardware.name,
        member=members_of(shape)[0],
        bits=type_.bits,
        is_signed=int(type_.signed),
        key_words=_key_words(shape),
        ranges=answers.depth,
        spans=_list_size(design),
        swaps=shape.hardware.swaps,
        levels=", ".join(map(str, levels or [0])),
        answers=shape.starts[ANSWERS],
        row_start=answers.layout.starts["row"],
        row_bits=answers.layout.widths["row"],
        used_start=answers.layout.starts["used"],
    )
    return [filled("compact.h"), rule_struct(shape, [1], ["range"], 0), *access(shape), ranges]


def _spans(design: Design, shape: IndexedShape) -> Iterator[str]:
    layout, key_words = shape.banks[ANSWERS].layout, _key_words(shape)
    for number, row in design.ranked.items():
        answer = words(layout.pack(payload=row.payload, row=number, used=1), shape.data_words)
        for low, high in _key_spans(design, row):
            yield f"{{{{{words(low, key_words)}}}, {{{words(high, key_words)}}}, {{{answer}}}}},"


def starting_list(design: Design, shape: IndexedShape) -> str:
    spans = list(_spans(design, shape))
    listed = indented(spans or ["{{0u}, {0u}, {0u}},"], 2)  # C has no empty arrays
    return filled("list.h", name=design.name, count=len(spans), spans=listed)

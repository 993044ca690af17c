"""The C functions of a table of one field behind a search, and the list of rules that they start from."""

from collections.abc import Iterator

from tcamgen.design.conditions import Accept
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.ranges import ANSWERS, SEARCH
from tcamgen.design.indexed.search import level_name
from tcamgen.design.indexed.shape import IndexedShape

from ..c_text import words
from ..filling import filled
from .common import access, indented, members_of, rule_struct


def _key_words(shape: IndexedShape) -> int:
    return -(-shape.codecs[0].type.bits // 32)


def range_parts(shape: IndexedShape) -> list[str]:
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
        spans=max(shape.rows, answers.depth // 2),
        levels=", ".join(map(str, levels or [0])),
        answers=shape.starts[ANSWERS],
        row_start=answers.layout.starts["row"],
        row_bits=answers.layout.widths["row"],
        used_start=answers.layout.starts["used"],
    )
    return [filled("compact.h"), rule_struct(shape, [1], ["range"], 0), *access(shape), ranges]


def _spans(design: Design, shape: IndexedShape) -> Iterator[str]:
    layout, key_words = shape.banks[ANSWERS].layout, _key_words(shape)
    everything = Accept.everything(shape.codecs[0].type.size)
    for number, row in design.ranked.items():
        answer = words(layout.pack(payload=row.payload, row=number, used=1), shape.data_words)
        keys = (row.tests[0][1] if row.tests else everything).as_ranges
        for low, high in keys.spans if keys else ():
            yield f"{{{{{words(low, key_words)}}}, {{{words(high, key_words)}}}, {{{answer}}}}},"


def starting_list(design: Design, shape: IndexedShape) -> str:
    spans = list(_spans(design, shape))
    listed = indented(spans or ["{{0u}, {0u}, {0u}},"], 2)  # C has no empty arrays
    return filled("list.h", name=design.name, count=len(spans), spans=listed)

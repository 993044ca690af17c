"""Turns rules into the rows of an image."""

from collections.abc import Iterable, Mapping, Sequence

from tcamgen.design.image import Image, Row
from tcamgen.design.room import Shortfall, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules

from .actions import Actions

Labels = Mapping[int, str]  # It has the label of each payload that has one.


def rule_rows(rules: Rules, actions: Actions, kept: list[int], *, with_places: bool) -> list[Row]:
    tests = rules.table.rows
    return [
        Row(
            actions.payloads[k],
            rules.number(k),
            tuple(sorted(tests[k].items())),
            None,
            k + 1 if with_places else 0,
        )
        for k in kept
    ]


def room_shortfalls(shape: Shape, rows: Sequence[Row], labels: Labels) -> list[Shortfall]:
    bits = max([0, *(row.payload for row in rows), *labels]).bit_length()
    too_many = short_of("rows", len(rows), shape.rows, "--max-rules")
    return too_many + short_of("bits for an action", bits, shape.payload_bits, "--action-bits")


def rows_at(shape: Shape, rows: Iterable[Row], numbers: Iterable[int]) -> tuple[Row | None, ...]:
    return tuple(map(dict(zip(numbers, rows)).get, range(shape.rows)))


def labelled_image(shape: Shape, labels: Labels) -> Image:
    """Returns the image of a rule table, still without its rows and cuts."""
    names = tuple(field.name for field in shape.fields)
    numbers = tuple(sorted(labels))
    return Image((), ((),) * len(names), names, tuple(labels[number] for number in numbers), numbers=numbers)

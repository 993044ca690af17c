"""Follows what the numbers on a design's wires stand for.

The logic around the hardware is built for those meanings: it drops a packet on payload 1, or sends the code 3
for a category. An image that means something else by them would load, and give wrong answers. So a new design
gets a stamp of its meanings, which becomes a part of its SHAPE.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from .design import Design
from .image import Image
from .shape import Shape, digest
from .table import folded


class Outline(NamedTuple):
    """As much of a design as says what its numbers mean. Of its rows, only the set of payloads is right."""

    shape: Shape
    image: Image


def _input_names(design: Design | Outline) -> list[str]:
    return [name.casefold() for name in design.image.names]


def _stamp(design: Design) -> int:
    """Returns 0 if every number stands for itself, and no two inputs could be taken for each other."""
    image = design.image
    reading = image.reading
    types = [field.type for field in design.shape.fields]
    can_be_swapped = len(set(types)) < len(types) and any(image.names)
    labels = [(n, folded(str(label))) for n, label in image.labelled.items() if label not in (n, str(n))]
    parts = [
        _input_names(design) if can_be_swapped else [],
        labels,
        reading.categories,
        reading.unplaced,
        [each and each.on_wires for each in reading.conversions],
    ]
    return digest(parts) if any(parts) else 0


def _results(design: Design | Outline) -> dict[int, str]:
    """Returns what each action or class stands for. An action with no label stands for its own number."""
    image = design.image
    is_table = design.shape.kind == "rules"
    plain = {row.payload: str(row.payload) for row in image.rows if row} if is_table else {}
    return plain | {number: str(label) for number, label in image.labelled.items()}


def _changed_results(old: Design | Outline, new: Design) -> Iterator[str]:
    if not (old.image.labels or new.image.labels):
        return
    what = "class" if new.shape.sums else "action"
    before = _results(old)
    numbers = {folded(label): number for number, label in before.items()}
    for number, label in _results(new).items():
        if numbers.get(folded(label), number) != number:
            yield f"the {what} {label!r} had the number {numbers[folded(label)]}, and now has {number}"
        elif folded(before.get(number, label)) != folded(label):
            yield f"the {what} {number} was {before[number]!r}, and is now {label!r}"


def _changed_inputs(old: Design | Outline, new: Design) -> Iterator[str]:
    places = {name: k for k, name in enumerate(_input_names(old)) if name}
    for k, name in enumerate(_input_names(new)):
        if places.get(name, k) != k:
            yield f"{new.image.names[k]!r} was input {places[name]}, and is now input {k}"
    names = [field.name for field in new.shape.fields]
    before = old.image.reading
    after = new.image.reading
    for name, was, now in zip(names, before.categories, after.categories):
        if any(one != other for one, other in zip(was, now)):
            yield f"the categories of {name!r} have other codes"
    if before.unplaced and before.unplaced != after.unplaced:
        yield "the categories have other codes"
    unconverted = [None] * len(names)
    for name, one, other in zip(names, before.conversions or unconverted, after.conversions or unconverted):
        if (one and one.on_wires) != (other and other.on_wires):
            yield f"{name!r} has another conversion"


def changed_meaning(old: Design | Outline, new: Design) -> str | None:
    """Describes the first number on the wires by which the two designs mean different things."""
    return next(_changed_inputs(old, new), None) or next(_changed_results(old, new), None)


def with_meanings(design: Design, earlier: Design | Outline | None) -> Design:
    """Stamps a new design. If it can stand in for an earlier one, it keeps that one's SHAPE."""
    if earlier and earlier.shape.layout == design.shape.layout and not changed_meaning(earlier, design):
        stamp = earlier.shape.meanings
    else:
        stamp = _stamp(design)
    return replace(design, shape=replace(design.shape, meanings=stamp))

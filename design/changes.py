"""Defines the Change, which records what one edit did to an image, and applies such records again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tcamgen.encodings.errors import InputError

from .commands import Command, Op
from .design import Design
from .image import Image, Row
from .indexed.shape import IndexedShape
from .shape import Shape

Write = tuple[int, int]  # It has an address of indexed storage and its word. A word of 0 empties the address.


@dataclass(frozen=True, kw_only=True)
class Change:
    """The effect of one edit. Applying it takes no compiler, so every release gets the same image from it.

    A place counts the rules that come earlier in priority order.
    """

    gone: int | None = None  # The rule at this place leaves.
    new: tuple[int, Row] | None = None  # This rule then takes this place.
    numbers: Mapping[int, int] = field(default_factory=dict)  # The rules at these places get these rows.
    labels: Mapping[int, str] = field(default_factory=dict)  # These payloads get a label.
    cuts: tuple[tuple[int, ...], ...] | None = None
    writes: Sequence[Write] = ()  # The hardware gets these in this order. Commits are among them.
    words: Sequence[Write] = ()  # These words change too, and `writes` does not show that.


def writes_of(commands: Iterable[Command]) -> list[Write]:
    return [(address, data) for _, address, data in commands]


def commands_of(writes: Iterable[Write]) -> list[Command]:
    return [Command(Op.WRITE if word else Op.DELETE, address, word) for address, word in writes]


def changed_words(old: Mapping[int, int], new: Mapping[int, int]) -> list[Write]:
    """Takes the words of the addresses in use, and returns the new word of each address that differs."""
    return [(address, new.get(address, 0)) for address in differing(old, new)]


def differing(old: Mapping[int, int], new: Mapping[int, int]) -> list[int]:
    return sorted({address for address, _ in old.items() ^ new.items()})


def with_labels(image: Image, changes: Sequence[Change]) -> Image:
    added = {number: label for change in changes for number, label in change.labels.items()}
    if not added:
        return image
    numbers, labels = zip(*sorted((image.labelled | added).items()))
    return replace(image, labels=labels, numbers=numbers)


def _rows_after(design: Design, changes: Sequence[Change]) -> tuple[Row | None, ...]:
    ranked = design.ranked
    numbers = list(ranked)
    rows = list(ranked.values())
    for change in changes:
        if change.gone is not None:
            del numbers[change.gone], rows[change.gone]
        if change.new:
            numbers.insert(change.new[0], -1)
            rows.insert(*change.new)
        for place, number in change.numbers.items():
            numbers[place] = number
    placed: list[Row | None] = [None] * design.rows
    has_numbers = design.shape.structure != "routes"
    for k, (number, row) in enumerate(zip(numbers, rows)):
        placed[number if has_numbers else k] = row.at_place(k + 1)
    return tuple(placed)


def _memories_after(shape: Shape, image: Image, changes: Sequence[Change]) -> Mapping[str, Sequence[int]]:
    if not isinstance(shape, IndexedShape):
        return image.memories
    words = {address: word for change in changes for address, word in (*change.writes, *change.words)}
    return {
        name: [words.get(address, word) for address, word in enumerate(old, shape.starts[name])]
        for name, old in image.memories.items()
    }


def with_changes(design: Design, changes: Sequence[Change]) -> Design:
    if not changes:
        return design
    image = with_labels(design.image, changes)
    cuts = next((change.cuts for change in reversed(changes) if change.cuts), image.cuts)
    image = replace(image, cuts=cuts, memories=_memories_after(design.shape, image, changes))
    if any(change.new or change.gone is not None for change in changes):
        try:
            image = replace(image, rows=_rows_after(design, changes))
        except IndexError:
            raise InputError("it changes a rule that the image lacks") from None
    return replace(design, image=image)

"""Chooses the number that the hardware gives for each action. No number changes without a warning."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from tcamgen.design import limits
from tcamgen.design.actions import ActionPart, packed
from tcamgen.design.design import Design
from tcamgen.design.meanings import Outline
from tcamgen.design.room import Room, refuse_any, short_of
from tcamgen.design.table import Rules, folded
from tcamgen.encodings.errors import InputError, about
from tcamgen.readers.rules.action_parts import read_part
from tcamgen.readers.text.numbers import without_exponent

log = logging.getLogger("tcamgen")


@dataclass(frozen=True)
class Actions:
    payloads: list[int]  # Each rule has one.
    # The keys are numbers. The labels of earlier tables stay, so that they can come back.
    labels: dict[int, str]

    @property
    def bits(self) -> int:
        return max([*self.payloads, *self.labels], default=0).bit_length()


@dataclass(frozen=True)
class Earlier:
    """The numbers that earlier tables gave out."""

    labels: dict[int, str]
    taken: set[int]  # These are the numbers of the labels, and those of the numeric actions.
    bits: int | None = None  # A number that was taken is given out again before one that is wider than this.


def _reserved_bits(room: Room) -> int:
    return room.action_bits or (8 if room.rules else 1)


def action_bits(rules: Rules, actions: Actions, room: Room) -> int:
    if rules.action_parts:
        return sum(part.bits for part in rules.action_parts)
    return 0 if rules.actions is None else max(actions.bits, _reserved_bits(room))


def _number(action: str) -> int | None:
    """Reads a whole number from 0 up, also in the form that a column of floats gives it."""
    whole = re.sub(r"(?<=\d)[.,]0{1,2}$", "", without_exponent(action))
    if whole.isdecimal() and len(whole) > 2 * limits.PAYLOAD_BITS:
        return 1 << limits.PAYLOAD_BITS  # It is too wide, and Python would not convert it.
    try:
        number = int(whole, 0 if whole[:2].lower() in ("0x", "0b") else 10)
    except ValueError:
        return None
    return number if number >= 0 else None


def _spare_numbers(taken: set[int], retired: list[int], bits: int | None) -> Iterator[int]:
    """Yields numbers that were never used, then retired ones, and then any that need more bits."""
    fresh = (number for number in count() if number not in taken)
    for number in fresh:
        if bits is not None and number >> bits:
            yield from retired
            retired = []
        yield number


def numbers_of(design: Design | Outline) -> Earlier:
    """Returns the numbers that a new image for this hardware must respect."""
    labels = {number: str(label) for number, label in design.image.labelled.items()}
    payloads = {row.payload for row in design.image.rows if row}
    return Earlier(labels, {*labels, *payloads}, design.shape.payload_bits)


def numbers_to_keep(design: Design | Outline, rules: Rules, room: Room) -> Earlier | None:
    """Returns the numbers that new hardware takes over. A table with no label in common is another table.

    Unlike old hardware, new hardware may be wider or narrower, and a numeric action may displace a label.
    """
    if design.shape.kind != "rules" or not design.image.labels:
        return None
    actions = set(rules.actions or ())
    numeric = {number for number in map(_number, actions) if number is not None}
    names = set(map(folded, actions))
    old = numbers_of(design)
    labels = {n: label for n, label in old.labels.items() if _number(label) is None and n not in numeric}
    staying = {number for number, label in labels.items() if folded(label) in names}
    if not staying:
        return None
    bits = max(_reserved_bits(room), max(len(names) - 1, *staying, *numeric).bit_length())
    labels = {number: label for number, label in labels.items() if not number >> bits}
    return Earlier(labels, {number for number in old.taken if not number >> bits}, bits)


def number_actions(rules: Rules, source: str, old: Earlier | None = None) -> Actions:
    """An action that is a number is its own payload. A label gets the lowest free number, and keeps it."""
    old = old or Earlier({}, set())
    if rules.actions is None:
        return Actions([0] * len(rules.lines), {})
    lines: dict[str, int] = {}  # This gives the first line of each action, in the file's order.
    for line, action in sorted(zip(rules.lines, rules.actions)):
        lines.setdefault(action, line)
    parsed = {action: _number(action) for action in lines}
    numbers = {action: number for action, number in parsed.items() if number is not None}
    names = [action for action in lines if action not in numbers]
    wide = [action for action, number in numbers.items() if number >> limits.PAYLOAD_BITS]
    if wide:
        raise InputError(f"line {lines[wide[0]]}: the action has more than {limits.PAYLOAD_BITS:,} bits")

    def warn(action: str, text: str) -> None:
        log.warning("%s: line %d: %s", source, lines[action], text)

    before = old.labels
    given = {folded(label): number for number, label in before.items()}
    for action, number in list(numbers.items()):
        was = given.get(folded(action), number)
        if was != number:  # Format 1 gave new numbers to numeric actions that stood among labels.
            numbers[action] = was if names else number
            outcome = (
                f"still gives {was}; compile anew for {number}"
                if names
                else f"gave {was}, and now gives {number}"
            )
            warn(action, f"for the action {action} the hardware {outcome}")

    labels = {number: label for number, label in before.items() if _number(label) is None}
    kept = {name: given[folded(name)] for name in names if folded(name) in given}
    for action, number in numbers.items():
        if number in kept.values():
            raise InputError(
                f"line {lines[action]}: the hardware gives {number} for the action {labels[number]!r}; "
                "choose another number, or compile anew"
            )
        if number in labels:
            warn(action, f"the action {action} takes the number that {labels.pop(number)!r} had")

    in_use = {*numbers.values(), *kept.values()}
    spare = _spare_numbers(in_use | old.taken, sorted(old.taken - in_use, reverse=True), old.bits)
    for name in (name for name in names if name not in kept):
        kept[name] = number = next(spare)
        if number in old.taken:
            warn(
                name,
                f"the action {name!r} takes the number {number}, which {before.get(number, number)!r} had",
            )
        elif not name and numbers:
            warn(name, f"this rule has no action, so the hardware gives {number} for it")
        elif re.fullmatch(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", name, re.IGNORECASE) and name.count(".") < 2:
            warn(
                name,
                f"the action {name} is not a whole number from 0 up, so it is a label, with number {number}",
            )

    labels |= {number: action for action, number in (kept | numbers if names else {}).items()}
    return Actions(
        [(numbers if a in numbers else kept)[a] for a in rules.actions], dict(sorted(labels.items()))
    )


def number_one_action(
    action: object, labels: Mapping[int, str], uses: Mapping[int, int], bits: int
) -> tuple[int, dict[int, str]]:
    """Returns the payload for one more rule, and its label if that is new. `uses` counts each payload."""
    if (action is None) != (bits == 0):
        raise InputError("each rule of this table has an action" if bits else "this table has no actions")
    if isinstance(action, Mapping):
        raise InputError("the actions of this table have no parts; give a label or a number")
    text = str(action).strip()
    given = {folded(label): number for number, label in labels.items()}
    if action is None or folded(text) in given:
        return given.get(folded(text), 0), {}
    number = _number(text)
    if number is not None and number in labels:
        raise InputError(
            f"the hardware gives {number} for the action {labels[number]!r}; choose another number"
        )
    new_label = {}
    if number is None:
        number = next(number for number in count() if number not in labels and not uses.get(number))
        new_label[number] = text
    refuse_any(short_of("bits for an action", number.bit_length(), bits, "--action-bits"))
    return number, new_label


def payload_of_parts(action: object, parts: Sequence[ActionPart]) -> int:
    """Reads an action that is a dictionary from the names of its parts to their values."""
    given = (
        {str(name).casefold(): value for name, value in action.items()} if isinstance(action, Mapping) else {}
    )
    if sorted(given) != sorted(part.name.casefold() for part in parts):
        names = ", ".join(part.name for part in parts)
        raise InputError(f"an action of this table is a dictionary with just the parts {names}")
    values = []
    for part in parts:
        with about(repr(part.name)):
            value, doubts = read_part(str(given[part.name.casefold()]).strip(), part)
        for doubt in doubts:
            log.warning("%r: %s", part.name, doubt)
        values.append(value)
    return packed(parts, values)

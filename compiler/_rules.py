"""A rule table as a Design: one row for each rule, in order, with spare rows between them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

from tcamgen.encodings.errors import InputError

from ._design import Design, Image, Row
from ._fitting import Room, Shortfalls, check_fields, choose_fields, encode_rows
from ._hidden import hidden_rows
from ._shape import Hardware, Shape
from ._table import Table
from ._updates import place

log = logging.getLogger("tcamgen")


@dataclass(frozen=True)
class Rules:
    table: Table
    lines: list[int]
    actions: list[str] | None


def _live(rules: Rules, source: str) -> tuple[Table, list[int]]:
    """The rules that can match, with their indices. Warns of those that never win."""
    table, kept, warnings = rules.table, [], {}
    for k, row in enumerate(table.rows):
        if empty := [table.names[field] for field, accept in row.items() if accept.is_empty]:
            warnings[k] = f"can never match: no {empty[0]!r} meets its condition"
        else:
            kept.append(k)
    live = Table(table.names, table.types, [table.rows[k] for k in kept])
    for k, earlier in hidden_rows(live.rows).items():
        warnings[kept[k]] = f"is hidden by rule {kept[earlier] + 1}"
    for k in sorted(warnings)[:20]:
        log.warning("%s: line %d: rule %d %s", source, rules.lines[k], k + 1, warnings[k])
    if len(warnings) > 20:
        log.warning("%s: %d more rules are hidden or never match", source, len(warnings) - 20)
    return live, kept


def _payloads(rules: Rules, old: Image | None, bits: int) -> tuple[list[int], tuple[str, ...]]:
    """Numbers are their own payloads. Labels are numbered, and keep the numbers that they had."""
    if rules.actions is None:
        return [0] * len(rules.lines), ()
    try:
        numbers = [int(a, 0 if a[:2].lower() in ("0x", "0b") else 10) for a in rules.actions]
        if all(0 <= number < 2**64 for number in numbers):
            return numbers, ()
    except ValueError:
        pass
    labels = [str(label) for label in old.labels] if old else []
    wanted = dict.fromkeys(rules.actions)
    unused = [k for k, label in enumerate(labels) if label not in wanted]
    known = set(labels)
    for label in (label for label in wanted if label not in known):
        if len(labels) >> bits and unused:
            labels[unused.pop()] = label
        else:
            labels.append(label)
    codes = {label: k for k, label in enumerate(labels)}
    return [codes[action] for action in rules.actions], tuple(labels)


def compile_rules(
    rules: Rules, source: str, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> Design:
    table, kept = _live(rules, source)
    fields = choose_fields("rules", table, hardware, room, match)
    bits = 0
    if rules.actions is not None:
        needed = max(_payloads(rules, None, 0)[0], default=0).bit_length()
        bits = max(needed, room.action_bits or (8 if room.rules else 1))
    hardware = replace(hardware, results=("first", *hardware.results))
    shape = Shape("rules", hardware, fields, max(len(rules.lines), room.rules), bits)
    return _fill(shape, rules, table, kept, None)


def program_rules(design: Design, rules: Rules, source: str) -> Design:
    shape = design._shape
    given = [(name.casefold(), t.name) for name, t in zip(rules.table.names, rules.table.types)]
    present = [(field.name.casefold(), field.type) for field in shape.fields]
    if sorted(given) != sorted(present):
        columns = ", ".join(f"{field.name}:{field.type}" for field in shape.fields)
        raise InputError(f"does not fit: the hardware has the fields {columns}; compile it anew")
    if (rules.actions is None) != (shape.payload_bits == 0):
        raise InputError("does not fit: only one of it and the hardware has actions")
    table, kept = _live(rules, source)
    moved = [present.index(column) for column in given]
    rows = [{moved[k]: accept for k, accept in row.items()} for row in table.rows]
    names, types = zip(*((codec.field.name, codec.type) for codec in shape.codecs))
    return _fill(shape, rules, Table(names, types, rows), kept, design._image)


def _fill(shape: Shape, rules: Rules, table: Table, kept: list[int], old: Image | None) -> Design:
    payloads, labels = _payloads(rules, old, shape.payload_bits)
    lacks, bits = Shortfalls(), max(payloads, default=0).bit_length()
    lacks.need("rows", len(kept), shape.rows, "--max-rules")
    lacks.need("bits for an action", bits, shape.payload_bits, "--action-bits")
    check_fields(table, shape, lacks)
    lacks.check()
    words, cuts = encode_rows(table, shape, old.cuts if old else ())
    new = [Row(word, payloads[k], k + 1) for word, k in zip(words, kept)]
    rows: list[Row | None] = [None] * shape.rows
    places = (
        place(old.rows, new) if old else [(2 * k + 1) * shape.rows // (2 * len(rules.lines)) for k in kept]
    )
    for k, row in zip(places, new):
        rows[k] = row
    return Design(shape, Image(tuple(rows), cuts, table.names, labels))

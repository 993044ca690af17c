"""A rule table as a Design: one row for each rule, in order, with spare rows between them."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace

from tcamgen.design.conditions import has_masks, has_ranges
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.room import Room, refuse_any, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules, Table
from tcamgen.encodings.errors import InputError

from .actions import Actions, number_actions
from .fitting import Column, choose_fields, cuts_for, field_shortfalls
from .hidden import hidden_rows
from .updates import place

log = logging.getLogger("tcamgen")


def _ways_for_change(column: Column) -> tuple[str, ...]:
    """No cuts, which would renumber the bins of every row, and ranges wherever one is likely to come."""
    masks = has_masks(column.conditions)
    if has_ranges(column.conditions):
        return ("mixed",) if masks else ("series",)
    return ("bits", "series") if masks or column.type.is_address else ("series",)


def _ways(column: Column) -> tuple[str, ...]:
    room = column.room
    if column.wanted == "series":
        plain = all(len(accept.as_patterns) <= 1 for accept in column.conditions)
        return ("bits", "series") if plain and not room.rules else _ways_for_change(column)
    if column.wanted:
        return (column.wanted,)
    if room.bins:
        return ("bins", "bits", "mixed")
    return _ways_for_change(column) if room.rules else ("bits", "series", "mixed", "bins")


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


def compile_rules(
    rules: Rules, source: str, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> Design:
    table, kept = _live(rules, source)
    fields = choose_fields(table, hardware, room, match, _ways)
    actions, bits = number_actions(rules, source), 0
    if rules.actions is not None:
        bits = max(actions.bits, room.action_bits or (8 if room.rules else 1))
    hardware = replace(hardware, results=("first", *hardware.results))
    shape = Shape("rules", hardware, fields, max(len(rules.lines), room.rules), bits)
    return _fill(shape, actions, table, kept, None)


def program_rules(design: Design, rules: Rules, source: str) -> Design:
    shape = design.shape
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
    return _fill(shape, number_actions(rules, source, design), Table(names, types, rows), kept, design)


def _fill(shape: Shape, actions: Actions, table: Table, kept: list[int], old: Design | None) -> Design:
    payloads, labels, numbers = actions.payloads, tuple(actions.labels.values()), tuple(actions.labels)
    refuse_any(
        short_of("rows", len(kept), shape.rows, "--max-rules")
        + short_of("bits for an action", actions.bits, shape.payload_bits, "--action-bits")
        + field_shortfalls(table, shape)
    )
    cuts = cuts_for(table, shape, old.image.cuts if old else ())
    new = [Row(payloads[k], k + 1, tuple(sorted(tests.items()))) for k, tests in zip(kept, table.rows)]

    def at(places: Iterable[int]) -> Design:
        rows = dict(zip(places, new))
        return Design(
            shape, Image(tuple(map(rows.get, range(shape.rows))), cuts, table.names, labels, numbers=numbers)
        )

    if old:
        return at(place(old, at(range(len(new)))))
    return at((2 * k + 1) * shape.rows // (2 * len(payloads)) for k in kept)

"""Compiles a rule table to dense storage. Each rule has one row, with spare rows between the rules."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tcamgen.design.conditions import has_masks, has_ranges
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.room import Room, refuse_any, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules, Table

from ..rules.actions import Actions, action_bits, number_actions
from ..rules.fields import in_field_order
from ..rules.hidden import hidden_rows
from ..rules.placement import place, spread
from ..rules.satisfiable import satisfiable_table, warn_of_idle_rules
from .fields import FieldUse, choose_fields, cuts_for, field_shortfalls
from .updates import row_contents


def _shortlist_for_change(column: FieldUse) -> tuple[str, ...]:
    """Avoids bins, since a new cut renumbers every row. Allows ranges wherever one may come."""
    masks = has_masks(column.conditions)
    if has_ranges(column.conditions):
        return ("mixed",) if masks else ("series",)
    return ("bits", "series") if masks or column.type.is_address else ("series",)


def _shortlist(column: FieldUse) -> tuple[str, ...]:
    room = column.room
    if column.wanted == "series":
        plain = all(len(accept.as_patterns) <= 1 for accept in column.conditions)
        return ("bits", "series") if plain and not room.rules else _shortlist_for_change(column)
    if column.wanted:
        return (column.wanted,)
    if room.bins:
        return ("bins", "bits", "mixed")
    return _shortlist_for_change(column) if room.rules else ("bits", "series", "mixed", "bins")


def compile_rules(
    rules: Rules, source: str, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> Design:
    table, kept = satisfiable_table(rules)
    fields = choose_fields(table, hardware, room, match, _shortlist)
    actions = number_actions(rules, source)
    hardware = replace(hardware, results=("first", *hardware.results))
    shape = Shape(
        "rules", hardware, fields, max(len(rules.lines), room.rules), action_bits(rules, actions, room)
    )
    # This is slow, so the limits come first.
    warn_of_idle_rules(rules, source, kept, hidden_rows(table.rows))
    return _fill(shape, rules, actions, table, kept, None)


def program_rules(design: Design, rules: Rules, source: str) -> Design:
    rules = in_field_order(rules, design.shape)
    table, kept = satisfiable_table(rules)
    warn_of_idle_rules(rules, source, kept, hidden_rows(table.rows))
    return _fill(design.shape, rules, number_actions(rules, source, design), table, kept, design)


def _fill(
    shape: Shape, rules: Rules, actions: Actions, table: Table, kept: list[int], old: Design | None
) -> Design:
    payloads = actions.payloads
    labels = tuple(actions.labels.values())
    numbers = tuple(actions.labels)
    refuse_any(
        short_of("rows", len(kept), shape.rows, "--max-rules")
        + short_of("bits for an action", actions.bits, shape.payload_bits, "--action-bits")
        + field_shortfalls(table, shape)
    )
    cuts = cuts_for(table, shape, old.image.cuts if old else ())
    new = [
        Row(payloads[k], rules.number(k), tuple(sorted(tests.items())), place=k + 1)
        for k, tests in zip(kept, table.rows)
    ]

    def at(places: Iterable[int]) -> Design:
        rows = dict(zip(places, new))
        return Design(
            shape, Image(tuple(map(rows.get, range(shape.rows))), cuts, table.names, labels, numbers=numbers)
        )

    if old:
        contents = row_contents(at(range(len(new))))
        return at(place(row_contents(old), list(contents.values()), shape.rows))
    return at(spread(kept, len(payloads), shape.rows))

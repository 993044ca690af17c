"""Compiles a rule table to dense storage. Each rule has one row, with spare rows between the rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tcamgen.design.conditions import has_masks, has_ranges
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Row
from tcamgen.design.matching.codec import Cuts
from tcamgen.design.room import Room, refuse_any
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules

from ..rules.actions import Actions, action_bits, number_actions, numbers_of
from ..rules.fields import in_field_order
from ..rules.hidden import hidden_rows
from ..rules.placement import place, spread
from ..rules.rows import Labels, labelled_image, room_shortfalls, rows_at, rule_rows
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
    rules: Rules, actions: Actions, source: str, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> Design:
    table, kept = satisfiable_table(rules)
    fields = choose_fields(table, hardware, room, match, _shortlist)
    hardware = replace(hardware, results=("first", *hardware.results))
    shape = Shape(
        "rules", hardware, fields, max(len(rules.lines), room.rules), action_bits(rules, actions, room)
    )
    # This is slow, so the limits come first.
    warn_of_idle_rules(rules, source, kept, hidden_rows(table.rows))
    rows = rule_rows(rules, actions, kept, with_places=True)
    return _fill(shape, rows, actions.labels, spread(kept, len(rules.lines), shape.rows), ())


def program_rules(design: Design, rules: Rules, source: str) -> Design:
    rules = in_field_order(rules, design.shape)
    table, kept = satisfiable_table(rules)
    warn_of_idle_rules(rules, source, kept, hidden_rows(table.rows))
    actions = number_actions(rules, source, numbers_of(design))
    return program_rows(design, rule_rows(rules, actions, kept, with_places=True), actions.labels)


def program_rows(design: Design, rows: Sequence[Row], labels: Labels) -> Design:
    shape = design.shape
    packed = _fill(shape, rows, labels, range(len(rows)), design.image.cuts)
    places = place(row_contents(design), list(row_contents(packed).values()), shape.rows)
    return Design(shape, replace(packed.image, rows=rows_at(shape, rows, places)))


def _fill(
    shape: Shape, rows: Sequence[Row], labels: Labels, places: Iterable[int], old_cuts: tuple[Cuts, ...]
) -> Design:
    table = shape.table([dict(row.tests) for row in rows])
    refuse_any(room_shortfalls(shape, rows, labels) + field_shortfalls(table, shape))
    cuts = cuts_for(table, shape, old_cuts)
    return Design(shape, replace(labelled_image(shape, labels), rows=rows_at(shape, rows, places), cuts=cuts))

"""Which of a table's rules can ever win, and its fields in the hardware's order."""

import logging
from dataclasses import replace

from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError
from tcamgen.readers.rules.prefixes import FIELD

log = logging.getLogger("tcamgen")

_MOST_WARNINGS = 20


def living_rules(rules: Rules) -> list[int]:
    """Those that can match."""
    return [
        k for k, row in enumerate(rules.table.rows) if not any(accept.is_empty for accept in row.values())
    ]


def warn_of_idle_rules(rules: Rules, source: str, living: list[int], hidden: dict[int, int]) -> None:
    """`hidden` counts among the living rules."""
    table, warnings = rules.table, {}
    for k in set(range(len(table.rows))) - set(living):
        empty = next(table.names[field] for field, accept in table.rows[k].items() if accept.is_empty)
        warnings[k] = f"can never match: no {empty!r} meets its condition"
    for k, earlier in hidden.items():
        warnings[living[k]] = f"is hidden by rule {rules.number(living[earlier])}"
    for k in sorted(warnings, key=rules.number)[:_MOST_WARNINGS]:
        log.warning("%s: line %d: rule %d %s", source, rules.lines[k], rules.number(k), warnings[k])
    if len(warnings) > _MOST_WARNINGS:
        log.warning("%s: %d more rules are hidden or never match", source, len(warnings) - _MOST_WARNINGS)


def live_table(rules: Rules) -> tuple[Table, list[int]]:
    """The rules that can match, with their indices."""
    table, kept = rules.table, living_rules(rules)
    return Table(table.names, table.types, [table.rows[k] for k in kept]), kept


def in_field_order(rules: Rules, shape: Shape) -> Rules:
    """Refuses a table with other fields than the hardware. A bare list does not name its one field."""
    given = [(name.casefold(), t.name) for name, t in zip(rules.table.names, rules.table.types)]
    present = [(field.name.casefold(), field.type) for field in shape.fields]
    if rules.is_list:
        given = [(present[0][0], given[0][1])]
    if sorted(given) != sorted(present):
        columns = ", ".join(f"{field.name}:{field.type}" for field in shape.fields)
        raise InputError(f"does not fit: the hardware has the fields {columns}; compile it anew")
    if (rules.actions is None) != (shape.payload_bits == 0):
        raise InputError("does not fit: only one of it and the hardware has actions")
    rows, moved = rules.table.rows, [present.index(column) for column in given]
    if given != present:
        rows = [{moved[k]: accept for k, accept in row.items()} for row in rows]
    return replace(rules, table=shape.table(rows))


def own_key(fields: list[tuple[str, FieldType]], count: int) -> list[tuple[str, FieldType]]:
    """For a file that does not describe its `count` fields."""
    if count not in (0, len(fields)):
        raise InputError(f"does not fit: its entries have {count} fields, and the hardware has {len(fields)}")
    return fields


def empty_list(shape: Shape) -> Rules | None:
    """What an empty file means for a bare list. For a table with a header, it is more likely an accident."""
    if shape.kind != "rules" or [field.name for field in shape.fields] != [FIELD]:
        return None
    return Rules(shape.table([]), [], [] if shape.payload_bits else None, is_list=True)

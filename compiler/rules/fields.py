"""Lines up the fields of a new rule table with those of existing hardware."""

from dataclasses import replace

from tcamgen.design.actions import packed, unpacked
from tcamgen.design.conditions import Accept
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError
from tcamgen.readers.rules.prefixes import FIELD
from tcamgen.readers.text.dual_stack import IPV4, IPV6, mapped


def _with_mapped_addresses(rules: Rules, shape: Shape) -> Rules:
    """Hardware for both address versions also takes a table that happens to have only IPv4."""
    table = rules.table
    wide = {field.name.casefold() for field in shape.fields if field.type == IPV6.name}
    narrow = [
        k
        for k, (name, type_) in enumerate(zip(table.names, table.types))
        if type_ == IPV4 and (name.casefold() in wide or (rules.is_list and wide))
    ]
    if not narrow:
        return rules
    anywhere = Accept.everything(IPV4.size)
    rows = [row | {k: mapped(row.get(k, anywhere)) for k in narrow} for row in table.rows]
    types = tuple(IPV6 if k in narrow else type_ for k, type_ in enumerate(table.types))
    return replace(rules, table=Table(table.names, types, rows))


def _in_part_order(rules: Rules, shape: Shape) -> Rules:
    own = shape.action_parts
    given, present = ([part.header.casefold() for part in parts] for parts in (rules.action_parts, own))
    if sorted(given) != sorted(present):
        has = f"the parts {', '.join(part.header for part in own)}" if own else "no parts"
        raise InputError(f"does not fit: the hardware's action has {has}; compile it anew")
    if given == present:
        return rules
    values = (unpacked(rules.action_parts, int(action, 16)) for action in rules.actions or ())
    columns = [given.index(header) for header in present]
    return replace(
        rules, actions=[hex(packed(own, [each[k] for k in columns])) for each in values], action_parts=own
    )


def in_field_order(rules: Rules, shape: Shape) -> Rules:
    """Refuses a table with other fields than the hardware. A bare list does not name its one field."""
    rules = _with_mapped_addresses(rules, shape)
    given = [(name.casefold(), t.name) for name, t in zip(rules.table.names, rules.table.types)]
    present = [(field.name.casefold(), field.type) for field in shape.fields]
    if rules.is_list:
        given = [(present[0][0], given[0][1])]
    if sorted(given) != sorted(present):
        columns = ", ".join(f"{field.name}:{field.type}" for field in shape.fields)
        raise InputError(f"does not fit: the hardware has the fields {columns}; compile it anew")
    if (rules.actions is None) != (shape.payload_bits == 0):
        raise InputError("does not fit: only one of it and the hardware has actions")
    rules = _in_part_order(rules, shape)
    rows = rules.table.rows
    moved = [present.index(column) for column in given]
    if given != present:
        rows = [{moved[k]: accept for k, accept in row.items()} for row in rows]
    return replace(rules, table=shape.table(rows))


def own_key(fields: list[tuple[str, FieldType]], count: int) -> list[tuple[str, FieldType]]:
    """Returns the hardware's fields, for a file that does not describe its `count` fields."""
    if count not in (0, len(fields)):
        raise InputError(f"does not fit: its entries have {count} fields, and the hardware has {len(fields)}")
    return fields


def empty_list(shape: Shape) -> Rules | None:
    """Returns what an empty file means for a bare list. For other tables it is more likely an accident."""
    if shape.kind != "rules" or [field.name for field in shape.fields] != [FIELD]:
        return None
    actions: list[str] | None = [] if shape.payload_bits else None
    return Rules(shape.table([]), [], actions, is_list=True, order="longest", action_parts=shape.action_parts)

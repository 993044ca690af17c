"""Puts rules in priority order. Among equal rules, the earlier one in the file wins."""

from dataclasses import replace

from tcamgen.design.conditions import Accept
from tcamgen.design.table import Rules, Table
from tcamgen.encodings.errors import InputError


def _prefix_size(accept: Accept) -> int | None:
    """Returns the number of values in a prefix, or None if the condition is not a single prefix."""
    if accept.patterns or len(accept.ranges.edges) != 2:
        return None
    low, stop = accept.ranges.edges
    return stop - low if (stop - low).bit_count() == 1 and not low % (stop - low) else None


def _range_size(accept: Accept) -> int | None:
    low, stop = accept.ranges.edges
    return stop - low


def prefix_fields(table: Table) -> list[int]:
    """Returns the fields that the longest order could go by: those with prefixes, or else the addresses."""
    every = list(range(len(table.names)))
    if len(every) == 1:
        return every
    sizes = [
        set(map(_prefix_size, column)) - {1, type_.size} for column, type_ in zip(table.columns, table.types)
    ]
    with_prefixes = [k for k in every if sizes[k] and None not in sizes[k]]
    addresses = [k for k in every if table.types[k].is_address]
    wide_addresses = [k for k in addresses if sizes[k]]
    if wide_addresses or with_prefixes or any(len(row) < len(every) for row in table.rows):
        return wide_addresses or with_prefixes or addresses or every
    return addresses if len(addresses) == 1 else []  # All rules are exact, so their order does not matter.


def _prefix_field(rules: Rules) -> int:
    found = prefix_fields(rules.table) or [0]
    if len(found) > 1:
        names = " and ".join(repr(rules.table.names[k]) for k in found[:2])
        raise InputError(f"--order longest could go by {names}; give a priority column and --order highest")
    return found[0]


def _prefix_sizes(rules: Rules) -> list[int]:
    field = _prefix_field(rules)
    size_of = _range_size if rules.is_list else _prefix_size
    sizes = []
    for row, line in zip(rules.table.rows, rules.lines):
        size = size_of(row[field]) if field in row else rules.table.types[field].size
        if not size:
            name = rules.table.names[field]
            raise InputError(f"line {line}: its {name!r} is not a single prefix, which --order longest needs")
        sizes.append(size)
    return sizes


def _ranks(rules: Rules, order: str) -> list[int]:
    """Returns each rule's rank. The lowest rank wins."""
    if order == "longest":
        return _prefix_sizes(rules)
    if rules.priorities is None:
        raise InputError(f"--order {order} needs a priority for each rule, in a column named priority")
    return [-priority if order == "highest" else priority for priority in rules.priorities]


def in_order(rules: Rules, order: str | None) -> Rules:
    order = order or rules.order
    if not order and rules.priorities is not None:
        raise InputError(
            "its rules have priorities, and conventions differ on which wins; say --order highest or "
            "--order lowest"
        )
    if order in ("", "first"):
        return rules
    count = len(rules.lines) - rules.has_default
    ranked = replace(rules, table=replace(rules.table, rows=rules.table.rows[:count]))
    places = [*sorted(range(count), key=_ranks(ranked, order).__getitem__), *range(count, len(rules.lines))]
    return replace(
        rules,
        table=replace(rules.table, rows=[rules.table.rows[k] for k in places]),
        lines=[rules.lines[k] for k in places],
        actions=rules.actions and [rules.actions[k] for k in places],
        numbers=list(map(rules.number, places)),
        priorities=None,
    )

"""Finds the rules of a table that can match, and warns of those that can never win."""

import logging

from tcamgen.design.table import Rules, Table

log = logging.getLogger("tcamgen")

_MOST_WARNINGS = 20


def satisfiable_rules(rules: Rules) -> list[int]:
    """Returns the positions of the rules that some key matches."""
    return [
        k for k, row in enumerate(rules.table.rows) if not any(accept.is_empty for accept in row.values())
    ]


def warn_of_idle_rules(rules: Rules, source: str, satisfiable: list[int], hidden: dict[int, int]) -> None:
    """The numbers in `hidden` are positions among the satisfiable rules."""
    table = rules.table
    warnings = {}
    for k in set(range(len(table.rows))) - set(satisfiable):
        empty = next(table.names[field] for field, accept in table.rows[k].items() if accept.is_empty)
        warnings[k] = f"can never match: no {empty!r} meets its condition"
    for k, earlier in hidden.items():
        warnings[satisfiable[k]] = f"is hidden by rule {rules.number(satisfiable[earlier])}"
    for k in sorted(warnings, key=rules.number)[:_MOST_WARNINGS]:
        log.warning("%s: line %d: rule %d %s", source, rules.lines[k], rules.number(k), warnings[k])
    if len(warnings) > _MOST_WARNINGS:
        log.warning("%s: %d more rules are hidden or never match", source, len(warnings) - _MOST_WARNINGS)


def satisfiable_table(rules: Rules) -> tuple[Table, list[int]]:
    """Returns a table of the rules that can match, and their positions."""
    table = rules.table
    kept = satisfiable_rules(rules)
    return Table(table.names, table.types, [table.rows[k] for k in kept]), kept

"""Writes entries as `table_add` commands for bmv2's CLI, below the declarations that they assume."""

from collections.abc import Iterator

from .switch import Program, SwitchTable, declarations

_MATCH_FORMS = {"ternary": "{:#x}&&&{:#x}", "range": "{}->{}"}


def _commands(table: SwitchTable) -> Iterator[str]:
    head = f"{table.name} {table.action.name}"
    number_form = "{}" if table.action.name == "hit" else "{:#x}"
    overlaps = any(key.kind == "ternary" for key in table.keys)
    for priority, (matches, data) in enumerate(table.entries, 1):
        keys = " ".join(_MATCH_FORMS[key.kind].format(*match) for key, match in zip(table.keys, matches))
        values = " ".join(map(number_form.format, data))
        if keys:
            yield f"table_add {head} {keys} => {values} {priority if overlaps else 1}"
        else:
            yield f"table_set_default {head} {values}"


def p4_lines(program: Program) -> Iterator[str]:
    yield "# By tcamgen, for bmv2's CLI, where the lowest priority wins. No P4 compiler has checked it."
    yield "# The entries assume these declarations:"
    yield from (f"#   {line}" for line in declarations(program))
    yield from (f"# {line}" for line in program.legend)
    for table in program.tables:
        yield from _commands(table)

"""Writes entries as a WriteRequest of P4Runtime, and their P4Info, both in protobuf's text format.

As the specification asks, a key that matches anything is left out, a number has no leading zero bytes, and
the highest priority wins.
"""

from collections.abc import Iterator

from .switch import Entry, Key, Program, SwitchTable, declarations

# The highest byte of an id says what kind of thing it names.
_ACTION_IDS = 0x01 << 24
_TABLE_IDS = 0x02 << 24


def _action_ids(program: Program) -> dict[str, int]:
    return {action.name: number for number, action in enumerate(program.actions, _ACTION_IDS + 1)}


def p4info_lines(program: Program) -> Iterator[str]:
    action_ids = _action_ids(program)
    for table_id, table in enumerate(program.tables, _TABLE_IDS + 1):
        yield "tables {"
        yield f'  preamble {{ id: {table_id} name: "{table.name}" alias: "{table.name}" }}'
        for number, (expression, bits, kind) in enumerate(table.keys, 1):
            members = f'id: {number} name: "{expression}" bitwidth: {bits} match_type: {kind.upper()}'
            yield f"  match_fields {{ {members} }}"
        yield f"  action_refs {{ id: {action_ids[table.action.name]} }}"
        yield f"  size: {len(table.entries)}"
        yield "}"
    for name, parameters, _ in program.actions:
        yield "actions {"
        yield f'  preamble {{ id: {action_ids[name]} name: "{name}" alias: "{name}" }}'
        for number, (parameter, bits) in enumerate(parameters.items(), 1):
            yield f'  params {{ id: {number} name: "{parameter}" bitwidth: {bits} }}'
        yield "}"


def _bytes(number: int) -> str:
    data = number.to_bytes(max(-(-number.bit_length() // 8), 1), "big")
    return '"' + "".join(f"\\{byte:03o}" for byte in data) + '"'


def _match(number: int, key: Key, first: int, second: int) -> str:
    if key.kind == "range":
        fields = f"low: {_bytes(first)} high: {_bytes(second)}"
        matches_all = second - first + 1 == 1 << key.bits
    else:
        fields = f"value: {_bytes(first)} mask: {_bytes(second)}"
        matches_all = not second
    return "" if matches_all else f"match {{ field_id: {number} {key.kind} {{ {fields} }} }} "


def _update(table: SwitchTable, table_id: int, action_id: int, entry: Entry, priority: int) -> str:
    keyed = enumerate(zip(table.keys, entry.matches), 1)
    matches = "".join(_match(number, key, *match) for number, (key, match) in keyed)
    params = "".join(
        f"params {{ param_id: {k} value: {_bytes(value)} }} " for k, value in enumerate(entry.data, 1)
    )
    kind, last = ("INSERT", f"priority: {priority}") if table.keys else ("MODIFY", "is_default_action: true")
    members = f"table_id: {table_id} {matches}action {{ action {{ action_id: {action_id} {params}}} }} {last}"
    return f"updates {{ type: {kind} entity {{ table_entry {{ {members} }} }} }}"


def p4runtime_lines(program: Program) -> Iterator[str]:
    yield "# proto-file: p4/v1/p4runtime.proto"
    yield "# proto-message: p4.v1.WriteRequest"
    yield "# By tcamgen, for P4Runtime, where the highest priority wins. No P4 compiler has checked it."
    yield "# The entries assume these declarations:"
    yield from (f"#   {line}" for line in declarations(program, with_ids=True))
    yield from (f"# {line}" for line in program.legend)
    yield "# The lines that start with #> are their P4Info:"
    yield from (f"#> {line}" for line in p4info_lines(program))
    action_ids = _action_ids(program)
    for table_id, table in enumerate(program.tables, _TABLE_IDS + 1):
        for k, entry in enumerate(table.entries):
            yield _update(table, table_id, action_ids[table.action.name], entry, len(table.entries) - k)

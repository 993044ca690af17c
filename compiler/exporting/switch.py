"""Describes an export as the tables and actions of a P4 program, for each format of entries to write out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from .fields import Coding
from .layout import CamTable, Layout
from .prefixes import nested_prefixes, raw_spans
from .sources import Source


class Key(NamedTuple):
    expression: str
    bits: int
    kind: str  # It is "ternary" or "range".


class Action(NamedTuple):
    name: str
    parameters: dict[str, int]  # These are their names and widths.
    body: str


class Entry(NamedTuple):
    matches: list[tuple[int, int]]  # Each is a value and its mask, or the two ends of a range.
    data: Sequence[int]


class SwitchTable(NamedTuple):
    """One table of a switch.

    Its first matching entry wins. With `after_miss`, it is the rest of the table before.
    """

    name: str
    keys: list[Key]
    action: Action
    entries: list[Entry]
    after_miss: bool = False


class Program(NamedTuple):
    metadata: list[str]  # These lines declare its members.
    tables: list[SwitchTable]
    legend: list[str]

    @property
    def actions(self) -> list[Action]:
        return list({table.action.name: table.action for table in self.tables}.values())


class _Slice(NamedTuple):
    """Some cells of one field's word, which make a key. They stand for the key's bits in `bits`."""

    key: Key
    field: int
    first: int
    bits: Sequence[int]


def _names(names: Sequence[str]) -> list[str]:
    """Returns P4 names for the fields. Each has a prefix, so that none is a keyword."""
    plain = ["_".join(re.findall("[A-Za-z0-9]+", name))[:40] for name in names]
    uses = Counter(plain)
    return [f"f_{text}" if text and uses[text] == 1 else f"f{k}_{text}" for k, text in enumerate(plain)]


def _ternary(symbols: str, bits: Iterable[int]) -> tuple[int, int]:
    tested = [(bit, int(symbol)) for bit, symbol in zip(bits, symbols) if symbol != "*"]
    return sum(value << bit for bit, value in tested), sum(1 << bit for bit, _ in tested)


def _code_table(name: str, coding: Coding, *, by_prefixes: bool) -> SwitchTable:
    type_ = coding.type
    if by_prefixes:
        prefixes = nested_prefixes(type_, coding.table)
        matches = [((low, type_.size - (1 << free_bits)), code) for (low, free_bits), code in prefixes]
    else:
        matches = [(span, code) for low, high, code in coding.table for span in raw_spans(type_, low, high)]
    key = Key(f"meta.{name}", type_.bits, "ternary" if by_prefixes else "range")
    action = Action(f"set_{name}", {"code": coding.code_cells}, f"meta.code_{name} = code;")
    return SwitchTable(
        f"codes_{name}", [key], action, [Entry([match], [int(code, 2)]) for match, code in matches]
    )


def _whole_fields(names: Sequence[str], codings: Sequence[Coding]) -> Iterator[_Slice]:
    for field, (name, coding) in enumerate(zip(names, codings)):
        cells = coding.code_cells
        if cells:
            yield _Slice(Key(f"meta.code_{name}", cells, "ternary"), field, 0, range(cells)[::-1])
        if coding.bits:
            yield _Slice(Key(f"meta.{name}", coding.type.bits, "ternary"), field, cells, coding.bits)


def _seen_cells(names: Sequence[str], codings: Sequence[Coding], table: CamTable) -> Iterator[_Slice]:
    """Each run of neighbouring bits that the table sees is one key."""
    for field, (name, coding, seen) in enumerate(zip(names, codings, table.cells)):
        cells = coding.code_cells
        bits = [
            (f"meta.code_{name}", cells - 1 - k) if k < cells else (f"meta.{name}", coding.bits[k - cells])
            for k in seen
        ]
        for (member, _), group in groupby(enumerate(bits), lambda each: (each[1][0], each[1][1] + each[0])):
            run = [(position, bit) for position, (_, bit) in group]
            key = Key(f"{member}[{run[0][1]}:{run[-1][1]}]", len(run), "ternary")
            yield _Slice(key, field, run[0][0], range(len(run))[::-1])


def _match_tables(table: CamTable, slices: list[_Slice], action: Action) -> Iterator[SwitchTable]:
    """Without arrays, one table has the rows of all trees. A switch needs a table for each."""
    entries = defaultdict(list)
    for parts, outcome in table.rows():
        matches = [_ternary(parts[each.field][each.first :], each.bits) for each in slices]
        entries[outcome.table].append(Entry(matches, outcome.data))
    keys = [each.key for each in slices]
    yield from (SwitchTable(name, keys, action, own if keys else own[:1]) for name, own in entries.items())


def program_of(source: Source, layout: Layout) -> Program:
    names = _names(source.table.names)
    codings = layout.codings
    fields = list(zip(source.table.names, names, codings))
    coded = [(name, coding) for _, name, coding in fields if coding.code_cells]
    metadata = [f"bit<{c.type.bits}> {name};  // {given!a}, {c.type.name}" for given, name, c in fields]
    metadata += [f"bit<{coding.code_cells}> code_{name};" for name, coding in coded]
    tables = [_code_table(name, coding, by_prefixes=bool(layout.array)) for name, coding in coded]
    hit = Action("hit", source.parameters, "/* yours */")
    parts_so_far = Counter[str]()
    for table in layout.tables:
        slices = _seen_cells(names, codings, table) if layout.array else _whole_fields(names, codings)
        for each in _match_tables(table, list(slices), hit):
            part = parts_so_far[each.name]
            parts_so_far[each.name] += 1
            tables.append(each._replace(name=f"{each.name}_{part}", after_miss=True) if part else each)
    return Program(metadata, tables, source.legend)


def _applied(tables: Sequence[SwitchTable]) -> Iterator[str]:
    depth = 0
    for k, table in enumerate(tables):
        if k + 1 < len(tables) and tables[k + 1].after_miss:
            yield f"if ({table.name}.apply().miss) {{ "
            depth += 1
        else:
            yield f"{table.name}.apply(); " + "} " * depth
            depth = 0


def declarations(program: Program, *, with_ids: bool = False) -> Iterator[str]:
    """Yields the lines of P4 that the entries assume. Tables and actions are each numbered from 1."""

    def annotation(number: int) -> str:
        return f"@id({number}) " if with_ids else ""

    yield "struct metadata_t {"
    yield from (f"    {line}" for line in program.metadata)
    yield "}"
    declared: list[str] = []
    for number, table in enumerate(program.tables, 1):
        name, parameters, body = table.action
        if name not in declared:
            declared.append(name)
            listed = ", ".join(f"bit<{bits}> {parameter}" for parameter, bits in parameters.items())
            yield f"{annotation(len(declared))}action {name}({listed}) {{ {body} }}"
        keys = "".join(f"{key.expression}: {key.kind}; " for key in table.keys)
        key = f"key = {{ {keys}}} " if keys else ""
        members = f"{key}actions = {{ {name}; }} size = {len(table.entries)};"
        yield f"{annotation(number)}table {table.name} {{ {members} }}"
    yield f"apply {{ {''.join(_applied(program.tables))}}}"

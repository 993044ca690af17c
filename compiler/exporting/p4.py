"""Writes entries as `table_add` commands for bmv2's CLI, below the declarations that they assume."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from tcamgen.design.types import FieldType

from .fields import Coding
from .sources import Outcome, Source


def _names(names: Sequence[str]) -> list[str]:
    """Returns P4 names for the fields. Each has a prefix, so that none is a keyword."""
    plain = ["_".join(re.findall("[A-Za-z0-9]+", name))[:40] for name in names]
    uses = Counter(plain)
    return [f"f_{text}" if text and uses[text] == 1 else f"f{k}_{text}" for k, text in enumerate(plain)]


def _raw_spans(type_: FieldType, low: int, high: int) -> Iterator[tuple[int, int]]:
    """A switch compares a field's bits as an unsigned number."""
    half = type_.size >> 1
    if type_.is_float and high == type_.size - 1:  # These are all the NaNs.
        nan = type_.raw(type_.missing - 1) + 1
        yield from ((nan, half - 1), (half + nan, type_.size - 1))
    low = max(low, type_.size - type_.missing)
    high = min(high, type_.missing - 1)
    parts = (
        [(low, min(high, half - 1)), (max(low, half), high)]
        if type_.signed or type_.is_float
        else [(low, high)]
    )
    for ends in parts:
        if ends[0] <= ends[1]:
            yield min(map(type_.raw, ends)), max(map(type_.raw, ends))


def _ternary(symbols: str, bits: Iterable[int]) -> str:
    tested = [(bit, int(symbol)) for bit, symbol in zip(bits, symbols) if symbol != "*"]
    return f"{sum(value << bit for bit, value in tested):#x}&&&{sum(1 << bit for bit, _ in tested):#x}"


def _keys(codings: Sequence[Coding], parts: Sequence[str]) -> Iterator[str]:
    for coding, part in zip(codings, parts):
        cells = coding.code_cells
        if cells:
            yield _ternary(part[:cells], reversed(range(cells)))
        if coding.bits:
            yield _ternary(part[cells:], coding.bits)


def _declarations(
    source: Source, codings: Sequence[Coding], names: list[str], tables: list[str]
) -> Iterator[str]:
    coded = [(name, coding.code_cells) for name, coding in zip(names, codings) if coding.code_cells]
    keys = []
    yield "struct metadata_t {"
    for given, name, coding in zip(source.table.names, names, codings):
        yield f"    bit<{coding.type.bits}> {name};  // {given!a}, {coding.type.name}"
        if coding.code_cells:
            keys.append(f"meta.code_{name}")
        if coding.bits:
            keys.append(f"meta.{name}")
    yield from (f"    bit<{cells}> code_{name};" for name, cells in coded)
    yield "}"
    for name, cells in coded:
        yield f"action set_{name}(bit<{cells}> code) {{ meta.code_{name} = code; }}"
        yield f"table codes_{name} {{ key = {{ meta.{name}: range; }} actions = {{ set_{name}; }} }}"
    parameters = ", ".join(f"bit<{bits}> {name}" for name, bits in source.parameters.items())
    yield f"action hit({parameters}) {{ /* yours */ }}"
    key = "key = { " + "".join(f"{each}: ternary; " for each in keys) + "} " if keys else ""
    yield from (f"table {table} {{ {key}actions = {{ hit; }} }}" for table in tables)
    yield (
        "apply { "
        + "".join(f"{table}.apply(); " for table in (*(f"codes_{name}" for name, _ in coded), *tables))
        + "}"
    )


def p4_lines(
    source: Source, codings: Sequence[Coding], rows: Iterable[tuple[Sequence[str], Outcome]]
) -> Iterator[str]:
    names = _names(source.table.names)
    tables = list(dict.fromkeys(outcome.table for outcome in source.outcomes))
    yield "# By tcamgen, for bmv2's CLI, where the lowest priority wins. No P4 compiler has checked it."
    yield "# The entries assume these declarations:"
    yield from (f"#   {line}" for line in _declarations(source, codings, names, tables))
    yield from (f"# {line}" for line in source.legend)
    for name, coding in zip(names, codings):
        for low, high, code in coding.table:
            for first, last in _raw_spans(coding.type, low, high):
                yield f"table_add codes_{name} set_{name} {first}->{last} => {int(code, 2):#x} 1"
    counts = Counter[str]()
    for parts, (_, data, table) in rows:
        counts[table] += 1
        keys = " ".join(_keys(codings, parts))
        if keys:
            yield f"table_add {table} hit {keys} => {' '.join(map(str, data))} {counts[table]}"
        elif counts[table] == 1:
            yield f"table_set_default {table} hit {' '.join(map(str, data))}"

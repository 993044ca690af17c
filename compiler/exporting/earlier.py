"""Reads the JSON of an earlier export, for --keep."""

import json
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from math import prod
from pathlib import Path
from typing import Any

from tcamgen.design import limits
from tcamgen.design.stored.documents import typed_text
from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.table import Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.symbols import Scenario, check_word
from tcamgen.readers.text.lines import read_bytes, text_of, unzipped

from .fields import Coding
from .layout import ArraySize, CamTable, Layout, Words
from .sources import Outcome


@dataclass(frozen=True)
class _Code:
    low: int | float
    high: int | float
    word: str


@dataclass(frozen=True)
class _Field:
    name: str
    codes: list[_Code]
    bits: list[int]
    missing: str | None = None


@dataclass(frozen=True)
class _Row:
    word: str
    rule: int
    action: Any


@dataclass(frozen=True)
class _Table:
    cells: list[int]
    rows: list[_Row]
    tree: int | None = None


@dataclass(frozen=True)
class _Export:
    cells: int
    fields: list[_Field]
    rows: list[_Row] | None = None
    tables: list[_Table] | None = None


def _coding(field: _Field, type_: FieldType, scenario: Scenario) -> Coding:
    starts = [type_.key_of(code.low) for code in field.codes]
    stops = [type_.key_of(code.high) + 1 for code in field.codes]
    words = [code.word for code in field.codes]
    ends = [type_.size - type_.missing, *stops] if words else []
    is_whole = ends == [*starts, type_.missing] and starts == sorted(set(starts))
    if (words and not is_whole) or not all(0 <= bit < type_.bits for bit in field.bits):
        raise InputError(f"its codes and bits are not for the type {type_.name}")
    if field.bits != sorted(set(field.bits), reverse=True):
        raise InputError("its bits do not fall from the highest")
    if words and type_.is_float:
        starts.append(type_.missing)
        words.append(field.missing or "")
    if len(set(map(len, words))) > 1:
        raise InputError("its codes have different lengths")
    for word in words:
        check_word(word, scenario.inputs)
    return Coding(type_, [0, *starts[1:]], words or [""], field.bits, {})


def _rule(rows: list[_Row], ends: list[int], scenario: Scenario) -> tuple[Words, Outcome]:
    """The rows of one rule are all choices among some words for each field."""
    with about(f"rule {rows[0].rule}"):
        for row in rows:
            if len(row.word) != ends[-1]:
                raise InputError(f"its word has {len(row.word)} cells, and its table has {ends[-1]}")
            check_word(row.word, scenario.states)
        words = [list(dict.fromkeys(row.word[first:stop] for row in rows)) for first, stop in pairwise(ends)]
        if prod(map(len, words)) != len(rows):
            raise InputError("its rows are not all choices among some words for each field")
    return words, Outcome({"rule": rows[0].rule, "action": rows[0].action}, (), "")


def _table(table: _Table, starts: list[int], scenario: Scenario) -> CamTable:
    if table.cells != sorted(set(table.cells)) or not all(0 <= cell < starts[-1] for cell in table.cells):
        raise InputError("a table's cells do not rise within the input word")
    cells: list[list[int]] = [[] for _ in starts[1:]]
    for cell in table.cells:
        field = bisect_right(starts, cell) - 1
        cells[field].append(cell - starts[field])
    ends = list(accumulate(map(len, cells), initial=0))
    rules = [_rule(list(rows), ends, scenario) for _, rows in groupby(table.rows, lambda row: row.rule)]
    return CamTable(table.tree, cells, rules)


def read_earlier(path: Path, table: Table, scenario: Scenario, array: ArraySize | None) -> Layout:
    """`table` has the fields that the earlier export must have too."""
    with about(path):
        document = parse_json(text_of(unzipped(read_bytes(path))))
        if not isinstance(document, dict) or "fields" not in document:
            raise InputError("--keep takes the JSON that `tcamgen export` printed")
        old = typed_text(_Export, json.dumps(document), "export")
        if (old.tables is None, old.rows is None) != (array is None, array is not None):
            raise InputError(
                f"it was exported {'without' if array else 'with'} --array, and this export is not"
            )
        if [field.name for field in old.fields] != list(table.names):
            raise InputError(f"it has other fields than the source, which has {', '.join(table.names)[:200]}")
        codings = []
        for field, type_ in zip(old.fields, table.types):
            with about(repr(field.name)):
                limits.check("its ranges", len(field.codes), limits.BINS, least=0)
                codings.append(_coding(field, type_, scenario))
        starts = list(accumulate((coding.cells for coding in codings), initial=0))
        tables = [_Table(list(range(starts[-1])), old.rows)] if old.rows is not None else old.tables or []
        return Layout(codings, [_table(each, starts, scenario) for each in tables], array)

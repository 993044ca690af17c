"""Rule tables: CSV and spreadsheets with a typed header."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import cache

from tcamgen.design import limits
from tcamgen.design.conditions import Accept
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about

from ..text.lines import SPREADSHEET_ERROR, Line
from ..text.tables import Record, find_table, trimmed
from .conditions import parse_condition

log = logging.getLogger("tcamgen")

_TYPED = re.compile(r".+:\s*(u|i|uint|int|ipv|f|float|u?fixed)[\d.]+", re.IGNORECASE | re.DOTALL)
_REMARKS = ("comment", "description", "note", "remark")


def is_header(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    unsplit = len(filled) == 1 and re.search(r"[,;\t].*:", filled[0])  # by another delimiter
    return any(map(_TYPED.fullmatch, filled)) and not unsplit


def _columns(number: int, header: list[str]) -> dict[int, tuple[str, FieldType | None]]:
    """The name and type of each column in use. The action has no type."""
    columns: dict[int, tuple[str, FieldType | None]] = {}
    for k, cell in enumerate(header):
        if not cell or cell.lower().removesuffix("s") in _REMARKS:
            continue
        with about(f"line {number}, column {k + 1}"):
            name, colon, type_name = (part.strip() for part in cell.rpartition(":"))
            if cell.lower() == "action":
                name, type_ = "action", None
            elif not colon or not name:
                raise InputError(f"{cell[:60]!r} must be `action`, `comment`, or name:type as in port:u16")
            elif (type_ := parse_type(type_name)).is_float or type_.fraction:
                raise InputError(f"a rule's field is uN, iN, ipv4 or ipv6, not {type_name}")
            elif name.lower() == "action":
                raise InputError("the action column has no type")
            if name.casefold() in (other.casefold() for other, _ in columns.values()):
                raise InputError(f"{name!r} is named twice")
            columns[k] = (name, type_)
    return columns


def _one_spelling(actions: list[str]) -> list[str]:
    """Actions that differ only in letter case or Unicode form are one, spelt the commonest way."""
    spellings: dict[str, str] = {}
    chosen = {}
    for action, _ in Counter(actions).most_common():
        chosen[action] = spellings.setdefault(unicodedata.normalize("NFKC", action).casefold(), action)
        if chosen[action] != action:
            log.warning("the action %r is read as %r", action, chosen[action])
    return [chosen[action] for action in actions]


def rules_from_records(records: Iterator[Record]) -> Rules:
    number, header = next(records)
    header = trimmed(header)
    limits.check("columns", len(header), limits.FIELDS)
    columns = _columns(number, header)
    fields = [(k, name, type_) for k, (name, type_) in columns.items() if type_]
    action = next((k for k, (_, type_) in columns.items() if not type_), None)
    if not fields:
        raise InputError(f"line {number}: the header names no field")
    condition = cache(parse_condition)
    rows, lines, actions = [], [], []
    for number, cells in records:
        if not any(cells):
            continue
        if len(cells) <= max(columns):
            raise InputError(
                f"line {number}, column {len(cells) + 1}: the row is short: it has {len(cells)} "
                f"of {len(header)} cells; write * for any value"
            )
        if extra := [k for k, cell in enumerate(cells) if cell and not any(header[k : k + 1])]:
            raise InputError(f"line {number}, column {extra[0] + 1}: this cell has no header")
        row: dict[int, Accept] = {}
        for index, (k, name, type_) in enumerate(fields):
            with about(f"line {number}, column {k + 1} ({name!r})"):
                accept = condition(cells[k], type_)
            if not accept.is_everything:
                row[index] = accept
        if action is not None:
            if SPREADSHEET_ERROR.fullmatch(cells[action]):
                raise InputError(f"line {number}, column {action + 1}: {cells[action]} is no action")
            actions.append(cells[action])
        rows.append(row)
        lines.append(number)
        limits.check("rules", len(rows), limits.ROWS)
    if not rows:
        raise InputError("it has a header but no rules")
    _, names, types = zip(*fields)
    return Rules(Table(names, types, rows), lines, None if action is None else _one_spelling(actions))


def read_rule_text(lines: list[Line]) -> Rules | None:
    if found := find_table(lines, is_header):
        return rules_from_records(found[1])
    return None

"""Reads rule tables from CSV files and spreadsheets that have a typed header."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import TypeVar

from tcamgen.design import limits
from tcamgen.design.actions import ActionPart, packed
from tcamgen.design.conditions import Conditions
from tcamgen.design.table import Rules, Table, folded
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about

from ..text.comments import Comments, TableColumns
from ..text.lines import SPREADSHEET_ERROR, Line, content
from ..text.notes import Notes
from ..text.numbers import parse_integer, without_exponent
from ..text.tables import Record, find_table, trimmed
from .action_parts import is_part, part_of, read_part
from .conditions import read_condition

log = logging.getLogger("tcamgen")

_Entry = TypeVar("_Entry")

_TYPED = re.compile(r".+:\s*((u|i|uint|int|ipv|f|float|u?fixed)[\d.]+|mac)", re.IGNORECASE | re.DOTALL)
# These columns are only for people. A column that could change a rule's meaning, such as `enabled` or `seq`,
# is not among them.
_REMARKS = re.compile(
    r"(rule[ _-]?)?(comment|description|note|remark|id|name|no\.?|nr|number|index|title|owner|ticket)s?|rule|"
    r"unnamed: 0"
)
_UNTYPED = ("action", "priority")


def is_header(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    unsplit = len(filled) == 1 and re.search(r"[,;\t].*:", filled[0])  # Its cells have another delimiter.
    return any(_TYPED.fullmatch(cell) or is_part(cell) for cell in filled) and not unsplit


def _columns(number: int, header: list[str]) -> dict[int, tuple[str, FieldType | None]]:
    """Returns the name and type of each column in use. The action and the priority have no type."""
    columns: dict[int, tuple[str, FieldType | None]] = {}
    for k, cell in enumerate(header):
        if not cell or is_part(cell) or _REMARKS.fullmatch(cell.lower()):
            continue
        with about(f"line {number}, column {k + 1}"):
            name, colon, type_name = (part.strip() for part in cell.rpartition(":"))
            if cell.lower() in _UNTYPED:
                name = cell.lower()
                type_ = None
            elif not colon or not name:
                raise InputError(
                    f"{cell[:60]!r} must be `action`, `priority`, `id`, `comment`, or name:type as in "
                    "port:u16"
                )
            else:
                type_ = parse_type(type_name)
                if type_.is_float or type_.fraction:
                    raise InputError(f"a rule's field is uN, iN, ipv4, ipv6 or mac, not {type_name}")
                if name.lower() == "action":
                    raise InputError(
                        "the action column has no type; a part of it is written as port:action(u4)"
                    )
            if name.casefold() in (other.casefold() for other, _ in columns.values()):
                raise InputError(f"{name!r} is named twice")
            columns[k] = (name, type_)
    return columns


def _part_columns(number: int, header: list[str]) -> dict[int, ActionPart]:
    parts: dict[int, ActionPart] = {}
    for k, cell in enumerate(header):
        if is_part(cell):
            with about(f"line {number}, column {k + 1}"):
                part = part_of(cell)
                if part.name.casefold() in (other.name.casefold() for other in parts.values()):
                    raise InputError(f"{part.name!r} is named twice")
                if "action" in map(str.lower, header):
                    raise InputError("a table has either one column `action`, or the parts of an action")
                parts[k] = part
                limits.check(
                    "the bits of an action", sum(p.bits for p in parts.values()), limits.PAYLOAD_BITS
                )
    return parts


def _action_of_parts(number: int, cells: list[str], parts: dict[int, ActionPart], notes: Notes) -> str:
    values = []
    for k, part in parts.items():
        place = f"line {number}, column {k + 1} ({part.name!r})"
        with about(place):
            value, doubts = read_part(cells[k] if k < len(cells) else "", part)
        for doubt in doubts:
            notes.warn("part", place, doubt)
        values.append(value)
    return hex(packed(list(parts.values()), values))


def one_spelling(actions: list[str]) -> list[str]:
    """Returns actions that differ only in letter case or Unicode form their commonest spelling."""
    spellings: dict[str, str] = {}
    chosen = {}
    for action, _ in Counter(actions).most_common():
        chosen[action] = spellings.setdefault(folded(action), action)
        if chosen[action] != action:
            log.warning("the action %r is read as %r", action, chosen[action])
    return [chosen[action] for action in actions]


def _is_remark(cells: list[str], conditions: list[int], action: int | None) -> bool:
    """Tells whether a row has only words for people. As a rule, it would match everything."""
    if any(cells[k] for k in conditions if k < len(cells)):
        return False
    given = cells[action] if action is not None and action < len(cells) else ""
    return not given or bool(re.match(r"(#+|//)\s|-+$", given))


def _priority(number: int, column: int, text: str) -> int:
    value = parse_integer(without_exponent(text))
    if value is None:
        raise InputError(
            f"line {number}, column {column + 1}: a priority is a whole number, not {text[:60]!r}"
        )
    return value


def within_limit(entries: Iterable[tuple[int, _Entry]], most_rules: int) -> list[tuple[int, _Entry]]:
    """Collects the rules with their line numbers, and refuses too many before any of them is parsed."""
    listed = list(islice(entries, most_rules + 1))
    if len(listed) > most_rules:
        line = listed[-1][0]
        raise InputError(
            f"line {line}: rules must be between 1 and {most_rules:,}, and there are more; {limits.TRY_FIT}"
        )
    return listed


def rules_from_records(records: Iterator[Record], comments: Comments, most_rules: int) -> Rules:
    number, header = next(records)
    header = trimmed(header)
    notes = comments.notes
    limits.check("columns", len(header), limits.FIELDS)
    columns = _columns(number, header)
    fields = {k: (name, type_) for k, (name, type_) in columns.items() if type_}
    untyped = {name: k for k, (name, type_) in columns.items() if not type_}
    action, priority = map(untyped.get, _UNTYPED)
    parts = _part_columns(number, header)
    if not fields:
        raise InputError(f"line {number}: the header names no field")
    condition = cache(read_condition)

    def is_rule(cells: list[str]) -> bool:
        try:
            for k, (_, type_) in fields.items():
                condition(cells[k], type_)
        except InputError:
            return False
        return any(cells[k] for k in columns)

    def conditions_of(number: int, cells: list[str]) -> Conditions:
        if len(cells) <= max(columns):
            raise InputError(
                f"line {number}, column {len(cells) + 1}: the row is short: it has {len(cells)} "
                f"of {len(header)} cells; write * for any value"
            )
        row: Conditions = {}
        for index, (k, (name, type_)) in enumerate(fields.items()):
            place = f"line {number}, column {k + 1} ({name!r})"
            with about(place):
                accept, doubts = condition(cells[k], type_)
            for doubt in doubts:
                notes.warn("condition", place, doubt)
            if not accept.is_everything:
                row[index] = accept
        return row

    text_columns = [k for k, cell in enumerate(header) if cell and k not in fields and k not in parts]
    comments.layout = TableColumns(
        max([*columns, *parts]) + 1, text_columns, [k for k in text_columns if k == action], is_rule
    )
    filled = within_limit(((number, cells) for number, cells in records if any(cells)), most_rules)

    rows = []
    lines = []
    actions = []
    priorities = []
    for number, cells in filled:
        extra = [k for k, cell in enumerate(cells) if cell and not any(header[k : k + 1])]
        if extra[:1] == [0] and cells[0].isdecimal():  # pandas numbers its rows there.
            del extra[0]
        if extra:
            raise InputError(f"line {number}, column {extra[0] + 1}: this cell has no header")
        if _is_remark(cells, [*fields, *parts], action):
            notes.warn(
                "remark",
                f"line {number}",
                "this has only a remark, so it is not a rule; write * to match all",
            )
            continue
        rows.append(conditions_of(number, cells))
        lines.append(number)
        if priority is not None:
            priorities.append(_priority(number, priority, cells[priority]))
        if action is not None:
            if SPREADSHEET_ERROR.fullmatch(cells[action]):
                raise InputError(f"line {number}, column {action + 1}: {cells[action]} is not an action")
            if " " in cells[action] and cells[action] not in actions and not any(cells[k] for k in fields):
                text = f"this rule matches all and gives {cells[action][:40]!r}; a remark starts with #"
                notes.warn("remark", f"line {number}", text)
            actions.append(cells[action])
        elif parts:
            actions.append(_action_of_parts(number, cells, parts, notes))
    names, types = zip(*fields.values())
    return Rules(
        Table(names, types, rows),
        lines,
        None if action is None and not parts else one_spelling(actions),
        action_parts=tuple(parts.values()),
        priorities=None if priority is None else priorities,
    )


def refuse_unknown_types(lines: Iterable[Line]) -> None:
    """Is for a file in which no header was found. It refuses a header with only unknown types."""
    for number, line in islice(content(lines), 4):
        if re.search(r"\d[./]\d|::", line):  # The entries have begun.
            return
        for k, cell in enumerate(re.split(r"[,;\t]", line), 1):
            found = re.fullmatch(r'[\s"]*[^\W\d][\w .-]*:([a-z][\w<>]*)[\s"]*', cell, re.IGNORECASE)
            if found:
                with about(f"line {number}, column {k}"):
                    parse_type(found[1])


def read_rule_text(lines: Iterable[Line], comments: Comments, most_rules: int) -> Rules | None:
    found = find_table(lines, comments, is_header)
    if found:
        return rules_from_records(found[1], comments, most_rules)
    return None

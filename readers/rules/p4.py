"""Reads the `table_add` commands that fill a table of a P4 switch, as the CLI of bmv2 takes them."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.conditions import Accept
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about

from ..text.lines import Line, content
from ..text.notes import Notes
from ..text.numbers import parse_integer, parse_key
from .table import one_spelling

Key = Callable[[int], Sequence[tuple[str, FieldType]]]  # It gives the names and types of this many fields.

_SIGNS = {"&&&": "ternary", "->": "range", "/": "lpm"}
_ADDRESSES = {32: "ipv4", 48: "mac", 128: "ipv6"}


class _Command(NamedTuple):
    line: int
    table: str
    action: str
    keys: list[str] | None  # The default action has no keys.
    data: list[str]


def is_p4(head: Iterable[str]) -> bool:
    return any(re.match(r"table_(add|set_default)\s", line) for line in head)


def _entries(lines: Iterable[Line], notes: Notes) -> list[_Command]:
    entries = []
    for number, line in content(lines):
        tight = re.sub(r"\s*(&&&|->|/)\s*", r"\1", line.replace('"', "").strip(",; \t"))
        command, *words = tight.replace("=>", " => ").split() or [""]
        command = command.lower()
        if command == "table_add" and words.count("=>") == 1 and words.index("=>") > 2:
            at = words.index("=>")
            entries.append(_Command(number, words[0], words[1], words[2:at], words[at + 1 :]))
        elif command == "table_set_default" and len(words) > 1:
            entries.append(_Command(number, words[0], words[1], None, [w for w in words[2:] if w != "=>"]))
        elif re.match("table_(?!dump|info|num_entries|show)", command) and (
            entries or command != "table_clear"
        ):
            raise InputError(
                f"line {number}: of the commands that change a table, only these are read: "
                "table_add TABLE ACTION KEYS => DATA, and table_set_default TABLE ACTION DATA"
            )
        elif "=>" in words:
            raise InputError(
                f"line {number}: {command[:40]!r} is not a command; an entry starts with table_add"
            )
        else:
            notes.warn("command", f"line {number}", f"{line[:40]!r} adds no entry, so it is passed over")
    tables = _with_one_name([entry.table for entry in entries])
    actions = _with_one_name([entry.action for entry in entries])
    return [
        entry._replace(table=table, action=action) for entry, table, action in zip(entries, tables, actions)
    ]


def _with_one_name(names: list[str]) -> list[str]:
    """bmv2 takes any ending of a dotted name that is unique. Each such name keeps its first spelling."""
    distinct = list(dict.fromkeys(names))
    longest = [name for name in distinct if not any(other.endswith(f".{name}") for other in distinct)]
    first: dict[str, str] = {}
    spelling = {}
    for name in distinct:
        meant = [full for full in longest if f".{full}".endswith(f".{name}")]
        spelling[name] = first.setdefault(meant[0] if len(meant) == 1 else name, name)
    return [spelling[name] for name in names]


def _kind(key: str) -> str:
    return next((kind for sign, kind in _SIGNS.items() if sign in key), "exact")


def _bits(text: str, type_: FieldType) -> int:
    """A field that is as wide as an address takes one, and any field a number."""
    if re.search("[.:]", text) and type_.bits in _ADDRESSES:
        return parse_key(text, parse_type(_ADDRESSES[type_.bits]))
    if not re.fullmatch(r"0x[0-9a-f]+|0b[01]+|0+|[1-9][0-9]*", text, re.IGNORECASE):
        raise InputError(f"{text[:60]!r} is not a value of {type_.name}")
    return parse_key(text, parse_type(f"u{type_.bits}"))


def _padding(type_: FieldType) -> int:
    """Returns the zeros above a field. bmv2 keeps each field in whole bytes."""
    return -type_.bits % 8


def _prefix_length(text: str, type_: FieldType) -> int:
    """bmv2 counts the length from the top of the first byte, so the zeros there are a part of it."""
    longest = type_.bits + _padding(type_)
    if not re.fullmatch("[0-9]{1,3}", text) or int(text) > longest:
        raise InputError(f"a prefix of {type_.name} has 0 to {longest} bits, not {text[:20]}")
    return max(int(text) - _padding(type_), 0)


def _condition(key: str, type_: FieldType) -> Accept:
    kind = _kind(key)
    every = type_.size - 1
    left, *right = re.split("&&&|->|/", key, maxsplit=1)
    value = _bits(left, type_)
    if kind == "range":
        high = _bits(right[0], type_)
        if high < value:
            raise InputError(f"the range {key} is reversed")
        if type_.signed:
            raise InputError(
                f"the switch compares a range without a sign, so its field cannot be {type_.name}"
            )
        return Accept.of(type_.size, [(value, high)], [])
    mask = _bits(right[0], type_) if kind == "ternary" else every
    if kind == "lpm":
        mask = every - (every >> _prefix_length(right[0], type_))
    return Accept.of(type_.size, [], [(value ^ type_.offset, mask)])


def _kinds(entries: list[_Command]) -> list[str]:
    """Returns how each field is matched. All entries must agree on that."""
    tables = list(dict.fromkeys(entry.table for entry in entries))
    if len(tables) > 1:
        line = next(entry.line for entry in entries if entry.table == tables[1])
        raise InputError(
            f"line {line}: it fills the tables {tables[0][:60]!r} and {tables[1][:60]!r}, and a design "
            "holds one; give each a file of its own"
        )
    keyed = [(entry.line, list(map(_kind, entry.keys))) for entry in entries if entry.keys]
    for line, kinds in keyed:
        if kinds != keyed[0][1]:
            raise InputError(
                f"line {line}: its key is {', '.join(kinds)}, and that of line {keyed[0][0]} is "
                f"{', '.join(keyed[0][1])}"
            )
    return keyed[0][1] if keyed else []


def _priority(entry: _Command) -> int:
    priority = parse_integer(entry.data[-1]) if entry.data else None
    if priority is None:
        raise InputError(f"line {entry.line}: an entry with a ternary or a range key ends in its priority")
    return priority


def read_p4(lines: Iterable[Line], notes: Notes, key: Key, most_rules: int) -> Rules:
    """An action with its data is one label. The default action is a last rule."""
    entries = _entries(lines, notes)
    limits.check_size("rules", len(entries), most_rules)
    kinds = _kinds(entries)
    names, types = zip(*key(len(kinds)))
    has_priority = bool({"ternary", "range"} & set(kinds))
    keyed = [entry for entry in entries if entry.keys]
    defaults = [entry for entry in entries if not entry.keys]
    for number, (kind, type_) in enumerate(zip(kinds, types), 1):
        if kind == "lpm" and _padding(type_):
            whole = type_.bits + _padding(type_)
            text = f"bmv2 counts a prefix of {type_.name} from the top of {whole} bits; /{whole} is exact"
            notes.warn("padding", f"line {keyed[0].line}, key {number}", text)
    rows = []
    for entry in keyed:
        row = {}
        for k, (text, type_) in enumerate(zip(entry.keys or (), types)):
            with about(f"line {entry.line}, key {k + 1}"):
                row[k] = _condition(text, type_)
        rows.append({k: accept for k, accept in row.items() if not accept.is_everything})
    actions = [" ".join([e.action, *e.data[: len(e.data) - has_priority]]) for e in keyed]
    actions = one_spelling(actions + [" ".join([e.action, *e.data]) for e in defaults[-1:]])
    kept = keyed + defaults[-1:]
    numbers = {entry.line: k for k, entry in enumerate(entries, 1)}
    return Rules(
        Table(names, types, rows + ([{}] if defaults else [])),
        [entry.line for entry in kept],
        actions,
        [numbers[entry.line] for entry in kept],
        priorities=list(map(_priority, keyed)) if has_priority else None,
        order="lowest" if has_priority else "longest" if "lpm" in kinds else "first",
        is_positional=True,
        has_default=bool(defaults),
    )

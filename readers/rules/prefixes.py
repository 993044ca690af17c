"""Reads bare lists of prefixes, such as routing tables and block lists, for a longest-prefix match."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tcamgen.design.conditions import Accept
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType, parse_type
from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.functions import Function

from ..text.lines import SPREADSHEET_ERROR, Line, is_comment
from ..text.notes import Notes
from .conditions import read_condition
from .table import one_spelling, within_limit

FIELD = "address"

_ADDRESS = r"\d+\.\d+\.\d+\.\d+|[0-9a-f]{0,4}:[0-9a-f]{0,4}:[0-9a-f:.]*"
_ENTRY = re.compile(rf'"?((?:{_ADDRESS})(?:\s*/\s*[\d.]+)?)"?(?:([\s,;]+)(.*))?', re.IGNORECASE)
_PLAIN = re.compile(
    r"\.".join([r"(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"] * 4) + "/(3[0-2]|[12]?[0-9])"
)
_REMARK = re.compile(r"\s(#|//).*|\s;\s.*")  # Block lists put a semicolon before their remarks.
# This stands before a route of l3fwd.
_DPDK_MARK = re.compile(r"^R(?=[\d.]+/\d+\s|[\da-fA-F]*:[\da-fA-F:]+/\d+\s)")
_VALUE = re.compile(r'"([^"]*)"|([^\t,;"]*)')
_TITLE_LINES = 4


def _entries(lines: Iterable[Line], notes: Notes) -> Iterator[Line]:
    for number, line in lines:
        if ";" in line and re.fullmatch(r"\s*[\da-f.:]+/\d+\s+;\s+\d+\s*", line):
            text = "the number after ' ; ' is read as a remark; for a value, leave out the semicolon"
            notes.warn("remark", f"line {number}", text, most=1)
        text = _DPDK_MARK.sub("", _REMARK.sub("", line).strip().rstrip(",; \t"))
        if text and not (is_comment(text) or text.startswith((";", "sep="))):
            yield number, text


def _prefix(text: str, type_: FieldType, place: str, notes: Notes) -> Accept:
    plain = type_.bits == 32 and _PLAIN.fullmatch(text)
    if plain:  # Most prefixes are plain, and a list can be long, so they take a short cut.
        *octets, length = map(int, plain.groups())
        low = int.from_bytes(octets, "big")
        size = type_.size >> length
        if not low % size:
            return Accept(Function(type_.size, (low, low + size)))
    with about(place):
        if (":" in text) != (type_.bits == 128):
            raise InputError(
                f"{text} is not an {type_.name} prefix, as the first is; make a list for each version"
            )
        accept, doubts = read_condition(text, type_)
        if accept.patterns:
            raise InputError(f"the mask of {text} is not a prefix; write its length, as in /24")
    for doubt in doubts:
        notes.warn("condition", place, doubt)
    return accept


def _value(number: int, delimiter: str, text: str) -> str:
    """Reads a prefix's value. It can hold spaces, unless a space separates it from the prefix."""
    found = _VALUE.fullmatch(text)
    if not found or (not delimiter.strip(" ") and len((found[2] or "").split()) > 1):
        raise InputError(
            f"line {number}: after the prefix comes at most one value, not {text[:60]!r}; quote it, or give "
            "the table a header with each field's type, as in src:ipv4,port:u16,action"
        )
    if SPREADSHEET_ERROR.fullmatch(text):
        raise InputError(f"line {number}: {text} is not a value")
    return found[1] or found[2] or ""


def read_prefixes(lines: Iterable[Line], notes: Notes, most_rules: int) -> Rules | None:
    entries = _entries(lines, notes)
    head = list(islice(entries, _TITLE_LINES))
    start = next((k for k, (_, text) in enumerate(head) if _ENTRY.fullmatch(text)), None)
    if start is None:
        return None
    for number, text in head[:start]:
        if re.search(r"\d/\d|\d\.\d+\.\d|::", text) and not re.search(r"[^\W\d_]{3,}", text):
            raise InputError(f"line {number}: {text[:60]!r} is not a prefix, such as 10.0.0.0/8")
        notes.title(number, text)
    type_ = parse_type("ipv6" if ":" in re.split(r"[\s,;]", head[start][1])[0] else "ipv4")
    listed = within_limit(chain(head[start:], entries), most_rules)
    accepts = []
    numbers = []
    values = []
    for number, text in listed:
        entry = _ENTRY.fullmatch(text)
        if not entry:
            raise InputError(f"line {number}: {text[:60]!r} is not a prefix, such as 10.0.0.0/8")
        accepts.append(_prefix(entry[1], type_, f"line {number}", notes))
        numbers.append(number)
        values.append(_value(number, entry[2] or "", entry[3] or ""))
        if bool(values[-1]) != bool(values[0]):
            raise InputError(f"line {number}: either every prefix has a value or none; see line {numbers[0]}")
    _refuse_address_ranges(accepts, values, numbers)
    if not any("/" in text for _, text in listed):
        _doubt_lengths(accepts, values, type_, f"line {numbers[0]}", notes)
    table = Table((FIELD,), (type_,), [{} if accept.is_everything else {0: accept} for accept in accepts])
    return Rules(table, numbers, one_spelling(values) if values[0] else None, is_list=True, order="longest")


def _refuse_address_ranges(accepts: list[Accept], values: list[str], numbers: list[int]) -> None:
    """Two addresses a line are more likely a range, or an address and its mask, than a key and its value."""
    single = all(accept.ranges.edges[1] == accept.ranges.edges[0] + 1 for accept in accepts)
    paired = re.compile(rf"-?({_ADDRESS})(/\d+)?", re.IGNORECASE)
    if all(map(paired.fullmatch, values)) and (single or "/" in values[0]):
        raise InputError(
            f"line {numbers[0]}: two addresses could be a range, a mask, two fields or a value; give the "
            "table a header such as dst:ipv4,action, and write a range as a..b and a mask as a/m"
        )


def _doubt_lengths(
    accepts: list[Accept], values: list[str], type_: FieldType, place: str, notes: Notes
) -> None:
    """Single addresses whose values would make them networks are more likely prefixes with their lengths."""
    if not all(re.fullmatch("[0-9]{1,3}", value) and int(value) <= type_.bits for value in values):
        return
    sizes = [type_.size >> int(value) for value in values]
    networks = sum(accept.ranges.edges[0] % size == 0 for accept, size in zip(accepts, sizes))
    text = (
        "the number after each address could be its value, or the length of a prefix; write a prefix as in "
        f"10.0.0.0/8, or put /{type_.bits} after a single address"
    )
    if networks == len(accepts) and max(sizes) > 1:
        raise InputError(f"{place}: {text}")
    if 2 * networks > len(accepts):
        notes.warn("length", place, text)

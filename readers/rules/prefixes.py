"""Reads bare lists of prefixes or ranges, such as routing tables and block lists. The narrowest wins."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tcamgen.design.conditions import Accept
from tcamgen.design.table import Rules, Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError, about

from ..text.dual_stack import IPV4, IPV6, MAPPED
from ..text.lines import SPREADSHEET_ERROR, Line, is_comment
from ..text.notes import Notes
from .conditions import plain_prefix, read_condition
from .table import one_spelling, within_limit

FIELD = "address"

_ADDRESS = r"\d+\.\d+\.\d+\.\d+|[0-9a-f]{0,4}:[0-9a-f]{0,4}:[0-9a-f:.]*"
_LENGTH_OR_END = rf"\s*/\s*[\d.]+|\s*(?:-|\.\.)\s*(?:{_ADDRESS})|-\d{{1,3}}"
_ENTRY = re.compile(rf'"?((?:{_ADDRESS})(?:{_LENGTH_OR_END})?)"?(?:([\s,;]+)(.*))?', re.IGNORECASE)
_REMARK = re.compile(r"\s(#|//).*|\s;\s.*")  # Block lists put a semicolon before their remarks.
# This stands before a route of l3fwd.
_DPDK_MARK = re.compile(r"^R(?=[\d.]+/\d+\s|[\da-fA-F]*:[\da-fA-F:]+/\d+\s)")
_VALUE = re.compile(r'"([^"]*)"|([^\t,;"]*)')
_STARTS_WITH_IPV6 = re.compile(r"[^\s,;]*:")
_DEFAULT = re.compile(r"(default|any|all|\*)([\s,;]+[^\s,;]+)?", re.IGNORECASE)
_TITLE_LINES = 4
_TWO_ADDRESSES = (
    "two addresses could be a range, a mask, two fields or a value; give the table a header such as "
    "dst:ipv4,action, and write a range as a..b and a mask as a/m"
)


def _entries(lines: Iterable[Line], notes: Notes) -> Iterator[Line]:
    for number, line in lines:
        if ";" in line and re.fullmatch(r"\s*[\da-f.:]+/\d+\s+;\s+\d+\s*", line):
            text = "the number after ' ; ' is read as a remark; for a value, leave out the semicolon"
            notes.warn("remark", f"line {number}", text, most=1)
        text = _DPDK_MARK.sub("", _REMARK.sub("", line).strip().rstrip(",; \t"))
        if text and not (is_comment(text) or text.startswith((";", "sep="))):
            yield number, text


def _prefix(text: str, type_: FieldType, number: int, notes: Notes) -> Accept:
    plain = plain_prefix(text, type_)
    if plain:
        return plain
    place = f"line {number}"
    with about(place):
        accept, doubts = read_condition(text, type_)
        if accept.patterns:
            raise InputError(f"the mask of {text} is not a prefix; write its length, as in /24")
    for doubt in doubts:
        notes.warn("condition", place, doubt)
    return accept


def _value(number: int, delimiter: str, text: str) -> str:
    """Reads a prefix's value. It can hold spaces, unless a space separates it from the prefix."""
    found = _VALUE.fullmatch(text)
    if not found and re.match(rf'"?({_ADDRESS})"?\s*[,;\t]', text, re.IGNORECASE):
        raise InputError(f"line {number}: {_TWO_ADDRESSES}")
    if not found or (not delimiter.strip(" ") and len((found[2] or "").split()) > 1):
        raise InputError(
            f"line {number}: after the prefix comes at most one value, not {text[:60]!r}; quote it, or give "
            "the table a header with each field's type, as in src:ipv4,port:u16,action"
        )
    if SPREADSHEET_ERROR.fullmatch(text):
        raise InputError(f"line {number}: {text} is not a value")
    return found[1] or found[2] or ""


def _is_default_route(text: str, like: str) -> bool:
    """`like` is an entry of the same list. A title such as `Default routes` has a capital and no digit."""
    found = _DEFAULT.fullmatch(text)
    other = _ENTRY.fullmatch(like)
    is_title = text[0].isupper() and not text.isupper() and not re.search(r"\d", text)
    return bool(found and other and bool(found[2]) == bool(other[3]) and not is_title)


def _with_default_routes(listed: list[Line], like: str, has_ipv6: bool, notes: Notes) -> Iterator[Line]:
    """Beside IPv6, a next hop of IPv4 makes `default` that of IPv4."""
    for number, text in listed:
        if not text[0].isdigit() and _is_default_route(text, like):
            value = _DEFAULT.sub(r"\2", text)
            is_ipv4 = not has_ipv6 or re.fullmatch(r"[\s,;]+\d+(\.\d+){3}", value)
            prefix = "0.0.0.0/0" if is_ipv4 else "::/0"
            notes.remark(f"line {number}: {text[:60]!r} is read as the default route, {prefix}")
            text = prefix + value
        yield number, text


def read_prefixes(lines: Iterable[Line], notes: Notes, most_rules: int) -> Rules | None:
    entries = _entries(lines, notes)
    head = list(islice(entries, _TITLE_LINES))
    start = next((k for k, (_, text) in enumerate(head) if _ENTRY.fullmatch(text)), None)
    if start is None:
        return None
    like = head[start][1]
    while start and _is_default_route(head[start - 1][1], like):
        start -= 1
    for number, text in head[:start]:
        if re.search(r"\d/\d|\d\.\d+\.\d|::", text) and not re.search(r"[^\W\d_]{3,}", text):
            raise InputError(f"line {number}: {text[:60]!r} is not a prefix, such as 10.0.0.0/8")
        notes.title(number, text)
    listed = within_limit(chain(head[start:], entries), most_rules)
    type_ = IPV6 if any(":" in text and _STARTS_WITH_IPV6.match(text) for _, text in listed) else IPV4
    listed = list(_with_default_routes(listed, like, type_ is IPV6, notes))
    accepts = []
    numbers = []
    values = []
    for number, text in listed:
        entry = _ENTRY.fullmatch(text)
        if not entry:
            raise InputError(f"line {number}: {text[:60]!r} is not a prefix, such as 10.0.0.0/8")
        accepts.append(_prefix(entry[1], type_, number, notes))
        numbers.append(number)
        values.append(_value(number, entry[2] or "", entry[3] or ""))
        if bool(values[-1]) != bool(values[0]):
            raise InputError(f"line {number}: either every prefix has a value or none; see line {numbers[0]}")
    _refuse_address_ranges(accepts, values, numbers)
    if not any("/" in text for _, text in listed) and _are_single(accepts):
        widths = [128 if _STARTS_WITH_IPV6.match(text) else 32 for _, text in listed]
        _doubt_lengths(accepts, values, widths, f"line {numbers[0]}", notes)
    return _list(listed, type_, accepts, values, notes)


def list_of_prefixes(listed: list[Line], values: list[str], notes: Notes) -> Rules:
    """Takes bare prefixes or addresses, and the value of each."""
    for number, text in listed:
        if not re.fullmatch(rf"({_ADDRESS})(/\d+)?", text, re.IGNORECASE):
            raise InputError(f"line {number}: {text[:60]!r} is not a prefix, such as 10.0.0.0/8")
    type_ = IPV6 if any(":" in text for _, text in listed) else IPV4
    return _list(
        listed, type_, [_prefix(text, type_, number, notes) for number, text in listed], values, notes
    )


def _list(
    listed: list[Line], type_: FieldType, accepts: list[Accept], values: list[str], notes: Notes
) -> Rules:
    numbers = [number for number, _ in listed]
    if type_ is IPV6 and not all(_STARTS_WITH_IPV6.match(text) for _, text in listed):
        _doubt_default_route(accepts, numbers, notes)
    table = Table((FIELD,), (type_,), [{} if accept.is_everything else {0: accept} for accept in accepts])
    return Rules(table, numbers, one_spelling(values) if values[0] else None, is_list=True, order="longest")


def _are_single(accepts: list[Accept]) -> bool:
    return all(accept.ranges.edges[1] == accept.ranges.edges[0] + 1 for accept in accepts)


def _refuse_address_ranges(accepts: list[Accept], values: list[str], numbers: list[int]) -> None:
    """Two addresses a line are more likely a range, or an address and its mask, than a key and its value."""
    paired = re.compile(rf"-?({_ADDRESS})(/\d+)?", re.IGNORECASE)
    if all(map(paired.fullmatch, values)) and (_are_single(accepts) or "/" in values[0]):
        raise InputError(f"line {numbers[0]}: {_TWO_ADDRESSES}")


def _doubt_default_route(accepts: list[Accept], numbers: list[int], notes: Notes) -> None:
    """A router keeps a table for each version, and there ::/0 does not answer for IPv4."""
    all_of_ipv4 = (MAPPED, MAPPED + IPV4.size)
    spans = [accept.ranges.edges for accept in accepts]
    if all_of_ipv4 in spans:
        return
    for number, (low, stop) in zip(numbers, spans):
        if low <= MAPPED and all_of_ipv4[1] <= stop:
            text = "this prefix also covers every IPv4 address, as ::ffff:a.b.c.d; add 0.0.0.0/0 for those"
            notes.warn("default", f"line {number}", text, most=1)


def _doubt_lengths(
    accepts: list[Accept], values: list[str], widths: list[int], place: str, notes: Notes
) -> None:
    """Single addresses whose values would make them networks are more likely prefixes with their lengths."""
    if not all(re.fullmatch("[0-9]{1,3}", v) and int(v) <= bits for v, bits in zip(values, widths)):
        return
    sizes = [1 << (bits - int(value)) for value, bits in zip(values, widths)]
    networks = sum(accept.ranges.edges[0] % size == 0 for accept, size in zip(accepts, sizes))
    text = (
        "the number after each address could be its value, or the length of a prefix; write a prefix as in "
        f"10.0.0.0/8, or put /{widths[0]} after a single address"
    )
    if networks == len(accepts) and max(sizes) > 1:
        raise InputError(f"{place}: {text}")
    if 2 * networks > len(accepts):
        notes.warn("length", place, text)

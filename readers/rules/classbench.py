"""Reads ClassBench filter files, and the ACL files of DPDK's l3fwd, which add routes to them."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.comments import Comments
from ..text.lines import Line, content
from ..text.tables import Record
from .table import rules_from_records

CLASSBENCH = {"src": "ipv4", "dst": "ipv4", "sport": "u16", "dport": "u16", "proto": "u8", "flags": "u16"}

_START = re.compile(r'"?(@\s*(\d|[0-9a-f]*:)|R\s*[0-9a-f.:]+/\d+[\s,;"]+[0-9a-f.:]+/\d)', re.IGNORECASE)
_STARTS_WITH_IPV6 = re.compile(r".\s*[0-9a-f]*:", re.IGNORECASE)
_DENIED = "drop"  # l3fwd does this for a line that starts with @.


def _cells(line: str) -> list[str]:
    """Returns the cells after the line's mark. The two addresses may hold colons of their own."""
    *addresses, rest = re.sub(r"\s*/\s*", "/", line[1:]).split(None, 2) or [""]
    return [*addresses, *re.sub(r"\s*:\s*", "..", rest).split()]


def _condition(number: int, column: int, cell: str) -> str:
    if (".." if column in (2, 3) else "/") not in cell:
        form = "low : high" if column in (2, 3) else "value/mask" if column > 3 else "address/length"
        raise InputError(f"line {number}, column {column + 1}: {cell[:60]!r} is not {form}")
    value, _, mask = cell.partition("/")
    return f"{value}/{int(mask):#x}" if column > 3 and re.fullmatch("[0-9]{1,5}", mask) else cell


def _records(lines: Iterable[Line]) -> Iterator[Record]:
    # A spreadsheet saves it with these marks.
    tidied = [(number, re.sub(r'[",;]', " ", text).strip()) for number, text in lines]
    has_routes = any(line.startswith(("R", "r")) for _, line in tidied)
    width = 5 if has_routes else 0
    for number, line in tidied:
        cells = _cells(line)
        is_route = line.startswith(("R", "r"))
        if is_route and len(cells) != 6:
            raise InputError(
                f"line {number}: a route of DPDK's ACL has 6 fields (src, dst, sport, dport, proto and the "
                f"port to go out of), not {len(cells)}"
            )
        if not is_route and (not line.startswith("@") or len(cells) not in ((width,) if width else (5, 6))):
            raise InputError(
                f"line {number}: a ClassBench rule starts with @ and has {width or '5 or 6'} "
                f"fields (src, dst, sport, dport, proto, flags), not {len(cells)}"
            )
        if number == tidied[0][0]:
            width = width or len(cells)
            address = "ipv6" if any(_STARTS_WITH_IPV6.match(text) for _, text in tidied) else "ipv4"
            header = [f"{name}:{type_.replace('ipv4', address)}" for name, type_ in CLASSBENCH.items()]
            yield number, header[:width] + (["action"] if has_routes else [])
        if is_route and not re.fullmatch("[0-9]{1,5}", cells[5]):
            raise InputError(f"line {number}, column 6: {cells[5][:60]!r} is not a port number")
        action = [cells[5] if is_route else _DENIED] if has_routes else []
        yield number, [_condition(number, k, cell) for k, cell in enumerate(cells[:width])] + action


def read_classbench(lines: Iterable[Line], comments: Comments, most_rules: int) -> Rules | None:
    lines = content(lines)
    head = list(islice(lines, 4))
    starts = [bool(_START.match(line)) for _, line in head]
    if True not in starts:
        return None
    for number, line in head[: starts.index(True)]:
        if re.search(r"\d/\d", line) and ":" in line:
            raise InputError(f"line {number}: a ClassBench rule starts with @")
        comments.notes.title(number, line)
    return rules_from_records(_records(chain(head[starts.index(True) :], lines)), comments, most_rules)

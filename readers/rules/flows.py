"""Reads the exact-match routes of DPDK's l3fwd. A line has R, five values, and the output port."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.comments import Comments
from ..text.lines import Line, content
from ..text.tables import Record
from .table import rules_from_records

_FLOW = re.compile(r"R\s*([0-9a-f]*[.:][0-9a-f.:]+\s+){2}(\w+\s+){3}\d+", re.IGNORECASE)


def _records(lines: Iterable[Line]) -> Iterator[Record]:
    for number, line in lines:
        if not _FLOW.fullmatch(line):
            raise InputError(
                f"line {number}: an exact route of DPDK is R, dst, src, dport, sport, proto and the port to "
                "go out of"
            )
        yield number, line[1:].split()


def read_flows(lines: Iterable[Line], comments: Comments, most_rules: int) -> Rules | None:
    lines = content(lines)
    first = next(lines, None)
    if not first or not _FLOW.fullmatch(first[1]):
        return None
    listed = [first, *lines]
    address = "ipv6" if any(":" in line for _, line in listed) else "ipv4"
    header = [f"dst:{address}", f"src:{address}", "dport:u16", "sport:u16", "proto:u8", "action"]
    return rules_from_records(chain([(first[0], header)], _records(listed)), comments, most_rules)

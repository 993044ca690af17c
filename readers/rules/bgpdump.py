"""Reads a BGP routing table, as `bgpdump -m` prints an MRT file."""

import re
from collections.abc import Iterable, Iterator

from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.lines import Line, content
from ..text.notes import Notes
from .routing_tables import Route, list_of_routes

_PREFIX = 5
# This gives the column of the next hop. With ADD-PATH, a path's number comes after the prefix.
_NEXT_HOP = {"TABLE_DUMP": 8, "TABLE_DUMP2": 8, "TABLE_DUMP2_AP": 9}
_NO_NEXT_HOP = "255.255.255.255"


def is_bgpdump(head: Iterable[str]) -> bool:
    return any(re.match(r"\s*(table_dump|bgp4mp)\w*\|", line) for line in head)


def _routes(lines: Iterable[Line], notes: Notes) -> Iterator[Route]:
    for number, line in content(lines):
        cells = [cell.strip() for cell in line.split("|")]
        kind = cells[0].upper()
        if kind.startswith("BGP4MP"):
            raise InputError(
                f"line {number}: this is a stream of BGP messages, and not a table; give bgpdump a RIB dump, "
                "or apply the changes with tcamgen.boards.Device"
            )
        if kind not in _NEXT_HOP or len(cells) <= _NEXT_HOP[kind] + 1:
            raise InputError(f"line {number}: {line.strip()[:60]!r} is not a whole line of `bgpdump -m`")
        hop = cells[_NEXT_HOP[kind]]
        if not re.fullmatch(r"[\da-fA-F]*[.:][\da-fA-F.:]+", hop):
            raise InputError(f"line {number}: its next hop {hop[:60]!r} is not an address")
        if hop == _NO_NEXT_HOP:
            notes.warn("hop", f"line {number}", f"the route has no next hop, so its label is {hop}")
        yield Route(number, cells[_PREFIX], hop)


def read_bgpdump(lines: Iterable[Line], notes: Notes, most_rules: int) -> Rules:
    return list_of_routes(_routes(lines, notes), notes, most_rules)

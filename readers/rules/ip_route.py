"""Reads Linux's routing table, as `ip route` and `ip -j route` print it.

The text is first turned into the members that the JSON has, so that one function judges both.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tcamgen.design.stored.json_text import parse_json
from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError

from ..text.lines import Line, content
from ..text.notes import Notes
from .routing_tables import Route, list_of_routes

_Members = dict[str, Any]
_Entry = tuple[int, _Members]  # It has the number of a line, or that of a route in the JSON, and the route.

_TYPES = "unicast|local|broadcast|anycast|multicast|blackhole|unreachable|prohibit|throw|nat"
_DESTINATION = r"default|\d+(?:\.\d+){3}(?:/\d+)?|[\da-f]*:[\da-f.:]+(?:/\d+)?"
_START = re.compile(rf"(?:({_TYPES})\s+)?({_DESTINATION})(?:\s+(.*))?", re.IGNORECASE)
_WITH_VALUE = {
    "via", "dev", "from", "tos", "dsfield", "table", "metric", "nhid", "encap",
    "pref", "proto", "scope", "src",
}  # fmt: skip
_MARK = re.compile(
    rf"({_TYPES})\s+({_DESTINATION})(\s|$)|({_DESTINATION})\s+({'|'.join(sorted(_WITH_VALUE))})\s+\S"
)
_UNMATCHED = {"from": "the source address", "tos": "the TOS field", "dsfield": "the TOS field"}


def is_ip_route(head: Iterable[str]) -> bool:
    """`head` holds the first lines, in lower case."""
    return any(_MARK.match(line.strip()) for line in head)


def is_ip_route_json(head: Iterable[str]) -> bool:
    start = "".join(line[:2000] for line in head)
    has_hop = re.search(r'"(gateway|via|dev|nexthops|nhid)"\s*:|"type"\s*:\s*"(' + _TYPES + ')"', start)
    return bool(has_hop and re.match(r'\s*(\[\s*\]\s*)*\[\s*\{[^{}]*"dst"\s*:', start))


def _own_members(pairs: Iterable[tuple[str, Any]]) -> _Members:
    """`ip` prints a tunnel's members among those of its route, and some have the same names."""
    members: _Members = {}
    of_tunnel: set[str] = set()
    for name, value in pairs:
        if name in of_tunnel:
            of_tunnel.remove(name)
        else:
            members.setdefault(name, value)
        if (name, value) == ("encap", "ip"):
            of_tunnel.add("tos")
    return members


def _pairs(number: int, words: list[str]) -> Iterator[tuple[str, Any]]:
    yield "flags", [word.lower() for word in words]
    remaining = iter(words)
    for word in remaining:
        name = word.lower()
        if name not in _WITH_VALUE:
            continue
        value = next(remaining, "")
        if name == "via" and value.lower() in ("inet", "inet6"):
            yield "via", {"host": next(remaining, "")}
        elif not value:
            raise InputError(f"line {number}: the line ends after {word!r}")
        else:
            yield "gateway" if name == "via" else name, value


def _members(number: int, words: list[str]) -> _Members:
    return _own_members(_pairs(number, words))


def _entries_of_text(lines: Iterable[Line]) -> list[_Entry]:
    entries: list[_Entry] = []
    for number, line in content(lines):
        for part in map(str.strip, line.split("\\")):  # `ip -oneline` has a backslash for a line's end.
            start = _START.fullmatch(part)
            first, *words = part.split() or [""]
            if start:
                own = {"type": (start[1] or "unicast").lower(), "dst": start[2].lower()}
                entries.append((number, _members(number, (start[3] or "").split()) | own))
            elif entries and first.lower() == "nexthop":
                entries[-1][1].setdefault("nexthops", []).append(_members(number, words))
            elif part and not (entries and first.lower() in ("cache", "nh_info")):
                raise InputError(f"line {number}: {part[:60]!r} is not a route, as `ip route` prints one")
    return entries


class _Judge:
    """The part of the reader that decides what each route becomes. `unit` is what its numbers count."""

    def __init__(self, entries: Sequence[_Entry], notes: Notes, unit: str) -> None:
        self._notes = notes
        self._unit = unit
        tables = [self._table_of(members) for _, members in entries]
        self._table = "main" if "main" in tables else tables[0]
        prefixes = [members["dst"] for _, members in entries if members["dst"] != "default"]
        is_all_ipv6 = bool(prefixes) and all(":" in prefix for prefix in prefixes)
        self._is_old_ipv6 = is_all_ipv6 and not any("pref" in members for _, members in entries)

    @staticmethod
    def _table_of(members: _Members) -> str:
        table = str(members.get("table", "main"))
        return "main" if table == "254" else table

    def _warn(self, kind: str, number: int, text: str) -> None:
        self._notes.warn(kind, f"{self._unit} {number}", text)

    def _is_left_out(self, number: int, members: _Members) -> bool:
        table = self._table_of(members)
        if table != self._table:
            text = f"the routes of table {table} are left out, since table {self._table} is read"
            self._notes.warn(f"table {table}", f"{self._unit} {number}", text, most=1)
            return True
        for name in members.keys() & _UNMATCHED.keys():
            text = f"the route to {members['dst']} is left out, since it also tests {_UNMATCHED[name]}"
            self._warn("unmatched", number, text)
            return True
        return False

    def _path_of(self, number: int, members: _Members) -> _Members | None:
        """Returns the members that name the next hop. Linux does not use a hop that is dead."""
        paths = [path for path in members.get("nexthops", [members]) if "dead" not in path.get("flags", ())]
        if not paths:
            self._warn("dead", number, f"the route to {members['dst']} is left out, since it is dead")
        elif paths[1:]:
            text = f"the route to {members['dst']} has {len(paths)} next hops, and only the first is kept"
            self._warn("multipath", number, text)
        if any("encap" in each for each in (members, *paths[:1])):
            self._warn("encap", number, f"the label of the route to {members['dst']} leaves out its `encap`")
        return paths[0] if paths else None

    def _prefix(self, members: _Members, path: _Members) -> str:
        """A gateway of the other version stands in `via`, and only a route of IPv6 has a `pref`."""
        if members["dst"] != "default":
            return str(members["dst"])
        if "gateway" in path or "via" in path:
            is_ipv6 = ":" in path.get("gateway", "")
        else:
            is_ipv6 = "pref" in members or self._is_old_ipv6
        return "::/0" if is_ipv6 else "0.0.0.0/0"

    def route(self, number: int, members: _Members) -> Route | None:
        path = None if self._is_left_out(number, members) else self._path_of(number, members)
        if path is None:
            return None
        place = f"{self._unit} {number}"
        metric = str(members.get("metric", 0))
        if not re.fullmatch(r"[0-9]{1,10}", metric):
            raise InputError(f"{place}: a metric is a whole number, not {metric[:60]!r}")
        kind = members.get("type", "unicast")
        if kind == "throw":
            self._warn(
                "throw", number, "Linux would go on in another table; this route gets the label `throw`"
            )
        gateway = path.get("gateway") or path.get("via", {}).get("host", "")
        device = path.get("dev", "")
        hop = (
            kind
            if kind != "unicast"
            else gateway or device or ("nhid" in members and f"nhid {members['nhid']}")
        )
        if not hop:
            raise InputError(f"{place}: the route to {members['dst']} has neither a gateway nor a device")
        return Route(number, self._prefix(members, path), hop, device if hop == gateway else "", int(metric))


def _list_of(entries: Sequence[_Entry], notes: Notes, most_rules: int, unit: str) -> Rules:
    judge = _Judge(entries, notes, unit)
    return list_of_routes((judge.route(*entry) for entry in entries), notes, most_rules)


def read_ip_route(lines: Iterable[Line], notes: Notes, most_rules: int) -> Rules:
    return _list_of(_entries_of_text(lines), notes, most_rules, "line")


def _is_well_typed(members: Any) -> bool:
    """Tells whether the members that are read have the types that `ip` gives them."""
    if not isinstance(members, dict):
        return False
    via = members.get("via", {})
    paths = members.get("nexthops", [])
    texts = [members.get(name, "") for name in ("dst", "type", "gateway", "dev")]
    return (
        isinstance(via, dict)
        and all(isinstance(text, str) for text in (*texts, via.get("host", "")))
        and isinstance(members.get("flags", []), list)
        and isinstance(paths, list)
        and all(map(_is_well_typed, paths))
    )


def read_ip_route_json(text: str, notes: Notes, most_rules: int) -> Rules:
    """The text may be that of several runs, such as one for each version of IP. Each then has one line."""
    lines = [line.strip() for _, line in content(enumerate(text.splitlines(), 1))]
    has_runs = all(line.startswith("[") and line.endswith("]") for line in lines)
    document = [route for run in (lines if has_runs else [text]) for route in parse_json(run, _own_members)]
    for number, members in enumerate(document, 1):
        if not (_is_well_typed(members) and "dst" in members):
            raise InputError(f"route {number}: this is not a route, as `ip -j route` prints one")
    return _list_of(list(enumerate(document, 1)), notes, most_rules, "route")

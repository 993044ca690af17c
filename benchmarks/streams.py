"""Makes tables, and streams of changes to them that come as real ones do: in bursts of neighbours."""

import random
from collections.abc import Callable, Iterable, Iterator
from ipaddress import IPv4Address, ip_network
from typing import NamedTuple

from tcamgen.compiler import Command, Editor
from tcamgen.readers.rules.classbench import CLASSBENCH

HOST = int(IPv4Address("192.0.2.0"))


class Change(NamedTuple):
    rule: dict[str, str]
    action: int | None
    place: int | None = None
    removes: bool = False

    def apply(self, editor: Editor) -> list[Command]:
        return (
            editor.remove(self.rule) if self.removes else editor.add(self.rule, self.action, place=self.place)
        )


Stream = Callable[[int, random.Random], Iterator[Change]]  # It takes the number of rules that it may add.


def made_up_routes(count: int, rng: random.Random) -> dict[str, int]:
    """Few of these touch each other, so they make nearly two boundaries each, which is the worst case."""
    routes: dict[str, int] = {}
    while len(routes) < count:
        network = ip_network((rng.getrandbits(32), rng.choice((16, 20, 22, 24, 24))), strict=False)
        routes[str(network)] = rng.randrange(1, 256)
    return routes


def _network(rng: random.Random) -> str:
    return str(ip_network((rng.getrandbits(32), rng.choice((16, 24, 32))), strict=False))


def made_up_rules(count: int, rng: random.Random) -> list[str]:
    """Returns the lines of an access list. A third of its rules take any source."""
    lines = ["src:ipv4,dst:ipv4,dport:u16,proto:u8,action"]
    for _ in range(count):
        src, dst = _network(rng), _network(rng)
        port = rng.choice((rng.randrange(1024), "1024..65535", "*"))
        lines.append(f"{rng.choice((src, src, '*'))},{dst},{port},{rng.choice((6, 17))},{rng.randrange(256)}")
    return lines


def _hosts(field: str, offset: Callable[[int, random.Random], int], place: int | None = None) -> Stream:
    def stream(count: int, rng: random.Random) -> Iterator[Change]:
        for k in range(count):
            yield Change({field: str(IPv4Address((HOST + offset(k, rng)) % 2**32))}, k % 255 + 1, place)

    return stream


def _expiring(stream: Stream) -> Stream:
    """Goes on for three times as long. Once the table has its size, the oldest rule makes way each time."""

    def longer(count: int, rng: random.Random) -> Iterator[Change]:
        changes = list(stream(3 * count, rng))
        for k, change in enumerate(changes):
            if k >= count:
                yield Change(changes[k - count].rule, None, removes=True)
            yield change

    return longer


def _ports(count: int, rng: random.Random) -> Iterator[Change]:
    for k in range(count):
        yield Change({"dst": "192.0.2.1", "dport": str(2000 + k), "proto": "6"}, k % 255 + 1, k)


def _clustered_rules(count: int, rng: random.Random) -> Iterator[Change]:
    for k, change in enumerate(_hosts("src", lambda _, rng: rng.getrandbits(20))(count, rng)):
        yield change._replace(place=rng.randrange(k + 1))


def _three_kinds(count: int, rng: random.Random) -> Iterator[Change]:
    """Rules of each kind overlap all rules of the other kinds, so no search tree can hold two kinds."""
    for k in range(count):
        host = str(IPv4Address(HOST + k))
        rule = ({"src": host}, {"dst": host}, {"dport": str(2001 + k), "proto": "6"})[k % 3]
        yield Change(rule, k % 255 + 1, 0)


def _every_kind(count: int, rng: random.Random) -> Iterator[Change]:
    """Each rule tests some of the fields, which are chosen at random. That gives 14 kinds."""
    for k in range(count):
        src, dst = _network(rng), _network(rng)
        cells = [("src", src), ("dst", dst), ("dport", str(3000 + 37 * k % 4001))]
        rule = dict(rng.sample(cells, rng.randint(1, 3)))
        yield Change({**rule, "proto": rng.choice(("6", "17", "*"))}, k % 255 + 1, rng.randrange(k + 1))


def classbench_changes(lines: Iterable[str], rules: int, rng: random.Random) -> Iterator[Change]:
    """Adds the lines of a ClassBench file, each at a random place in a table of at least `rules` rules."""
    for k, line in enumerate(lines):
        cells = line.strip("@\t\n").replace(" : ", "..").split("\t")
        yield Change(dict(zip(CLASSBENCH, cells)), None, rng.randrange(rules + k))


ROUTE_STREAMS: dict[str, Stream] = {
    "Rising hosts": _hosts("address", lambda k, _: k + 1),
    "Falling hosts": _hosts("address", lambda k, _: -k),
    "Every fourth host": _hosts("address", lambda k, _: 4 * k),
    "Every fourth host, the oldest expiring": _expiring(_hosts("address", lambda k, _: 4 * k)),
    "Hosts at random in one /12": _hosts("address", lambda _, rng: rng.getrandbits(20)),
    "Bursts of 20 hosts": _hosts("address", lambda k, _: (k // 20 * 37 % 101 << 12) + 4 * k),
    "Hosts at random": _hosts("address", lambda _, rng: rng.getrandbits(32)),
    "Hosts from both ends of a gap": _hosts("address", lambda k, _: 3 * k if k % 2 else 2**16 - 3 * k),
    "A drifting cluster": _hosts("address", lambda k, rng: 64 * k + rng.getrandbits(12)),
}
RULE_STREAMS: dict[str, Stream] = {
    "Rising hosts, each at the top": _hosts("src", lambda k, _: k, 0),
    "Falling hosts, each at place 20": _hosts("src", lambda k, _: -k, 20),
    "Ports of one server, each after the last": _ports,
    "Hosts at random in one /12, among the first rules": _clustered_rules,
    "Rising hosts, the oldest expiring": _expiring(_hosts("src", lambda k, _: k, 0)),
    "Sources, destinations and ports in turn": _three_kinds,
    "Rules of every kind, among the first rules": _every_kind,
}

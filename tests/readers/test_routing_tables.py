"""The tables of `ip route` and `bgpdump -m`. The expected hops are those that ip-route(8) describes."""

import json

import pytest

from support import refused, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, compile
from tcamgen.sim import run

TEXT = """\
default via 192.0.2.9 dev wlan0 proto dhcp src 192.0.2.77 metric 600 
default via 192.0.2.1 dev eth0 proto static metric 100 
10.0.0.0/8 via 192.0.2.2 dev eth0 
10.0.0.0/8 via 192.0.2.3 dev eth0 
blackhole 10.9.0.0/16 proto bird metric 32 
10.1.2.3 via inet6 fe80::7 dev eth1 
172.17.0.0/16 dev docker0 proto kernel scope link src 172.17.0.1 linkdown 
198.51.100.0/24 proto bgp metric 20 
\tnexthop via 192.0.2.4 dev eth0 weight 1 dead linkdown 
\tnexthop via 192.0.2.5 dev eth0 weight 1 
\tnexthop via 192.0.2.6 dev eth0 weight 1 
203.0.113.0/24 tos 0x10 via 192.0.2.7 dev eth0 
local 203.0.113.1 dev eth0 table local proto kernel scope host src 203.0.113.1 
"""  # noqa: W291  (`ip` ends its lines so)
HOPS = [
    {"gateway": f"192.0.2.{k}", "dev": "eth0", "weight": 1, "flags": ["dead"] * (k == 4)} for k in (4, 5, 6)
]
ROUTES = [
    {"dst": "default", "gateway": "192.0.2.9", "dev": "wlan0", "metric": 600, "flags": []},
    {"dst": "default", "gateway": "192.0.2.1", "dev": "eth0", "metric": 100, "flags": []},
    {"dst": "10.0.0.0/8", "gateway": "192.0.2.2", "dev": "eth0", "flags": []},
    {"dst": "10.0.0.0/8", "gateway": "192.0.2.3", "dev": "eth0", "flags": []},
    {"type": "blackhole", "dst": "10.9.0.0/16", "protocol": "bird", "metric": 32, "flags": []},
    {"dst": "10.1.2.3", "via": {"family": "inet6", "host": "fe80::7"}, "dev": "eth1", "flags": []},
    {"dst": "172.17.0.0/16", "dev": "docker0", "prefsrc": "172.17.0.1", "flags": ["linkdown"]},
    {"dst": "198.51.100.0/24", "metric": 20, "flags": [], "nexthops": HOPS},
    {"dst": "203.0.113.0/24", "tos": "0x10", "gateway": "192.0.2.7", "dev": "eth0", "flags": []},
    {"type": "local", "dst": "203.0.113.1", "dev": "eth0", "table": "local", "flags": []},
]
ANSWERS = {
    "8.8.8.8": (2, "192.0.2.1"), "10.3.0.1": (3, "192.0.2.2"), "10.9.0.1": (5, "blackhole"),
    "10.1.2.3": (6, "fe80::7"), "172.17.0.5": (7, "docker0"), "198.51.100.1": (8, "192.0.2.5"),
    "203.0.113.1": (2, "192.0.2.1"),
}  # fmt: skip


def compact(routes):
    return json.dumps(routes, separators=(",", ":")) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.replace("\n\t", "\\\t"),
        compact(ROUTES),
        json.dumps(ROUTES, indent=4).replace("[\n    {", "[ {"),
        compact(ROUTES[:4]) + compact(ROUTES[4:]) + "[]\n",
    ],
    ids=["text", "oneline", "json", "pretty", "several runs"],
)
def test_linux(text, tmp_path, caplog):
    found = run(compile(written(tmp_path, text), Hardware(storage="indexed")), list(ANSWERS))
    assert list(zip(found["rule"], found["action"])) == list(ANSWERS.values())
    for named in (
        "198.51.100.0/24 has 2 next hops",
        "203.0.113.0/24 is left out",
        "table local are left out",
    ):
        assert named in caplog.text


def test_both_versions_and_one_gateway_on_two_links(tmp_path, caplog):
    text = (
        "default dev wg0 scope link\n2001:db8:1::/48 via fe80::1 dev eth1 metric 1024 pref medium\n"
        "2001:db8:2::/48 from 2001:db8:9::/48 via fe80::2 dev eth1 metric 1024 pref medium\n"
        "unreachable 2001:db8:3::/48 dev lo metric 1024 pref medium\n"
        "default via fe80::1 dev eth0 proto ra metric 1024 expires 1798sec hoplimit 64 pref medium\n"
    )
    found = run(
        compile(written(tmp_path, text)), ["8.8.8.8", "2001:db8:1::1", "2001:db8:2::1", "2001:db8:3::1"]
    )
    assert found["action"] == ["wg0", "fe80::1%eth1", "fe80::1%eth0", "unreachable"]
    assert "line 3: the route to 2001:db8:2::/48 is left out, since it also tests the source" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "10.7.0.0/16  encap ip id 5 src 0.0.0.0 dst 1.2.3.4 ttl 0 tos 3 dev eth0 scope link",
        '[{"dst":"10.7.0.0/16","encap":"ip","id":5,"dst":"1.2.3.4","ttl":0,"tos":3,"dev":"eth0","flags":[]}]',
        '[{"dst":"10.7.0.0/16","encap":"mpls","dst":"100","dev":"eth0","flags":[]}]',
    ],
)
def test_the_members_of_a_tunnel_are_not_those_of_its_route(text, tmp_path, caplog):
    assert run(compile(written(tmp_path, text)), ["10.7.0.1", "1.2.3.4"])["action"] == ["eth0", None]
    assert "leaves out its `encap`" in caplog.text


BGP = """\
TABLE_DUMP2|1700000000|B|192.0.2.10|64500|198.51.100.0/24|64500 {64501,64502}|IGP|192.0.2.11|0|0|64500:1|NAG||
TABLE_DUMP2|1700000000|B|192.0.2.20|64510|198.51.100.0/24|64510|IGP|192.0.2.21|0|0||NAG||
TABLE_DUMP2_AP|1700000000|B|192.0.2.20|64510|198.51.0.0/16|7|64510|INCOMPLETE|192.0.2.21|0|0||NAG||
TABLE_DUMP|1700000000|B|2001:db8::1|64520|2001:db8:100::/48||IGP|2001:db8::2|0|0||NAG||
"""


def test_bgpdump(tmp_path):
    found = run(compile(written(tmp_path, BGP)), ["198.51.100.1", "198.51.0.1", "2001:db8:100::1", "8.8.8.8"])
    assert found == {"rule": [1, 3, 4, None], "action": ["192.0.2.11", "192.0.2.21", "2001:db8::2", None]}


def test_program_takes_each_form_and_an_empty_table(tmp_path):
    folder = tmp_path / "out"
    succeeds("compile", written(tmp_path, TEXT), "--storage", "compact", "--max-rules", 9, "-o", folder)
    assert "0 writes" in succeeds("program", folder, written(tmp_path, compact(ROUTES)))
    status, out, err = tcamgen("program", folder, written(tmp_path, "[]\n"))
    assert (status, "0 of 9" in out, "now empty" in err) == (0, True, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("default via 192.0.2.1\n10.0.0.0/8 via\n", "line 2: the line ends after 'via'"),
        ("default via 192.0.2.1\n10.0.0.0/8\n", "line 2: the route to 10.0.0.0/8 has neither"),
        (
            "default via 192.0.2.1\nDeleted 10.0.0.0/8 dev a\n",
            "line 2: 'Deleted 10.0.0.0/8 dev a' is not a route",
        ),
        ("10.0.0.0/8 dev a metric low\n", "line 1: a metric is a whole number"),
        ("10.0.0.0/33 dev a\n", "line 1"),
        ("10.0.0.0/8 tos 4 dev a\n", "no route that a table of prefixes can hold"),
        ('[{"dst":"default","dev":"a"},{"dst":7}]', "route 2: this is not a route"),
        ('[{"dst":"default","dev":"a"},{"dst":"*","dev":"a"}]', "'*' is not a prefix"),
        ("BGP4MP|1|W|192.0.2.1|1|10.0.0.0/8\n", "line 1: this is a stream of BGP messages"),
        (BGP[:-20], "line 4: 'TABLE_DUMP|"),
    ],
)
def test_what_is_refused(text, cause, tmp_path):
    assert cause in refused("compile", written(tmp_path, text), "-o", tmp_path / "out")

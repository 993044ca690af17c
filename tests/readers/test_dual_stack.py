"""IPv4 and IPv6 in one table, against Python's own ipaddress."""

import ipaddress
import random

import pytest

from support import tcamgen, written
from tcamgen.compiler import Hardware, Room, compile, program
from tcamgen.sim import run


@pytest.mark.parametrize("storage", ["ff", "lutram", "bram", "fixed", "indexed", "compact"])
def test_a_list_holds_both_versions(storage, tmp_path):
    rng = random.Random(0)
    nets = [ipaddress.ip_network("0.0.0.0/0")]
    for kind, bits in ((ipaddress.IPv4Network, 32), (ipaddress.IPv6Network, 128)):
        seeds = [rng.getrandbits(bits) | 1 << bits - 3 for _ in range(4)]
        nets += {kind((rng.choice(seeds), rng.randint(3, bits)), strict=False): 0 for _ in range(20)}
    rng.shuffle(nets)
    path = written(tmp_path, "".join(f"{net} {k}\n" for k, net in enumerate(nets)))
    design = compile(path, Hardware(storage=storage))
    probes = [address for net in nets for address in (net[0], net[-1])] + [ipaddress.ip_address("::1")]
    found = [[(net.prefixlen, k) for k, net in enumerate(nets) if probe in net] for probe in probes]
    expected = [max(each)[1] if each else None for each in found]
    assert run(design, probes)["action"] == expected
    as_mapped = [f"::ffff:{probe}" if probe.version == 4 else str(probe) for probe in probes]
    assert run(design, as_mapped)["action"] == expected


@pytest.mark.parametrize(
    ("cell", "inside", "outside"),
    [
        ("10.0.0.1", ["10.0.0.1", "::ffff:a00:1"], ["::10.0.0.1"]),
        ("10.1.*.*", ["10.1.2.3"], ["10.2.0.0", "1::ffff:10.1.2.3"]),
        ("10.0.0.0/255.0.255.0", ["10.7.0.7"], ["10.0.1.0", "::10.0.0.0"]),
        ("10.0.0.5-10.0.0.9|2001:db8::/32", ["10.0.0.9", "2001:db8::1"], ["10.0.0.4"]),
        ("<10.0.0.0", ["9.0.0.0"], ["10.0.0.0", "::1"]),
        (">=10.0.0.0", ["255.0.0.0"], ["2001:db8::1"]),
        ("!=10.0.0.0/8", ["11.0.0.0", "2001:db8::1"], ["10.1.1.1"]),
        ("0.0.0.0/0", ["1.2.3.4"], ["2001:db8::1"]),
    ],
)
def test_an_ipv6_column_takes_ipv4_conditions(cell, inside, outside, tmp_path):
    design = compile(written(tmp_path, f"src:ipv6\n{cell}\n"))
    assert run(design, inside + outside)["rule"] == [1] * len(inside) + [None] * len(outside)


@pytest.mark.parametrize(
    "text",
    [
        "@10.0.0.0/8 0.0.0.0/0 0 : 65535 80 : 80 0x06/0xFF\n@2001:db8::/32 ::/0 0 : 9 80 : 80 0x06/0xFF\n",
        "R10.0.0.1 10.0.0.1 80 80 0x06 1\nR2001:db8::1 2001:db8::1 9 9 0x06 2\n",
    ],
    ids=["classbench", "flows"],
)
def test_other_formats_hold_both_versions(text, tmp_path):
    design = compile(written(tmp_path, text))
    assert [field.type for field in design.shape.fields[:2]] == ["ipv6", "ipv6"]
    assert run(design, [["10.0.0.1", "10.0.0.1", 80, 80, 6]])["rule"] == [1]


def test_hardware_for_both_takes_a_list_of_ipv4_alone(tmp_path):
    both = written(tmp_path, "10.0.0.0/8 1\n2001:db8::/32 2\n")
    design = compile(both, Hardware(storage="indexed"), room=Room(rules=4))
    design = program(design, written(tmp_path, "11.0.0.0/8 3\n0.0.0.0/0 4\n"))
    assert run(design, ["11.1.1.1", "10.0.0.1", "2001:db8::1"])["action"] == [3, 4, None]


@pytest.mark.parametrize(("more", "is_warned"), [("", True), ("0.0.0.0/0 3\n", False)])
def test_a_default_route_of_ipv6_that_would_catch_ipv4_is_warned_of(more, is_warned, tmp_path):
    path = written(tmp_path, f"10.0.0.0/8 1\n::/0 2\n{more}")
    _, _, warnings = tcamgen("compile", path, "--storage", "indexed", "-o", tmp_path / "d")
    assert ("line 2: this prefix also covers every IPv4 address" in warnings) == is_warned

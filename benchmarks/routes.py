"""Measures compact storage on routes and keys, beside the estimate of indexed storage."""

import gzip
import random
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path
from typing import NamedTuple

from indexed import from_lines
from pages import Table
from tcamgen.boards import synthesise
from tcamgen.compiler import Design, Hardware, core
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.hdl import save

HEAD = ["Work", "Latency", "LUTs", "FFs", "BRAM18", "Estimate", "Estimate for `indexed`"]


class Work(NamedTuple):
    name: str
    make: Callable[[Hardware], Design]
    states: str = "ternary"


def internet_routes(public: Path, name: str, actions: int = 255) -> list[str]:
    """The AS number stands in for a next hop."""
    with gzip.open(public / f"rules/{name}.dat.gz", "rt") as file:
        routes = [line.split() for line in file if not line.startswith(";")]
    return [f"{prefix} {int(number) % actions + 1}\n" for prefix, number in routes]


def _made_up_works() -> list[Work]:
    rng = random.Random(0)
    hosts = [f"{IPv4Address(rng.getrandbits(32))}\n" for _ in range(50_000)]
    return [
        Work("4,096 keys of 48 bits", partial(core, 4096, 48, payload_bits=8), "binary"),
        Work("A block list of 50,000 random hosts", partial(from_lines, hosts)),
    ]


def _public_works(public: Path) -> list[Work]:
    ipv4 = internet_routes(public, "ipasn_20140513")
    both = internet_routes(public, "ipasn6_20151101")
    ipv6 = [line for line in both if ":" in line]
    in_vrfs = [f"{k % 16},{line.replace(' ', ',')}" for k, line in enumerate(ipv4[:32_768])]
    tables = {
        "Both versions of ipasn6_20151101, 633,831 routes": both,
        "Its IPv4 routes, with 4 actions": [
            r for r in internet_routes(public, "ipasn6_20151101", 4) if ":" not in r
        ],
        "32,768 routes in 16 VRFs": ["vrf:u12,dst:ipv4,action\n", *sorted(in_vrfs, key=_shortest_last)],
    }
    return [
        Work("All 512,621 routes of ipasn_20140513", partial(from_lines, ipv4)),
        Work("The 27,693 IPv6 routes of ipasn6_20151101", partial(from_lines, ipv6)),
        *(Work(name, partial(from_lines, lines)) for name, lines in tables.items()),
    ]


def _shortest_last(line: str) -> int:
    return -int(line.partition("/")[2].partition(",")[0])


def _row(work: Work) -> list[object]:
    indexed = estimate(work.make(Hardware(storage="indexed", states=work.states)))
    design = work.make(Hardware(storage="compact", states=work.states))
    with tempfile.TemporaryDirectory() as folder:
        latency = save(design, folder).latency
        cost = synthesise(folder, "xc7")
    estimates = ("{:,}; {:,}".format(*each) for each in (estimate(design), indexed))
    return [work.name, latency, cost.luts, cost.ffs, cost.block_ram, *estimates]


def routes_part(public: Path, pool: Executor) -> Iterator[Table]:
    works = _public_works(public) if (public / "rules").exists() else []
    rows = list(pool.map(_row, works + _made_up_works()))
    yield Table("routes", [HEAD, *rows])

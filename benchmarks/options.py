"""Measures what parity, a bus clock and learning add to a design."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from indexed import EXACT, INDEXED, first_routes, from_lines
from pages import ROOT, Table
from tcamgen.boards import synthesise
from tcamgen.compiler import Design, Hardware, compile, core
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.hdl import save

HEAD = ["Work", "Option", "LUTs", "More", "FFs", "BRAM18", "Latency", "Scan", "Estimate"]


class Work(NamedTuple):
    name: str
    make: Callable[[Hardware], Design]
    hardware: Hardware
    changes: dict[str, object]


class Figures(NamedTuple):
    luts: int
    ffs: int
    blocks: float
    latency: int
    scan: int
    estimate: tuple[int, int]


def _works(public: Path) -> list[Work]:
    parity = {"parity": True}
    rows = partial(core, 256, 40)
    keys = partial(core, 4096, 48, payload_bits=8)
    cancer = partial(compile, ROOT / "examples/cancer/model.json", features="uint8", leaf_bits=8)
    typical = partial(compile, ROOT / "benchmarks/typical/model.json")
    works = [
        Work("256 x 40, `lutram`", rows, Hardware(), parity),
        Work("256 x 40, `bram`", rows, Hardware(storage="bram"), parity),
        Work("cancer, `lutram`", cancer, Hardware(), parity),
        Work("4,096 keys, `indexed`", keys, EXACT, parity),
        Work("4,096 keys, `compact`", keys, replace(EXACT, storage="compact"), parity),
        Work("typical, `indexed`, 64 clocks", typical, replace(INDEXED, clocks=64), parity),
        Work("typical, `compact`, 64 clocks", typical, Hardware(storage="compact", clocks=64), parity),
    ]
    if (public / "rules").exists():
        routes = partial(from_lines, first_routes(public, 32768))
        works += [
            Work("32,768 prefixes, `indexed`", routes, INDEXED, parity),
            Work("32,768 prefixes, `compact`", routes, Hardware(storage="compact"), parity),
            Work("acl1_10k, `indexed`", partial(compile, public / "rules/acl1_10k"), INDEXED, parity),
        ]
    return [
        *works,
        Work("4,096 keys, AXI", keys, replace(EXACT, bus="axi"), {"bus_clock": True}),
        Work("4,096 keys, `indexed`", keys, EXACT, {"learn": True}),
        Work("4,096 keys, `indexed`", keys, EXACT, {"learn": True, "aging": 3}),
    ]


def _measured(work: Work, hardware: Hardware) -> Figures:
    design = work.make(hardware)
    with tempfile.TemporaryDirectory() as folder:
        timing = save(design, folder)
        cost = synthesise(folder, "xc7")
    return Figures(cost.luts, cost.ffs, cost.block_ram, timing.latency, timing.scan, estimate(design))


def _row(work: Work) -> list[object]:
    plain = _measured(work, work.hardware)
    own = _measured(work, replace(work.hardware, **work.changes))
    flags = (
        f"--{name.replace('_', '-')} {value}".removesuffix(" True") for name, value in work.changes.items()
    )
    more = f"{own.luts / plain.luts - 1:.1%}"
    luts, *others = (f"{a:,g}" if a == b else f"{a:,g} to {b:,g}" for a, b in zip(plain[:4], own[:4]))
    return [
        work.name,
        f"`{' '.join(flags)}`",
        luts,
        more,
        *others,
        own.scan or "",
        "{:,}; {}".format(*own.estimate),
    ]


def options_part(public: Path, pool: Executor) -> Iterator[Table]:
    rows = list(pool.map(_row, _works(public)))
    yield Table("options", [HEAD, *rows])

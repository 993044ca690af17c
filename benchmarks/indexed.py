"""Measures indexed storage on work of real size beside plain walkers, and each storage as a table grows."""

import gzip
import random
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

from pages import ROOT, Table
from tcamgen.boards import synthesise
from tcamgen.boards.synthesis import measure
from tcamgen.compiler import Design, Hardware, Room, compile, core
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.compiler.indexed.common.script import NoRoom
from tcamgen.compiler.indexed.keys.hashed import free_slot
from tcamgen.hdl import save
from tcamgen.hdl.outputs.verilog import to_verilog
from walker import PlainWalkers

_NO_ROOM = Room()
INDEXED = Hardware(storage="indexed")
EXACT = Hardware(storage="indexed", states="binary")
HEAD = ["Work", "By", "Clocks a query", "Latency", "LUTs", "FFs", "BRAM18", "MHz", "Estimate"]


@dataclass(frozen=True)
class Work:
    name: str
    make: Callable[[], Design]
    routed: bool = False


def _typical(clocks: int) -> Design:
    hardware = Hardware(storage="indexed", clocks=clocks)
    room = Room(trees=100, leaves=64, bins=258)
    return compile(ROOT / "benchmarks/typical/model.json", hardware, room=room)


def _cancer(clocks: int) -> Design:
    hardware = Hardware(storage="indexed", clocks=clocks)
    room = Room(leaves=16)
    return compile(ROOT / "examples/cancer/model.json", hardware, features="uint8", leaf_bits=8, room=room)


def from_lines(lines: list[str], hardware: Hardware, room: Room = _NO_ROOM) -> Design:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rules")
        path.write_text("".join(lines))
        return compile(path, hardware, room=room)


def first_routes(public: Path, count: int) -> list[str]:
    with gzip.open(public / "rules/ipasn_20140513.dat.gz", "rt") as file:
        return [line for line in file if not line.startswith(";")][:count]


def _works(public: Path) -> list[Work]:
    works = [
        Work("typical", partial(_typical, 64), routed=True),
        Work("typical", partial(_typical, 8)),
        Work("cancer", partial(_cancer, 40)),
        Work("4,096 keys of 48 bits", partial(core, 4096, 48, EXACT, payload_bits=8), routed=True),
    ]
    if (public / "rules").exists():
        routes = partial(from_lines, first_routes(public, 32768), INDEXED)
        works.append(Work("32,768 prefixes of ipasn", routes, routed=True))
        unread = partial(from_lines, first_routes(public, 32768), replace(INDEXED, no_readback=True))
        works.append(Work("The same, `--no-readback`", unread, routed=True))
        for name in ("acl1_10k", "acl3_10k", "fw1_10k", "ipc1_10k"):
            make = partial(compile, public / "rules" / name, INDEXED)
            works.append(Work(name, make))
    return works


def _row(work: Work) -> list[object]:
    design = work.make()
    with tempfile.TemporaryDirectory() as folder:
        timing = save(design, folder)
        cost = synthesise(folder, "xc7")
        mhz = synthesise(folder, "ecp5").fmax_mhz if work.routed else None
    figures = [
        timing.interval,
        timing.latency,
        cost.luts,
        cost.ffs,
        cost.block_ram,
        round(mhz) if mhz else "",
    ]
    return [work.name, "tcamgen", *figures, "{:,}; {}".format(*estimate(design))]


def _plain_row(name: str, by: str, *sizes: int) -> list[object]:
    walkers = PlainWalkers(*sizes)
    verilog = to_verilog(walkers, "plain")
    cost = measure(verilog, "plain", "xc7", fmax=False)
    mhz = round(measure(verilog, "plain", "ecp5", fmax=True)["fmax_mhz"])
    return [name, by, walkers.clocks, "", cost["luts"], cost["ffs"], cost["block_ram"], mhz, ""]


def _keys_until_refused(design: Design, keys: Callable[[int], int]) -> int:
    memories = {name: list(words) for name, words in design.image.memories.items()}
    count = 0
    with suppress(NoRoom):
        while True:
            bank, bucket = free_slot(design.shape.index, memories, keys(count))
            memories[bank][bucket] = 1
            count += 1
    return count


def _fill_rows() -> list[list[object]]:
    design = core(4096, 48, EXACT)
    rng = random.Random(0)
    steps = {
        "Consecutive": lambda: 1,
        "In steps of a power of two": lambda: 1 << rng.randrange(1, 35),
        "In steps of any size": lambda: rng.randrange(2, 2**32),
    }
    runs = {
        name: [
            partial(lambda first, step, k: (first + k * step) % 2**48, rng.getrandbits(48), step())
            for _ in range(100)
        ]
        for name, step in steps.items()
    } | {"Random": [lambda _: rng.getrandbits(48)] * 100}
    counts = {name: [_keys_until_refused(design, keys) for keys in each] for name, each in runs.items()}
    rows = [
        [name, min(each), round(median(each)), f"{median(each) / 6144:.0%}"] for name, each in counts.items()
    ]
    return [["Keys", "Fewest", "Median", "Of the slots"], *rows]


def indexed_part(public: Path, pool: Executor) -> Iterator[Table]:
    ours = [pool.submit(_row, work) for work in _works(public)]
    plain = [
        pool.submit(_plain_row, "typical", "Plain walker, 32-bit keys", 100, 6, 28, 32, 16),
        pool.submit(_plain_row, "typical", "Plain walker, 8-bit bins and leaves", 100, 6, 28, 8, 8),
        pool.submit(_plain_row, "cancer", "Plain walker", 30, 4, 30, 8, 8),
    ]
    rows = [job.result() for job in (*ours[:2], *plain[:2], ours[2], plain[2], *ours[3:])]
    yield Table("indexed", [HEAD, *rows])
    yield Table("fill", _fill_rows())


def _area(make: Callable[[], Design]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        latency = save(make(), folder).latency
        cost = synthesise(folder, "xc7")
    return f"{cost.luts:,} / {cost.ffs:,} / {cost.block_ram} / {latency}"


def storages_part(public: Path, pool: Executor) -> Iterator[Table]:
    """Measures the same work in the default storage and in indexed, around the size where they cross."""
    if not (public / "rules").exists():
        return
    rules = (public / "rules/acl1_1k").read_text().splitlines(True)
    routes = first_routes(public, 2**15)

    def both(make: Callable[[Hardware], Design], states: str = "ternary") -> list[Callable[[], Design]]:
        return [partial(make, Hardware(storage=storage, states=states)) for storage in ("lutram", "indexed")]

    def cancer(hardware: Hardware) -> Design:
        return compile(ROOT / "examples/cancer/model.json", hardware, features="uint8", leaf_bits=8)

    works = {
        f"{n} exact keys of 48 bits": both(partial(core, n, 48, payload_bits=8), "binary") for n in (32, 256)
    }
    works |= {f"{n} routes": both(partial(from_lines, routes[:: 2**15 // n])) for n in (32, 256)}
    works |= {f"{len(rules[::n])} access rules": both(partial(from_lines, rules[::n])) for n in (16, 4, 1)}
    works["cancer, 30 trees"] = both(cancer)
    jobs = {name: [pool.submit(_area, make) for make in makes] for name, makes in works.items()}
    rows = [[name, *(job.result() for job in each)] for name, each in jobs.items()]
    yield Table("storages", [["Work", "`lutram`", "`indexed`"], *rows], "choosing.md")

"""Measures folded arrays at several rates, draws their area against the rate, and builds them for boards."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pages import ROOT, Table, published
from tcamgen.boards import build, fit, synthesise
from tcamgen.compiler import Design, Hardware, Room, compile, core
from tcamgen.hdl import save

HEAD = ["Work", "By", "Asked", "Clocks a query", "LUTs", "FFs", "BRAM18", "Latency", "Write"]
BOARD_HEAD = ["Work", "Board", "Clocks a query", "Lookups a second", "Logic", "RAM blocks", "MHz"]
FIREWALL = ROOT / "examples/firewall/rules.csv"


class Work(NamedTuple):
    name: str
    make: Callable[[Hardware], Design]
    storage: str
    rates: tuple[int, ...]
    peers: tuple[tuple[object, ...], ...] = ()  # Each has its name, clocks, LUTs, flip-flops and blocks.


def _works(public: Path) -> list[Work]:
    cancer = partial(compile, ROOT / "examples/cancer/model.json", features="uint8", leaf_bits=8)
    plain_tcam = ("a plain folded TCAM", 32, 1847, 344, 36)
    works = [
        Work("1,024 x 144, `bram`", partial(core, 1024, 144), "bram", (8, 16, 32, 128), (plain_tcam,)),
        Work("256 x 40, `lutram`", partial(core, 256, 40), "lutram", (1, 2, 4, 16, 64)),
        Work("cancer, `bram`", cancer, "bram", (1, 8, 100)),
    ]
    if (public / "rules").exists():
        rules = partial(compile, public / "rules/acl1_1k")
        works.append(
            Work("acl1_1k, `bram`", rules, "bram", (32, 128), (("a plain search tree", 30, 295, 362, 19),))
        )
    return works


def _row(work: Work, clocks: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        timing = save(work.make(Hardware(storage=work.storage, clocks=clocks)), folder)
        cost = synthesise(folder, "xc7")
    figures = [timing.interval, cost.luts, cost.ffs, cost.block_ram, timing.latency, timing.write]
    return [work.name, "tcamgen", clocks, *figures]


def folded_part(public: Path, pool: Executor) -> Iterator[Table]:
    works = _works(public)
    jobs = [[pool.submit(_row, work, clocks) for clocks in work.rates] for work in works]
    rows = []
    for work, own in zip(works, jobs):
        rows += (job.result() for job in own)
        rows += ([work.name, by, "", *figures, "", ""] for by, *figures in work.peers)
    yield Table("folded", [HEAD, *rows])


def _board_row(name: str, source: Path, rules: int, board: str) -> list[object]:
    fitted = fit(source, board, room=Room(rules=rules))
    with tempfile.TemporaryDirectory() as folder:
        timing = save(fitted.design, folder)
        built = build(folder)
    used = built.utilisation
    logic, of_logic = used.get("logic cells") or used["LUTs"]
    blocks, of_blocks = used["RAM blocks"]
    return [
        name, f"`{board}`, {built.clock_mhz:g} MHz", timing.interval, round(fitted.lookups_a_second),
        f"{logic:,} of {of_logic:,}", f"{blocks} of {of_blocks}", round(built.fmax_mhz),
    ]  # fmt: skip


def boards_part(public: Path, pool: Executor) -> Iterator[Table]:
    builds = [
        ("firewall, room for 64 rules", FIREWALL, 64, "icebreaker"),
        ("firewall, room for 256 rules", FIREWALL, 256, "tang-nano-9k"),
        ("acl1_1k", public / "rules/acl1_1k", 0, "tang-nano-9k"),
        ("fw1_1k", public / "rules/fw1_1k", 0, "tang-primer-20k"),
    ]
    jobs = [pool.submit(_board_row, *each) for each in builds if each[1].exists()]
    yield Table("folded-boards", [BOARD_HEAD, *(job.result() for job in jobs)])


def plot_area_against_rate() -> None:
    """Draws docs/folding.svg from the table in docs/benchmarks.md."""
    from matplotlib import pyplot

    rows = published("benchmarks.md", "folded")
    works = list(dict.fromkeys(row["Work"] for row in rows))
    pyplot.rcParams.update({"svg.hashsalt": "tcamgen", "svg.fonttype": "none", "font.size": 10})
    picture, axes = pyplot.subplots(2, len(works), figsize=(12, 5.5), layout="constrained", sharex="col")
    for work, *panels in zip(works, *axes):
        own = [row for row in rows if row["Work"] == work]
        for panel, figure in zip(panels, ("LUTs", "BRAM18")):
            points = [(int(row["Clocks a query"]), int(row[figure].replace(",", ""))) for row in own]
            ours = [point for point, row in zip(points, own) if row["By"] == "tcamgen"]
            panel.plot(*zip(*ours), "o-", color="#0072b2")
            for peer in points[len(ours) :]:
                panel.plot(*peer, "s", color="#d55e00")
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_formatter("{x:g}")
            panel.set_ylim(0, 1.15 * max(size for _, size in points) or 1)
            panel.grid(alpha=0.25)
        panels[0].set_title(work.replace("`", ""), fontsize=10)
        panels[1].set_xlabel("clocks a query")
    axes[0][0].set_ylabel("LUTs")
    axes[1][0].set_ylabel("BRAM18")
    picture.suptitle("tcamgen (circles) and plain designs (squares)")
    picture.savefig(ROOT / "docs" / "folding.svg", metadata={"Date": None, "Creator": None})

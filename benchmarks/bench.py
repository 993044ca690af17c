"""`make bench`: area, Fmax and run times, for docs/benchmarks.md. Exits 1 if a target is missed."""

import argparse
import logging
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pages import ROOT, publish
from plain import PlainArray
from tcamgen.boards import synthesise
from tcamgen.boards.synthesis import measure
from tcamgen.compiler import Design, Hardware, compile, core
from tcamgen.hdl import save
from tcamgen.hdl.export.verilog import to_verilog
from tcamgen.sim import run

MODELS = {"cancer": (ROOT / "examples/cancer", "uint8"), "digits": (ROOT / "benchmarks/digits", "uint4")}
missed: list[str] = []


@dataclass(frozen=True)
class Entry:
    name: str
    design: Design
    luts: int | None = None  # the target
    depth: int | None = None
    peer: str = ""
    model: str = ""
    agreement: float = 0  # the peer's
    fmax: bool = True


def model(name: str, storage: str, leaf_bits: int) -> Design:
    folder, features = MODELS[name]
    output = "scores" if storage == "fixed" else "class"  # the peer stops at the sums
    return compile(
        folder / "model.json",
        Hardware(storage=storage),
        features=features,
        leaf_bits=leaf_bits,
        output=output,
    )


def entries(rules: Path) -> list[Entry]:
    found = [
        Entry("256 x 40, `lutram`", core(256, 40), 2600, 4, "3,737"),
        Entry("256 x 40, `lutram`, live writes", core(256, 40, Hardware(live_writes=True))),
        Entry("256 x 40, `bram`", core(256, 40, Hardware(storage="bram"))),
        Entry("64 x 40, `ff`", core(64, 40, Hardware(storage="ff")), 2400, 4, "3,680"),
    ]
    for name, bits, luts, peer, agreement in [
        ("cancer", 4, 335, "419", 100), ("cancer", 8, 531, "664", 100),
        ("digits", 4, 988, "1,235", 98.9), ("digits", 8, 1968, "2,461", 100),
    ]:  # fmt: skip
        label = f"{name}, `fixed`, {bits} leaf bits"
        found.append(Entry(label, model(name, "fixed", bits), luts, 4, peer, name, agreement))
    found.append(
        Entry(
            "cancer, `lutram`, 8 leaf bits", model("cancer", "lutram", 8), 6000, model="cancer", agreement=100
        )
    )
    if rules.exists():  # routing it takes far longer than all the others together
        found.append(Entry(f"{rules.name}, `lutram`", compile(rules), 22000, fmax=False))
    else:
        print(f"{rules} is absent, so its row is left out; set RULES to a ClassBench file", file=sys.stderr)
    return found


def agreement(entry: Entry) -> float:
    folder = MODELS[entry.model][0]
    scores = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1, ndmin=2)
    classes = scores.argmax(axis=1) if scores.shape[1] > 1 else scores[:, 0] > 0
    return round(100 * float(np.mean(run(entry.design, folder / "inputs.csv")["prediction"] == classes)), 1)


def area_row(entry: Entry, folder: Path, latency: int) -> list[object]:
    cost = synthesise(folder, "xc7")
    fmax = synthesise(folder, "ecp5").fmax_mhz if entry.fmax else None
    agrees = agreement(entry) if entry.model else 0
    too_large = cost.luts > (entry.luts or cost.luts) or cost.depth > (entry.depth or cost.depth)
    if too_large or agrees < entry.agreement or (entry.luts == 2600 and cost.block_ram > 4):
        missed.append(entry.name)
    return [
        entry.name, cost.luts, entry.luts or "", entry.peer, cost.ffs, cost.block_ram, cost.depth,
        latency, f"{fmax:.0f}" if fmax else "", f"{agrees:g}%" if agrees else "",
    ]  # fmt: skip


def plain_row(bits: int) -> list[object]:
    verilog = to_verilog(PlainArray(64, 8, "interval", 2**bits), "plain")
    cost = measure(verilog, "plain", "xc7", fmax=False)
    each = cost["luts"] / (64 * 8)
    return [
        f"64 rows x 8 features of {bits} bits",
        cost["luts"],
        cost["ffs"],
        f"{each:.1f}",
        round(each * 175 * 28) if bits == 8 else "",
    ]


def timed(*arguments: object) -> list[str]:
    """Seconds, and the peak memory of the largest process."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "tcamgen.cli", *map(str, arguments)]
    # A small parent, since a child's peak starts from its parent's.
    report = (
        "import resource as r, subprocess as s, sys\n"
        "s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL)\n"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    kilobytes = int(subprocess.check_output([sys.executable, "-c", report, *command]))
    return [f"{time.perf_counter() - start:.1f}", f"{kilobytes // 1024}"]


def random_rules(path: Path, count: int) -> Path:
    rng, lines = random.Random(0), ["src:ipv4,dst:ipv4,port:u16,proto:u8,action"]
    for _ in range(count):
        src, dst = (f"{rng.getrandbits(32)}/{rng.choice((16, 24, 32))}" for _ in range(2))
        low = rng.randrange(60000)
        ports, proto = f"{low}..{low + rng.randrange(5000)}", rng.choice(("6", "17", "*"))
        lines.append(f"{src},{dst},{ports},{proto},a{rng.randrange(4)}")
    path.write_text("\n".join(lines))
    return path


def time_rows(scratch: Path, airline: Path) -> list[list[object]]:
    out, rng, digits = scratch / "timed", random.Random(0), MODELS["digits"][0]
    rows: list[list[object]] = [["Job", "Seconds", "MB"]]
    for count in (1024, 10240):
        rows.append(
            [f"`core`, {count:,} x 128, `lutram`", *timed("core", "--rows", count, "--cells", 128, "-o", out)]
        )
    for count in (1024, 10240):
        rows.append(
            [
                f"`core`, {count:,} x 128, `ff`",
                *timed("core", "--rows", count, "--cells", 128, "--storage", "ff", "-o", out),
            ]
        )
    for count in (1000, 10000):
        rows.append(
            [
                f"`compile`, {count:,} random rules",
                *timed("compile", random_rules(scratch / "rules.csv", count), "-o", out),
            ]
        )
    if airline.exists():
        rows.append(["`compile`, lgb_airline (3,100 leaves)", *timed("compile", airline, "-o", out)])
    timed("compile", digits / "model.json", "--features", "uint4", "-o", out)
    head, *lines = (digits / "inputs.csv").read_text().splitlines()
    (scratch / "many.csv").write_text("\n".join([head, *rng.choices(lines, k=100_000)]))
    rows.append(["`run`, 100,000 digits rows on the golden model", *timed("run", out, scratch / "many.csv")])
    solves = []
    for _ in range(5):
        (scratch / "tables").write_text("\n".join(f"{rng.getrandbits(8):08b}" for _ in range(8)))
        solves += [
            timed("solve", scratch / "tables", "--inputs", side, "--states", other)
            for side, other in (("binary", "ternary"), ("ternary", "ternary"), ("reject", "reject"))
        ]
    rows.append(
        [
            "`solve`, the slowest of 5 random 8 x 8 sets under 3 scenarios",
            *max(solves, key=lambda row: float(row[0])),
        ]
    )
    return [*rows, ["`encode ge -q 16`", *timed("encode", "ge", "-q", 16)]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", type=Path, default=Path("fw1_1k"))
    parser.add_argument("--airline", type=Path, default=Path("lgb_airline.txt"))
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(os.cpu_count()) as pool:
        publish("benchmarks.md", "times", time_rows(Path(name), options.airline))
        chosen = entries(options.rules)
        folders = [Path(name, str(k)) for k in range(len(chosen))]
        latencies = [save(entry.design, folder).latency for entry, folder in zip(chosen, folders)]
        head = [
            "Design",
            "LUTs",
            "Target",
            "Best peer",
            "FFs",
            "BRAM18",
            "Depth",
            "Latency",
            "ECP5 MHz",
            "Agreement",
        ]
        publish("benchmarks.md", "area", [head, *pool.map(area_row, chosen, folders, latencies)])
        head = ["Plain array", "LUTs", "FFs", "LUTs a row and feature", "Scaled to cancer"]
        publish("benchmarks.md", "plain", [head, *pool.map(plain_row, (4, 8))])
    if missed:
        raise SystemExit("missed a target: " + "; ".join(missed))


if __name__ == "__main__":
    main()

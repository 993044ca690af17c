"""Measures the time and the memory that whole commands take."""

import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from ipaddress import ip_network
from pathlib import Path

from default_models import made_up_flows, trained
from indexed import first_routes
from pages import ROOT
from routes import internet_routes


def timed(*arguments: object) -> list[str]:
    """Returns the seconds, and the peak memory of the largest process. An output folder is emptied first."""
    if "-o" in arguments:
        shutil.rmtree(str(arguments[arguments.index("-o") + 1]), ignore_errors=True)
    start = time.perf_counter()
    command = [sys.executable, "-m", "tcamgen.cli", *map(str, arguments)]
    # The parent must be small, since a child's peak starts from its parent's.
    report = (
        "import resource as r, subprocess as s, sys\n"
        "s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL)\n"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    kilobytes = int(subprocess.check_output([sys.executable, "-c", report, *command]))
    return [f"{time.perf_counter() - start:.1f}", f"{kilobytes // 1024}"]


def random_rules(path: Path, count: int) -> Path:
    rng = random.Random(0)
    lines = ["src:ipv4,dst:ipv4,port:u16,proto:u8,action"]
    for _ in range(count):
        src, dst = (
            ip_network((rng.getrandbits(32), rng.choice((16, 24, 32))), strict=False) for _ in range(2)
        )
        low = rng.randrange(60000)
        ports = f"{low}..{low + rng.randrange(5000)}"
        proto = rng.choice(("6", "17", "*"))
        lines.append(f"{src},{dst},{ports},{proto},a{rng.randrange(4)}")
    path.write_text("\n".join(lines))
    return path


def _indexed_rows(scratch: Path, public: Path) -> Iterator[list[object]]:
    out = scratch / "indexed"
    options = ["--storage", "indexed", "-o", out]
    for count in (10_000, 100_000):
        rules = random_rules(scratch / "rules.csv", count)
        yield [f"`compile`, {count:,} random rules, `indexed`", *timed("compile", rules, *options)]
    room = ["--clocks", 8, "--max-trees", 100, "--max-leaves", 64, "--max-bins", 258]
    typical = ROOT / "benchmarks/typical/model.json"
    yield ["`compile`, typical, `indexed`, 8 clocks", *timed("compile", typical, *room, *options)]
    if not (public / "rules").exists():
        return
    yield ["`compile`, acl3_10k, `indexed`", *timed("compile", public / "rules/acl3_10k", *options)]
    for count in (51_262, 512_621):
        routes = first_routes(public, count)
        (scratch / "routes").write_text("".join(routes))
        yield [f"`compile`, {count:,} prefixes of ipasn", *timed("compile", scratch / "routes", *options)]
    (scratch / "addresses").write_text("".join(line.partition("/")[0] + "\n" for line in routes[:500_000:5]))
    yield ["`run`, 100,000 addresses on all of those", *timed("run", out, scratch / "addresses")]
    (scratch / "routes").write_text("".join(internet_routes(public, "ipasn_20140513")))
    figures = timed("compile", scratch / "routes", "--storage", "compact", "-o", out)
    size = sum(path.stat().st_size for path in out.iterdir()) / 1e6
    yield [f"`compile`, the same with 8-bit actions, `compact` (a folder of {size:.0f} MB)", *figures]
    (scratch / "addresses").write_text("8.8.8.8\n")
    yield ["`run`, one address on that", *timed("run", out, scratch / "addresses")]


def _compact_rows(scratch: Path) -> Iterator[list[object]]:
    import skops.io

    options = ["--storage", "compact", "--clocks", 256, "--features", "float64", "-o", scratch / "compact"]
    for count in (2_500, 10_000):
        forest = trained("forest", made_up_flows(count, 0))
        leaves = sum(tree.get_n_leaves() for tree in forest[-1].estimators_)
        skops.io.dump(forest, scratch / "forest.skops")
        yield [
            f"`compile`, a forest of {leaves:,} leaves, `compact`",
            *timed("compile", scratch / "forest.skops", *options),
        ]


def time_rows(scratch: Path, public: Path) -> list[list[object]]:
    out = scratch / "timed"
    rng = random.Random(0)
    digits = ROOT / "benchmarks/digits"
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
    airline = public / "models/lgb_airline/model.txt"
    if airline.exists():
        rows.append(["`compile`, lgb_airline (3,100 leaves)", *timed("compile", airline, "-o", out)])
    for storage in ("fixed", "lutram"):
        figures = timed("compile", ROOT / "benchmarks/typical/model.json", "--storage", storage, "-o", out)
        size = (out / "tcam.v").stat().st_size / 1e6
        rows.append([f"`compile`, typical, `{storage}` ({size:.1f} MB of Verilog)", *figures])
    timed("compile", digits / "model.json", "--features", "uint4", "-o", out)
    head, *lines = (digits / "inputs.csv").read_text().splitlines()
    (scratch / "many.csv").write_text("\n".join([head, *rng.choices(lines, k=100_000)]))
    rows.append(["`run`, 100,000 digits rows on the golden model", *timed("run", out, scratch / "many.csv")])
    rows += [*_indexed_rows(scratch, public), *_compact_rows(scratch)]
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

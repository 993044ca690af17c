"""Measures `tcamgen export` on public tables, and compares its heuristic with SAT's optimum."""

import random
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

from pages import Table
from tcamgen.encodings.functions import Function
from tcamgen.encodings.heuristic import shortest_found
from tcamgen.encodings.solver import solve
from tcamgen.encodings.symbols import SCENARIOS, TCAM, Scenario

TABLES = ("netbeacon_packet.csv", "netbeacon_flow.csv", "fw1_1k")
WIDTHS = {"netbeacon_packet.csv": (96, 80, 64), "netbeacon_flow.csv": (160, 128, 96)}
SETS = 25
INTERVALS = 14
BINS = 14


def _exported(path: Path, scenario: Scenario, *options: str) -> tuple[list[int], float]:
    """Returns the numbers that the command gives on standard error, and its seconds."""
    arguments = ["export", str(path), "--inputs", scenario.inputs, "--states", scenario.states, *options]
    start = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-m", "tcamgen.cli", *arguments], capture_output=True, text=True, check=True
    )
    summary = " ".join(done.stderr.splitlines()[-3:]).replace(",", "")
    return list(map(int, re.findall(r"\d+", summary))), time.monotonic() - start


def _gap(scenario: Scenario) -> list[object]:
    rng = random.Random(0)
    pairs = []
    for _ in range(SETS):
        ends = (sorted(rng.choices(range(BINS), k=2)) for _ in range(INTERVALS))
        functions = list(dict.fromkeys(Function.interval(BINS, *each) for each in ends))
        solution = solve(functions, scenario, time_limit=5)
        if solution.optimal:
            pairs.append((shortest_found(functions, scenario, 200_000).cells, solution.encoding.cells))
    found, least = map(sum, zip(*pairs))
    return [str(scenario), len(pairs), sum(a == b for a, b in pairs), found, least]


def export_part(public: Path, pool: Executor) -> Iterator[Table]:
    gaps = [_gap(scenario) for scenario in SCENARIOS[1:]]
    head = ["(Inputs, states)", "Sets proved", "Heuristic is optimal", "Its cells in all", "SAT's"]
    yield Table("gap", [head, *gaps])
    if not (public / "rules").exists():
        return
    jobs = {
        (name, s): pool.submit(_exported, public / "rules" / name, s)
        for name in TABLES
        for s in SCENARIOS[1:]
    }
    narrow = {
        (name, most): pool.submit(_exported, public / "rules" / name, TCAM, "--max-cells", str(most))
        for name, widths in WIDTHS.items()
        for most in widths
    }
    rows = []
    for name in TABLES:
        (count, cells, codes, least, _, thermometer, prefixes, bits), seconds = jobs[name, TCAM].result()
        others = [thermometer, f"{prefixes:,} rows of {bits}", round(seconds)]
        rows.append([name, count, cells, least, codes, *others])
        for most in WIDTHS.get(name, ()):
            (count, cells, codes, *_), seconds = narrow[name, most].result()
            rows.append([f"`--max-cells {most}`", count, cells, "", codes, "", "", round(seconds)])
    head = ["Table", "Rows", "Cells", "Lower bound", "Codes", "Thermometer", "Prefix expansion", "s"]
    yield Table("export", [head, *rows])
    cells_of = {key: "{1} ({3})".format(*job.result()[0]) for key, job in jobs.items()}
    rows = [[str(scenario), *(cells_of[name, scenario] for name in TABLES)] for scenario in SCENARIOS[1:]]
    yield Table("scenarios", [["(Inputs, states)", *TABLES], *rows])

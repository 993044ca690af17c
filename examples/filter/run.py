"""Runs `make filter`. It prepares the core, its updates, a capture and tcpdump's verdicts, and simulates."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from frames import write_capture
from reference import passed_frames

HERE = Path(__file__).resolve().parent
OUT = HERE.parent.parent / "build" / "filter"
FRAMES = 2000
OPTIONS = "--name rules --bus axi --bus-clock --live-writes --no-stall --max-rules 12 --series"


def tables(rules: list[str]) -> list[list[str]]:
    """Each table differs from the one before in one rule."""
    opened = [*rules, "*,*,6,*,80,1"]
    blocked = ["192.0.2.0/24,*,*,*,*,0", *opened]
    forgiven = [rule for rule in blocked if not rule.startswith("10.1.66.")]
    return [rules, opened, blocked, forgiven, [*forgiven[:-2], forgiven[-1]]]


def tcamgen(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "tcamgen.cli", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL
    )


def prepare() -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    write_capture(OUT / "traffic.pcap", FRAMES)
    tcamgen("compile", HERE / "rules.csv", *OPTIONS.split(), "-o", OUT)
    _, header, *first_rules = (HERE / "rules.csv").read_text().splitlines()
    steps = []
    for rules in tables(first_rules):
        if steps:
            (OUT / "next.csv").write_text("\n".join([header, *rules, ""]))
            tcamgen("program", OUT, OUT / "next.csv")
        lines = (OUT / ("update.hex" if steps else "image.hex")).read_text().splitlines()
        commands = [
            [int(part, 16) for part in line.split("_")] for line in lines if not line.startswith("//")
        ]
        steps.append({"commands": commands, "passed": passed_frames(rules, OUT / "traffic.pcap")})
    (OUT / "steps.json").write_text(json.dumps(steps))


def main() -> None:
    for tool in ("iverilog", "tcpdump"):
        if not shutil.which(tool):
            sys.exit(f"this example needs {tool}")
    prepare()
    runner = get_runner("icarus")
    sources = [*sorted(HERE.glob("*.v")), OUT / "rules.v"]
    runner.build(sources=sources, hdl_toplevel="filter", build_dir=OUT, timescale=("1ns", "1ps"), always=True)
    tests, failures = get_results(runner.test("filter_bench", "filter", build_dir=OUT, seed=1))
    sys.exit(failures or not tests)


if __name__ == "__main__":
    main()

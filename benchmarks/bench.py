"""Runs `make bench`. It measures area, Fmax and run times, and exits with 1 if a target is missed."""

import argparse
import logging
import os
import sys
import tempfile
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

from arrays import arrays_part
from changes import changes_part
from options import options_part
from routes import routes_part

from compact import compact_part
from designs import PARTS, Ours, Subject
from exports import export_part
from headlines import publish_headlines
from indexed import indexed_part, storages_part
from pages import publish
from plot import plot_area_against_latency
from tcamgen.boards import synthesise
from tcamgen.hdl import save
from times import time_rows

COLUMNS = {
    "luts": "LUTs", "ffs": "FFs", "block_ram": "BRAM18", "depth": "Depth", "clocks": "Clocks", "mhz": "MHz",
    "ns": "ns", "right": "% right",
}  # fmt: skip

_OWN_TABLES = {
    "indexed": indexed_part,
    "compact": compact_part,
    "routes": routes_part,
    "changes": changes_part,
    "options": options_part,
    "storages": storages_part,
    "export": export_part,
    "arrays": arrays_part,
}

Figures = dict[str, float]


def with_time(figures: Figures) -> Figures:
    """Adds the latency in ns. A query also crosses the register on the ports."""
    return figures | ({"ns": (figures["clocks"] + 1) * 1000 / figures["mhz"]} if "mhz" in figures else {})


def measured(subject: Subject, ours: Ours) -> Figures:
    design = subject.make(ours.latency)
    with tempfile.TemporaryDirectory() as folder:
        figures = {"clocks": save(design, folder).latency, "right": subject.right(design)}
        figures |= asdict(synthesise(folder, "xc7"))
        figures["mhz"] = synthesise(folder, "ecp5").fmax_mhz if ours.routed else None
    return with_time({name: value for name, value in figures.items() if value is not None})


def cells(figures: Figures) -> list[object]:
    def shown(name: str) -> object:
        return {"mhz": round, "ns": "{:.1f}".format, "right": "{:g}".format}.get(name, int)(figures[name])

    return [shown(name) if name in figures else "" for name in COLUMNS]


def misses(figures: Figures, targets: Figures) -> list[str]:
    sign = {name: -1 if name == "right" else 1 for name in targets if name in figures}
    return [COLUMNS[name] for name in sign if sign[name] * figures[name] > sign[name] * targets[name]]


def run_part(part: str, subjects: list[Subject], results: list[list[Figures]]) -> list[str]:
    """Publishes the part's table, and gives the targets that it misses."""
    rows: list[list[object]] = [["Design", "By", *COLUMNS.values(), "Target"]]
    missed = []
    for subject, own in zip(subjects, results):
        for ours, figures in zip(subject.ours, own):
            by = f"tcamgen, `--latency {ours.latency}`" if ours.latency else "tcamgen"
            targets = ", ".join(
                f"{round(n) if k == 'ns' else n:,g} {COLUMNS[k].lower() if k == 'depth' else COLUMNS[k]}"
                for k, n in ours.targets.items()
            )
            lacks = misses(figures, ours.targets)
            if lacks:
                targets += f"; **misses {', '.join(lacks)}**"
            rows.append([subject.name, by, *cells(figures), targets])
            missed += [f"{subject.name}, {by}: {name}" for name in lacks]
        rows += [[subject.name, by, *cells(with_time(figures)), ""] for by, figures in subject.peers.items()]
    publish("benchmarks.md", part, rows)
    return missed


def run_parts(parts: list[str], public: Path, pool: Executor) -> list[str]:
    chosen = {part: PARTS[part](public) for part in parts}
    jobs = {
        part: [[pool.submit(measured, subject, ours) for ours in subject.ours] for subject in subjects]
        for part, subjects in chosen.items()
    }
    missed = []
    for part, subjects in chosen.items():
        if subjects:
            missed += run_part(part, subjects, [[job.result() for job in own] for own in jobs[part]])
        else:
            print(f"{part} is left as it is: its files are not in {public}", file=sys.stderr)
    return missed


def main() -> None:
    every = ["times", *PARTS, *_OWN_TABLES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(every)}; by default all")
    parser.add_argument("--public", type=Path, required=True, help="the folder of other people's files")
    options = parser.parse_args()
    parts = options.parts or every
    unknown = set(parts) - set(every)
    if unknown:
        parser.error(f"there is no part {unknown.pop()!r}, only {', '.join(every)}")
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    if "times" in parts:  # This comes first, while nothing else runs.
        with tempfile.TemporaryDirectory() as scratch:
            publish("benchmarks.md", "times", time_rows(Path(scratch), options.public))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        missed = run_parts([part for part in PARTS if part in parts], options.public, pool)
        for part in (part for part in _OWN_TABLES if part in parts):
            missed += _OWN_TABLES[part](options.public, pool)
    plot_area_against_latency()
    publish_headlines()
    if missed:
        raise SystemExit("missed a target: " + "; ".join(missed))


if __name__ == "__main__":
    main()

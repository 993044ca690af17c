"""Counts the writes that streams of changes take, and times them on the full routing table."""

import gzip
import logging
import random
import time
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from statistics import mean

from routes import internet_routes
from streams import ROUTE_STREAMS, RULE_STREAMS, Change, made_up_routes, made_up_rules

from indexed import from_lines
from pages import publish
from tcamgen.compiler import Design, Editor, Hardware, Op, Room
from tcamgen.readers.rules.classbench import CLASSBENCH

MOST_WRITES = 100
FEWEST_A_SECOND = 1000


def _writes(editor: Editor, changes: Iterable[Change]) -> tuple[list[int], int]:
    """Returns the commands of each change, and the number of reloads."""
    counts = []
    reloads = 0
    for change in changes:
        commands = change.apply(editor)
        counts.append(len(commands))
        reloads += any(command.op == Op.CLEAR for command in commands)
    return counts, reloads


def _cell(design: Design, changes: Iterable[Change]) -> str:
    if not design.shape.payload_bits:  # ClassBench has no actions.
        changes = [change._replace(action=None) for change in changes]
    counts, reloads = _writes(Editor(design), changes)
    text = f"{mean(counts):.0f} / {max(counts):,} / {reloads}"
    return f"**{text}, a miss**" if reloads or mean(counts) > MOST_WRITES else text


def _route_rows() -> list[list[object]]:
    lines = [f"{network} {hop}\n" for network, hop in made_up_routes(1000, random.Random(0)).items()]
    designs = [
        from_lines(lines, Hardware(storage=storage), Room(rules=2000)) for storage in ("indexed", "compact")
    ]
    rows: list[list[object]] = [["500 more routes", "`indexed`", "`compact`"]]
    for name, stream in ROUTE_STREAMS.items():
        rows.append([name, *(_cell(design, stream(500, random.Random(1))) for design in designs)])
    return rows


def _later_rules(lines: list[str], count: int) -> Iterable[Change]:
    """Adds some lines of a ClassBench file, each at a random place."""
    rng = random.Random(0)
    for k, line in enumerate(rng.sample(lines, count)):
        cells = line.strip("@\t\n").replace(" : ", "..").split("\t")
        yield Change(dict(zip(CLASSBENCH, cells)), None, rng.randrange(480 + k))


def _rule_rows(public: Path) -> list[list[object]]:
    tables = {"Made-up rules": [f"{line}\n" for line in made_up_rules(500, random.Random(0))]}
    if (public / "rules").exists():
        with gzip.open(public / "rules/fw4_1k.gz", "rt") as file:
            firewall = list(file)
        tables["fw4_1k"] = firewall[:500]
    designs = [from_lines(lines, Hardware(storage="indexed"), Room(rules=1000)) for lines in tables.values()]
    rows: list[list[object]] = [["250 more rules", *tables]]
    for name, stream in RULE_STREAMS.items():
        rows.append([name, *(_cell(design, stream(250, random.Random(1))) for design in designs)])
    if "fw4_1k" in tables:
        rows.append(
            ["The file's other rules, at random", "", _cell(designs[1], _later_rules(firewall[500:], 250))]
        )
    return rows


def _flapping(routes: list[str], rng: random.Random) -> Iterable[Change]:
    """Withdraws runs of neighbours, as when a peer goes down, and announces them with another next hop."""
    for _ in range(100):
        first = rng.randrange(len(routes) - 50)
        rules = [{"address": line.split()[0]} for line in routes[first : first + 50]]
        hop = rng.randrange(1, 256)
        yield from (Change(rule, None, removes=True) for rule in rules)
        yield from (Change(rule, hop) for rule in rules)


def _full_table_rows(public: Path) -> list[list[object]]:
    routes = internet_routes(public, "ipasn_20140513")
    editor = Editor(from_lines(routes, Hardware(storage="compact")))
    rng = random.Random(0)
    streams = {
        "Runs of 50 routes go and come back": list(_flapping(routes, rng)),
        "Rising hosts": list(ROUTE_STREAMS["Rising hosts"](2000, rng)),
        "Hosts at random": list(ROUTE_STREAMS["Hosts at random"](300, rng)),
    }
    rows: list[list[object]] = [["On 512,621 routes", "Changes", "Writes", "Reloads", "Changes a second"]]
    for name, changes in streams.items():
        start = time.process_time()
        counts, reloads = _writes(editor, changes)
        rate = round(len(changes) / (time.process_time() - start))
        speed = rate if rate >= FEWEST_A_SECOND else f"**{rate}, a miss**"
        rows.append([name, len(changes), f"{mean(counts):.1f}", reloads, speed])
    return rows


def changes_part(public: Path, pool: Executor) -> list[str]:
    """Publishes its tables, and gives the targets that it misses."""
    logging.disable(logging.WARNING)
    parts = {"route-changes": _route_rows, "rule-changes": partial(_rule_rows, public)}
    if (public / "rules").exists():
        parts["full-changes"] = partial(_full_table_rows, public)
    missed = []
    for name, measure in parts.items():
        rows = measure()
        publish("benchmarks.md", name, rows)
        missed += (f"changes, {row[0]}" for row in rows if "a miss" in str(row))
    logging.disable(logging.NOTSET)
    return missed

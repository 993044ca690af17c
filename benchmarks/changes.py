"""Counts the writes that streams of changes take, and times them on the full routing table."""

import gzip
import logging
import random
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from statistics import mean

from indexed import from_lines
from pages import Table
from routes import internet_routes
from streams import ROUTE_STREAMS, RULE_STREAMS, Change, classbench_changes, made_up_routes, made_up_rules
from tcamgen.compiler import Design, Editor, Hardware, Op, Room

_TUNED_ON = ("fw4_1k.gz", "fw1_1k", "acl1_1k", "fw1_10k")
_HELD_OUT = ("acl3_10k", "ipc1_10k", "fw5_10k.gz")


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
    return f"{mean(counts):.0f} / {max(counts):,} / {reloads}"


def _route_rows() -> list[list[object]]:
    lines = [f"{network} {hop}\n" for network, hop in made_up_routes(1000, random.Random(0)).items()]
    designs = [
        from_lines(lines, Hardware(storage=storage), Room(rules=2000)) for storage in ("indexed", "compact")
    ]
    rows: list[list[object]] = [["500 more routes", "`indexed`", "`compact`"]]
    for name, stream in ROUTE_STREAMS.items():
        rows.append([name, *(_cell(design, stream(500, random.Random(1))) for design in designs)])
    return rows


def _lines(public: Path, name: str) -> list[str]:
    path = public / "rules" / name
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return list(file)


def _search_trees(lines: list[str]) -> Design:
    return from_lines(lines, Hardware(storage="indexed"), Room(rules=1000))


def _rule_rows(public: Path) -> list[list[object]]:
    tables = {"Made-up rules": [f"{line}\n" for line in made_up_rules(500, random.Random(0))]}
    if (public / "rules").exists():
        tables["fw4_1k"] = _lines(public, "fw4_1k.gz")[:500]
    designs = [_search_trees(lines) for lines in tables.values()]
    rows: list[list[object]] = [["250 more rules", *tables]]
    for name, stream in RULE_STREAMS.items():
        rows.append([name, *(_cell(design, stream(250, random.Random(1))) for design in designs)])
    return rows


def _classbench_row(public: Path, name: str) -> list[object]:
    lines = _lines(public, name)
    rng = random.Random(0)
    shuffled = random.Random(0).sample(lines, 750)
    in_order = _search_trees(lines[:500])
    streams = [
        (in_order, rng.sample(lines[500:], 250)),
        (in_order, lines[:-251:-1]),
        (_search_trees(shuffled[:500]), shuffled[500:]),
    ]
    # A few lines of a file repeat others, so its table may have fewer than 500 rules.
    cells = (_cell(design, classbench_changes(later, 480, rng)) for design, later in streams)
    return [name.removesuffix(".gz") + (", held out" if name in _HELD_OUT else ""), *cells]


def _classbench_rows(public: Path) -> list[list[object]]:
    head: list[object] = [
        "250 more rules",
        "Later rules at random",
        "The last rules, backwards",
        "File shuffled",
    ]
    return [head, *(_classbench_row(public, name) for name in _TUNED_ON + _HELD_OUT)]


def flapping(routes: list[str], rng: random.Random) -> Iterable[Change]:
    """Withdraws runs of neighbours, as when a peer goes down, and announces them with another next hop."""
    for _ in range(100):
        first = rng.randrange(len(routes) - 50)
        rules = [{"address": line.split()[0]} for line in routes[first : first + 50]]
        hop = rng.randrange(1, 256)
        yield from (Change(rule, None, removes=True) for rule in rules)
        yield from (Change(rule, hop) for rule in rules)


def _timed_row(name: str, editor: Editor, changes: list[Change]) -> list[object]:
    start = time.process_time()
    counts, reloads = _writes(editor, changes)
    rate = round(len(changes) / (time.process_time() - start))
    return [name, len(changes), f"{mean(counts):.1f}", reloads, rate]


def _full_table_rows(public: Path) -> list[list[object]]:
    routes = internet_routes(public, "ipasn_20140513")
    editor = Editor(from_lines(routes, Hardware(storage="compact")))
    rng = random.Random(0)
    streams = {
        "Runs of 50 routes go and come back": list(flapping(routes, rng)),
        "Rising hosts": list(ROUTE_STREAMS["Rising hosts"](2000, rng)),
        "Hosts at random": list(ROUTE_STREAMS["Hosts at random"](300, rng)),
    }
    rows: list[list[object]] = [["On 512,621 routes", "Changes", "Writes", "Reloads", "Changes a second"]]
    rows += (_timed_row(name, editor, changes) for name, changes in streams.items())
    editor = Editor(from_lines(routes, Hardware(storage="compact"), Room(rules=700_000)))
    hosts = list(ROUTE_STREAMS["Hosts at random"](10_000, rng))
    return [*rows, _timed_row("Hosts at random, with `--max-rules 700000`", editor, hosts)]


def changes_part(public: Path, pool: Executor) -> Iterator[Table]:
    logging.disable(logging.WARNING)
    parts = {"route-changes": _route_rows, "rule-changes": partial(_rule_rows, public)}
    if (public / "rules").exists():
        parts["classbench-changes"] = partial(_classbench_rows, public)
        parts["full-changes"] = partial(_full_table_rows, public)
    for name, measure in parts.items():
        yield Table(name, measure())
    logging.disable(logging.NOTSET)

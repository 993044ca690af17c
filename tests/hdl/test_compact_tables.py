"""The Verilog of compact routes and keys against the golden model, and bursts of changes under traffic."""

import random
import re
import subprocess
from ipaddress import IPv4Address

import pytest

from streams import ROUTE_STREAMS, RULE_STREAMS, made_up_routes, made_up_rules
from support import assert_lint_clean, run_bench, written
from tables import COMPACT_KINDS, RandomTable
from tcamgen.compiler import Editor, Hardware, Room, compile, core, program
from tcamgen.compiler.indexed.ranges.routes import RouteIndexer
from tcamgen.hdl import save
from tcamgen.sim import run_rtl, verify
from traffic import through_updates


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("vrf", {}),
        ("keys", {"live_writes": True}),
        ("ranges", {"live_writes": True, "latency": 4}),
        pytest.param("access", {}, marks=pytest.mark.long),
        pytest.param("routes", {"live_writes": True, "preload": True}, marks=pytest.mark.long),
        pytest.param(
            "keys", {"no_stall": True, "live_writes": True, "no_readback": True}, marks=pytest.mark.long
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
@pytest.mark.sampled
def test_queries_flow_through_updates(kind, options, tmp_path):
    table = RandomTable(11, COMPACT_KINDS[kind][1], 24)
    path = tmp_path / "rules.csv"
    hardware = Hardware(storage="compact", tag_bits=3, **options)
    designs = [compile(table.write(path), hardware, room=Room(rules=32))]
    queries = table.queries()
    for step in range(12):
        for _ in range(5 if options.get("live_writes") and step % 4 == 3 else 1):
            table.change(["add", "remove", "action"] if len(table.rules) < 32 else ["remove"])
        designs.append(program(designs[-1], table.write(path)))
        queries += table.queries(1)
    through_updates(designs, queries, tmp_path)


def under_traffic(design, changes, queries, folder):
    editor = Editor(design)
    designs = [design]
    commands = []
    for change in changes:
        commands.append(change.apply(editor))
        designs.append(editor.design)
    assert max(map(len, commands)) > 12  # Some pages or rules had to move.
    through_updates(designs, queries, folder, clocks=3, changes=commands)


@pytest.mark.parametrize("storage", ["compact", "indexed"])
@pytest.mark.parametrize("name", ["Rising hosts", "Falling hosts", "Hosts at random in one /12"])
@pytest.mark.long
def test_bursts_of_routes_under_traffic(name, storage, tmp_path):
    routes = made_up_routes(30, random.Random(0))
    path = written(tmp_path, "".join(f"{network} {hop}\n" for network, hop in routes.items()))
    design = compile(path, Hardware(storage=storage, tag_bits=3), room=Room(rules=100))
    changes = list(ROUTE_STREAMS[name](44, random.Random(1)))
    hosts = [IPv4Address(change.rule["address"]) + step for change in changes for step in (0, 1)]
    under_traffic(design, changes, [*hosts, *(network.partition("/")[0] for network in routes)], tmp_path)


@pytest.mark.parametrize("name", list(RULE_STREAMS)[:4])
@pytest.mark.long
def test_bursts_of_rules_under_traffic(name, tmp_path):
    path = written(tmp_path, "\n".join(made_up_rules(20, random.Random(0))))
    design = compile(path, Hardware(storage="indexed", tag_bits=3), room=Room(rules=64))
    changes = list(RULE_STREAMS[name](27, random.Random(1)))
    packet = {"src": "1.2.3.4", "dst": "1.2.3.4", "dport": "80", "proto": "6"}
    under_traffic(design, changes, [list((packet | change.rule).values()) for change in changes], tmp_path)


@pytest.mark.parametrize(
    ("type_", "ranges", "window"),
    [("ipv4", 8, 12), ("ipv6", 4, 20), ("i12", 1, 0), ("u63", 16, 8), ("u16", 2, 16)],
)
@pytest.mark.sampled
def test_each_form_of_page(type_, ranges, window, monkeypatch, tmp_path):
    forms = RouteIndexer._forms
    monkeypatch.setattr(
        RouteIndexer,
        "_forms",
        lambda self: (f for f in forms(self) if (f.ranges, f.window_bits) == (ranges, window)),
    )
    table = RandomTable(3, [(type_, "prefix prefix one")], 150)
    design = compile(table.write(tmp_path / "rules.csv"), Hardware(storage="compact"))
    assert design.shape.index.page_ranges == ranges
    save(design, tmp_path)
    assert_lint_clean(tmp_path / "tcam.v")
    queries = table.queries()
    assert run_rtl(tmp_path, queries)["action"] == table.search(queries)["action"]


@pytest.mark.parametrize(
    ("rows", "key_bits", "clocks"), [(96, 20, 9000), (1024, 44, 4000)], ids=["alone", "shared"]
)
def test_keys_come_and_go(rows, key_bits, clocks, tmp_path):
    design = core(rows, key_bits, Hardware(storage="compact", states="binary"), payload_bits=4)
    starts = design.shape.starts
    assert bool(design.shape.index.shared_bits) == (rows > 96)
    job = {"insert": starts["insert"], "remove": starts["remove"], "key_bits": key_bits, "rows": rows}
    run_bench(design, tmp_path, "by_key", keys=600, clocks=clocks, fills=rows < 600, **job)


SMALLEST = {
    "one rule for all": "a:u8\n*",
    "one bit": "a:u1,action\n1,x\n*,y",
    "one key of one bit": "a:u1\n1",
    "a wide payload": f"a:u4,b:i1,action\n1..2,0,{2**200 + 1}\n*,-1,0",
    "the last address": "::/0 1\nffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff 2\n:: 3",
    "every key": "a:u5\n" + "\n".join(map(str, range(32))),
}


@pytest.mark.long
@pytest.mark.parametrize("name", SMALLEST)
def test_the_smallest_tables(name, tmp_path):
    save(compile(written(tmp_path, SMALLEST[name]), Hardware(storage="compact", bus="axi")), tmp_path)
    assert_lint_clean(tmp_path / "tcam.v")
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["c++", "-x", "c++", "-fsyntax-only", *strict, "tcam_image.h"], cwd=tmp_path, check=True)
    verdict = verify(tmp_path)
    assert verdict.mismatch is None and verdict.rows_hit == verdict.rows_reachable


@pytest.mark.long
def test_verify_finds_a_wrong_page(tmp_path):
    table = RandomTable(3, COMPACT_KINDS["vrf"][1], 60)
    save(compile(table.write(tmp_path / "rules.csv"), Hardware(storage="compact")), tmp_path)
    assert verify(tmp_path).mismatch is None
    path = tmp_path / "image.hex"
    path.write_text(re.sub(r"[0-9a-f]{3}\n", "000\n", path.read_text()))
    assert "the Verilog gives" in verify(tmp_path).mismatch

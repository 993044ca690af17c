"""Compact rules, routes and keys on the golden model, against a linear search."""

import json
import random
from ipaddress import ip_network

import pytest

from support import refused, succeeds, written
from tables import COMPACT_KINDS, RandomTable
from tcamgen.compiler import Hardware, Room, compile, core, load, program
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.design.shape import digest
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save, save_image
from tcamgen.sim import run

COMPACT = Hardware(storage="compact")


@pytest.mark.parametrize("count", [1, 2, 40, 400])
@pytest.mark.parametrize("kind", COMPACT_KINDS)
def test_random_tables(kind, count, tmp_path):
    use, columns = COMPACT_KINDS[kind]
    table = RandomTable(count, columns, count)
    design = compile(table.write(tmp_path / "rules.csv"), COMPACT)
    queries = table.queries(2)
    assert count < 40 or design.shape.index.use == use
    assert run(design, queries) == {"action": table.search(queries)["action"]}


@pytest.mark.parametrize("kind", ["routes", "ranges", "vrf", "keys"])
def test_any_table_within_the_room_fits(kind, tmp_path):
    columns = [(type_, kinds.replace("either", "range")) for type_, kinds in COMPACT_KINDS[kind][1]]
    path = tmp_path / "rules.csv"
    design = compile(RandomTable(1, columns, 30).write(path), COMPACT, room=Room(rules=300))
    table = RandomTable(2, columns, 300)
    design = program(design, table.write(path))
    assert run(design, queries := table.queries(1))["action"] == table.search(queries)["action"]
    table.change(["add"])
    with pytest.raises(InputError, match="--max-rules 301"):
        program(design, table.write(path))


def clustered_routes(count, seed=0):
    """As in the Internet, neighbours often share their next hop."""
    rng = random.Random(seed)
    routes = {}
    while len(routes) < count:
        first = rng.getrandbits(18) << 8
        for k in range(rng.randrange(1, 12)):
            routes[ip_network(((20 << 24) + first + 256 * k, 24))] = (first >> 8) % 200 + k // 4
    return routes


def route_text(routes):
    return "".join(f"{network} {hop}\n" for network, hop in routes.items())


def test_routes_take_under_half_the_ram_of_indexed_storage(tmp_path):
    routes = clustered_routes(20_000)
    path = written(tmp_path, route_text(routes))
    compact, indexed = (compile(path, Hardware(storage=storage)) for storage in ("compact", "indexed"))
    assert 2 * estimate(compact)[1] < estimate(indexed)[1]
    probes = [network[0] + step for network in list(routes)[::7] for step in (-1, 0, 255, 256)]
    assert run(compact, probes)["action"] == [routes.get(ip_network((p, 24), strict=False)) for p in probes]


def test_max_bins_reserves_room_for_routes_like_the_first(tmp_path):
    design = compile(written(tmp_path, route_text(clustered_routes(1000))), COMPACT, room=Room(bins=1500))
    routes = clustered_routes(2000, seed=1)
    design = program(design, written(tmp_path, route_text(routes)))
    assert run(design, [network[9] for network in routes])["action"] == list(routes.values())


def test_routes_that_need_more_pages_are_refused_with_an_option_that_works(tmp_path):
    first = written(tmp_path, route_text(clustered_routes(600)), "first.txt")
    rng = random.Random(0)
    hosts = written(tmp_path, route_text({ip_network(rng.getrandbits(32)): 1 for _ in range(600)}))
    succeeds("compile", first, "--storage", "compact", "-o", tmp_path / "d")
    message = refused("program", tmp_path / "d", hosts)
    assert "pages of the hardware" in message
    succeeds("compile", first, "--storage", "compact", *message.split()[-2:], "-o", tmp_path / "d")
    succeeds("program", tmp_path / "d", hosts)


def test_a_rule_for_every_vrf_fits_or_names_the_option(tmp_path):
    def table(bits, more=""):
        return written(tmp_path, f"vrf:u{bits},dst:ipv4,action\n1,10.0.0.0/8,1\n2,*,2\n{more}*,*,4\n")

    for bits in (4, 12):
        design = compile(table(bits), COMPACT, room=Room(rules=40))
        assert design.shape.index.use == "routes"
    with pytest.raises(InputError, match="--match vrf=series"):
        program(design, table(12, "*,11.0.0.0/8,3\n"))
    for bits, match in ((4, {}), (12, {"vrf": "series"})):
        design = compile(table(bits), COMPACT, room=Room(rules=40), match=match)
        design = program(design, table(bits, "*,11.0.0.0/8,3\n"))
        queries = [[1, "10.0.0.1"], [2, "11.0.0.1"], [3, "11.0.0.1"], [3, "10.0.0.1"]]
        assert run(design, queries)["action"] == [1, 2, 3, 4]


def test_a_list_without_values_prints_hits(tmp_path):
    succeeds("compile", written(tmp_path, "10.0.0.0/8\n"), "--storage", "compact", "-o", tmp_path / "d")
    assert succeeds("run", tmp_path / "d", written(tmp_path, "10.0.0.1\n8.8.8.8\n")).split() == [
        "hit",
        "1",
        "0",
    ]


@pytest.mark.parametrize(("rows", "cells"), [(3, 48), (96, 4), (300, 12), (4096, 48)])
def test_keys_of_a_core(rows, cells):
    keys = random.Random(rows).sample(range(2**cells), min(rows + 100, 2**cells))
    words = [f"{key:0{cells}b}"[::-1] for key in keys]
    held = min(rows, len(keys) // 2 if cells < 8 else rows)
    design = core(rows, cells, Hardware(storage="compact", states="binary"), payload_bits=8)
    design = program(design, words[:held], payloads=[key % 251 for key in keys[:held]])
    result = run(design, words)
    assert list(result) == ["hit", "payload"]
    assert result["payload"] == [key % 251 if k < held else None for k, key in enumerate(keys)]
    assert rows < 4096 or estimate(design)[1] == 16


@pytest.mark.parametrize("kind", ["vrf", "keys", "access"])
def test_a_folder_opens_as_it_was_saved(kind, tmp_path):
    table = RandomTable(5, COMPACT_KINDS[kind][1], 12)
    design = compile(table.write(tmp_path / "rules.csv"), COMPACT, room=Room(rules=16))
    save(design, tmp_path)
    assert load(tmp_path) == design
    table.change(["add"])
    new = program(load(tmp_path), table.write(tmp_path / "rules.csv"))
    save_image(new, tmp_path)
    assert load(tmp_path) == new and [row.added for row in load(tmp_path).image.rows if row].count(1) == 1
    succeeds("report", tmp_path)


@pytest.mark.parametrize("rows", ["[[1,1,0,0,[[0,[5,4],[]]]]]", "[[999,1,0,0,[]]]", "[[1]]", "[["])
def test_damaged_routes_are_refused_when_they_are_read(rows, tmp_path):
    path = written(tmp_path, "10.0.0.0/8 1\n")
    succeeds("compile", path, "--storage", "compact", "-o", tmp_path / "d")
    document = json.loads((tmp_path / "d/image.json").read_text())
    document["image"]["packed_rows"] = rows
    document["checksum"] = digest(document["image"])
    (tmp_path / "d/image.json").write_text(json.dumps(document))
    assert "image.json" in refused("program", tmp_path / "d", path)


def test_counters_need_rows(tmp_path):
    options = ["--storage", "compact", "--counters", 8, "-o", tmp_path / "d"]
    assert "--storage indexed" in refused("compile", written(tmp_path, "10.0.0.0/8 1\n"), *options)

"""An Editor must answer as a plain search of its rules does, and as a fresh compile of them."""

import random
from ipaddress import IPv4Address

import pytest

from support import written
from tcamgen.compiler import Editor, Hardware, Room, compile, load, program
from tcamgen.compiler.indexed.ranges import routes
from tcamgen.design.indexed.ranges.pages import PageForm
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save
from tcamgen.sim import run

BASE = 10 << 24
STORAGES = ["lutram", "indexed", "compact"]


def span_text(low, size):
    return f"{IPv4Address(low)}..{IPv4Address(low + size - 1)}"


def random_prefix(rng):
    size = 1 << rng.randrange(9)
    return BASE + rng.randrange(256) // size * size, size


def narrowest(rules, vrf, address):
    """Of rules that are equally narrow, the earlier one wins."""
    found = [
        (size, k, action)
        for k, ((own, low, size), action) in enumerate(rules.items())
        if own in ("*", vrf) and low <= address < low + size
    ]
    return min(found)[2] if found else None


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("kind", ["vrfs", "ranges"])
def test_a_random_stream_under_the_longest_order(kind, storage, tmp_path):
    rng = random.Random(1)
    has_vrf = kind == "vrfs"

    def compiled(rules):
        lines = [
            f"{vrf}," * has_vrf + f"{span_text(low, size)},{action}\n"
            for (vrf, low, size), action in rules.items()
        ]
        path = written(tmp_path, "vrf:u2,dst:ipv4,action\n" * has_vrf + "".join(lines))
        room = Room(rules=200)
        match = {"dst" if has_vrf else "address": "series"} if storage == "lutram" else {}
        return compile(
            path, Hardware(storage=storage), room=room, match=match, order="longest" if has_vrf else None
        )

    def cells(vrf, low, size):
        return {"vrf": vrf, "dst": span_text(low, size)} if has_vrf else span_text(low, size)

    rules = {(1 if has_vrf else "*", BASE, 256): 1}
    save(compiled(rules), tmp_path / "out")
    editor = Editor(load(tmp_path / "out"))
    for action in range(2, 50):
        if rng.random() < 0.25 and len(rules) > 1:
            rule = rng.choice(list(rules))
            editor.remove(cells(*rule))
            del rules[rule]
            continue
        span = random_prefix(rng) if has_vrf else (BASE + rng.randrange(200), rng.randrange(1, 56))
        rule = (rng.choice(["*", 1, 2]) if has_vrf else "*", *span)
        if (
            rule in rules or ("*", *span) not in rules
        ):  # Otherwise it goes before the rule that would hide it.
            editor.add(cells(*rule), action)
            rules[rule] = action
    queries = [[vrf, BASE + k] for vrf in ((1, 2, 3) if has_vrf else (0,)) for k in range(-1, 257)]
    expected = [narrowest(rules, *query) for query in queries]
    queries = [query[not has_vrf :] for query in queries]
    assert run(editor.design, queries)["action"] == expected == run(compiled(rules), queries)["action"]


def test_a_table_in_the_files_order_still_takes_a_new_rule_last(tmp_path):
    path = written(tmp_path, "address:ipv4,action\n10.0.0.0/24,1\n")
    editor = Editor(compile(path, room=Room(rules=4), match={"address": "series"}))
    editor.add("10.0.0.250..10.0.1.3", 2)
    assert run(editor.design, ["10.0.0.251", "10.0.1.1"])["action"] == [1, 2]


def test_moving_the_cuts_of_bins_is_told(tmp_path, caplog):
    path = written(tmp_path, "port:u16,action\n100..199,1\n200..299,2\n")
    editor = Editor(compile(path, room=Room(rules=8, bins=8), match={"port": "bins"}))
    editor.add("100..299", 3)
    assert "hold queries back" not in caplog.text
    editor.add("150..160", 4)
    assert "hold queries back" in caplog.text and "cuts" in caplog.text


def neighbours(count):
    return {f"{IPv4Address(BASE + 256 * k)}/24": 1 + k // 40 for k in range(count)}


def compact(tmp_path, table, **options):
    path = written(tmp_path, "".join(f"{prefix} {hop}\n" for prefix, hop in table.items()))
    return compile(path, Hardware(storage="compact"), **options)


def check_routes(design, table):
    probes = [prefix.split("/")[0] for prefix in neighbours(200)]
    expected = [table.get(f"{probe}/32", table.get(f"{probe}/24")) for probe in probes]
    assert run(design, probes)["action"] == expected


def test_every_other_neighbour_can_be_withdrawn(tmp_path):
    table = neighbours(200)
    editor = Editor(compact(tmp_path, table))
    for prefix in list(table)[::2]:
        editor.remove(prefix)
        del table[prefix]
    check_routes(editor.design, table)


@pytest.mark.parametrize("seed", range(4))
def test_a_table_that_is_full_can_be_emptied_in_any_order(seed, tmp_path):
    rng = random.Random(seed)
    table = neighbours(200)
    editor = Editor(compact(tmp_path, table))
    for prefix in rng.sample(list(table), 100):
        editor.remove(prefix)
        del table[prefix]
    with pytest.raises(InputError, match="--max-rules"):
        while True:
            host = f"{IPv4Address(rng.getrandbits(32))}/32"
            editor.add(host, 1)
            table[host] = 1
    for prefix in rng.sample(list(table), len(table)):
        editor.remove(prefix)
        del table[prefix]
        if len(table) % 50 == 0:
            check_routes(editor.design, table)
            editor = Editor(editor.design)


@pytest.mark.parametrize("storage", ["indexed", "compact"])
def test_a_rule_that_hides_many_can_be_withdrawn(storage, tmp_path):
    hidden = "".join(f"{10 * k}..{10 * k + 4},{k}\n" for k in range(1, 30))
    editor = Editor(
        compile(written(tmp_path, f"port:u16,action\n0..999,0\n{hidden}"), Hardware(storage=storage))
    )
    editor.remove("0..999")
    assert run(editor.design, [12, 17, 292])["action"] == [1, None, 29]


def test_where_the_room_is_dear_the_warning_names_an_option_that_works(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(routes, "_CHEAP_BITS", 0)
    table = neighbours(200)
    compact(tmp_path, table)
    design = compact(tmp_path, table, room=Room(bins=int(caplog.text.split("--max-bins ")[1].split()[0])))
    assert caplog.text.count("--max-bins") == 1
    rest = dict(list(table.items())[::2])
    check_routes(program(design, written(tmp_path, "".join(f"{p} {hop}\n" for p, hop in rest.items()))), rest)


@pytest.mark.parametrize("seed", range(20))
def test_tight_pages_hold_their_ranges_and_never_grow_when_a_boundary_goes(seed):
    rng = random.Random(seed)
    form = PageForm(16, 8, rng.choice([1, 2, 4, 8]), rng.choice([4, 8, 16]))
    keys = sorted({0, *(rng.getrandbits(16) >> zeros << zeros for zeros in rng.choices(range(12), k=60))})
    counts = []
    while len(keys) > 1:
        steps = [(key, k + 1) for k, key in enumerate(keys)]
        pages = form.tight_pages(steps, 2**16)
        stops = [*(low for low, _ in pages[1:]), 2**16]
        held = [step for (low, word), stop in zip(pages, stops) for step in form.steps(word, low, stop)]
        assert {answer: key for key, answer in reversed(held)} == {answer: key for key, answer in steps}
        assert len(pages) <= len(form.pages(steps, 2**16))
        counts.append(len(pages))
        del keys[rng.randrange(1, len(keys))]
    assert counts == sorted(counts, reverse=True)


def test_the_option_takes_the_ranges_of_a_full_routing_table(tmp_path):
    assert compact(tmp_path, neighbours(9), room=Room(bins=600_000)).shape.index.pages > 600_000 // 16

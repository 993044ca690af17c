import ipaddress
import random
import shlex
from itertools import product

import pytest

from support import (
    FIREWALL,
    classbench_packets,
    classbench_rules,
    linear_search,
    refused,
    shared,
    succeeds,
    tcamgen,
)
from tcamgen.compiler import Hardware, Op, Room, compile, load, program, update
from tcamgen.compiler.dense.summary import prefix_expansion
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import SCENARIOS
from tcamgen.sim import run

ALL = Hardware(results=("vector", "count"))
CELLS = {
    "*": lambda x: True, "": lambda x: True, "5": lambda x: x == 5, "=0x0B": lambda x: x == 11,
    "0b101": lambda x: x == 5, "!=7": lambda x: x != 7, "<3": lambda x: x < 3, "<= 3": lambda x: x <= 3,
    ">9": lambda x: x > 9, ">=9": lambda x: x >= 9, "3..12": lambda x: 3 <= x <= 12,
    "1|4..6| >13": lambda x: x in (1, 4, 5, 6) or x > 13, "!=2..9": lambda x: not 2 <= x <= 9,
    "0b010**": lambda x: x & 28 == 8, "0b*1*0*": lambda x: x & 10 == 8, "0x04/0x05": lambda x: x & 5 == 4,
    "8/2": lambda x: x & 24 == 8, "0b****1|2..4": lambda x: x & 1 or 2 <= x <= 4,
    "!=0b*1**1": lambda x: x & 9 != 9,
}  # fmt: skip


def table(tmp_path, *lines):
    path = tmp_path / "rules.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("way", ["bits", "bins", "sets", "series", "mixed"])
@pytest.mark.parametrize("kind", ["u5", "i5"])
def test_every_kind_of_cell_in_every_way(kind, way, tmp_path):
    path = table(tmp_path, f"x:{kind},action", *(f"{cell},a" for cell in CELLS))
    values = range(32) if kind == "u5" else range(-16, 16)
    expected = [[k for k, plain in enumerate(CELLS.values(), 1) if plain(x)] for x in values]
    for scenario in SCENARIOS[1:]:
        hardware = Hardware(results=ALL.results, **vars(scenario))
        if scenario.states == "binary" and way in ("bits", "mixed"):
            with pytest.raises(InputError, match="binary states have no don't-care"):
                compile(path, hardware, match={"x": way})
            continue
        design = compile(path, hardware, match={"x": way})
        result = run(design, list(values))
        assert design.rows == len(CELLS)
        assert (result["matches"], result["count"]) == (expected, list(map(len, expected)))


def test_masks_that_together_accept_everything_need_no_bins(tmp_path):
    design = compile(table(tmp_path, "x:u3,y:u3", "0b**0|0b**1,5"), match={"x": "bins"})
    assert run(design, [(0, 5), (7, 5), (7, 4)])["rule"] == [1, 1, None]


def test_addresses_and_negative_numbers(tmp_path):
    path = table(
        tmp_path, "a:ipv6,b:ipv4,t:i8,action",
        "2001:db8::/32,10.0.0.0/255.0.255.0,<-5,0x10",
        "::1|fe80::..fe80::ff,!=10.0.0.0/8,-128..-100,7",
    )  # fmt: skip
    inputs = [
        ("2001:db8:ffff::1", "10.9.0.9", -6),
        ("2001:db9::", "10.9.0.9", -6),
        ("2001:db8::", "10.9.1.9", -6),
        ("fe80::ff", "11.0.0.0", -128),
        ("fe80::100", "11.0.0.0", -128),
        (1, int(ipaddress.ip_address("9.255.255.255")), -100),
    ]
    for match in ({}, {"*": "series"}, {"a": "bins"}):
        assert run(compile(path, match=match), inputs)["action"] == [16, None, None, 7, None, 7]


def test_a_range_is_tens_of_cells_in_one_row(tmp_path):
    path = table(tmp_path, "port:u16,wide:u32", "1025..65000,77..4000000000")
    out = succeeds("compile", path, "--series", "-o", tmp_path / "design")
    assert "port uint16 8 digits in series 90" in " ".join(out.split())
    assert load(tmp_path / "design").rows == 1
    inputs = [(1024, 77), (1025, 77), (65000, 4000000000), (65001, 78), (2000, 4000000001), (2000, 76)]
    assert run(load(tmp_path / "design"), inputs)["rule"] == [None, 1, 1, None, None, None]


def test_warnings_name_hidden_rules_and_those_that_never_match(tmp_path):
    path = table(
        tmp_path, "a:u8,b:u8", "1..9,0b*1", "<0,*", "2|9,3", "2|10,3", "# a note", "2,0x1/0x1|1", "*,*", "*,4"
    )
    _, _, err = tcamgen("compile", path, "-o", tmp_path / "design")
    assert [line.partition("rules.csv: ")[2] for line in err.splitlines()] == [
        "line 3: rule 2 can never match: no 'a' meets its condition",
        "line 4: rule 3 is hidden by rule 1",
        "line 9: rule 7 is hidden by rule 6",
    ]
    assert run(load(tmp_path / "design"), [(10, 3)])["rule"] == [4]


@pytest.mark.parametrize("name", ["acl1_1k", "fw1_1k"])
def test_classbench_against_a_linear_search(name):
    path = shared(f"rules/{name}")
    rules = classbench_rules(path)
    packets = classbench_packets(rules)
    expected = linear_search(rules, packets)
    for options in ({}, {"room": Room(rules=1000)}):
        assert run(compile(path, **options), packets)["rule"] == expected
    if name == "fw1_1k":
        assert (compile(path).rows, prefix_expansion(compile(path))[0]) == (857, 2737)


def test_classbench_forms_and_traces(tmp_path):
    with_flags = table(tmp_path, "@10.0.0.0/8\t0.0.0.0/0\t0 : 65535\t80 : 81\t0x06/0xFF\t0x1000/0x1000\t")
    trace = tmp_path / "trace"
    trace.write_text(
        "".join(f"167772161\t5\t9\t81\t6\t{sixth}\t0\n" for sixth in (0x1000_1000, 0x1000, 2**32 - 1))
    )
    assert run(compile(with_flags), trace)["rule"] == [1, None, 1]
    trace.write_text("167772161\t5\t9\t81\t6\t4096\n")  # the last number is the filter's
    assert run(compile(with_flags), trace)["rule"] == [None]
    without = table(tmp_path, "@10.0.0.0/8  0.0.0.0/0 0:65535   80 : 81 0X0a/0xff")
    trace.write_text("167772161 5 9 81 10 0\n167772161 5 9 82 10 0\n")
    assert run(compile(without), trace)["rule"] == [1, None]
    trace.write_text("proto,src,dst,sport,dport\n10,10.0.0.1,5,9,80\n")
    assert run(compile(without), trace) == {"rule": [1], "action": [None]}


def test_small_edits_take_few_writes(tmp_path):
    lines = (FIREWALL / "rules.csv").read_text().splitlines()[1:]
    design = compile(FIREWALL / "rules.csv", room=Room(rules=32))
    new = "192.0.2.0/24,*,1..5,7000..7999,quarantine"
    for edited, writes in [
        ([lines[0], new, *lines[1:]], 1),
        ([*lines[:5], new, *lines[5:]], 1),
        ([*lines[:5], new, *lines[6:]], 1),
        ([*lines[:3], *lines[4:]], 1),
        (lines, 0),
    ]:
        changed = program(design, table(tmp_path, *edited))
        assert len(update(design, changed)) == writes
        expected = [edited.index(new), "quarantine"] if new in edited else [len(edited) - 1, "drop"]
        assert [v for (v,) in run(changed, [("192.0.2.1", 0, 3, 7500)]).values()] == expected


@pytest.mark.parametrize("seed", range(30))
def test_during_an_update_kept_rules_stay_present_and_in_order(seed, tmp_path):
    rng = random.Random(seed)
    rules = rng.sample(range(200), rng.randint(1, 12))
    design = compile(table(tmp_path, "x:u8", *map(str, rules)), room=Room(rules=12))
    for _ in range(6):
        kept = [rule for rule in rules if rng.random() < 0.8]
        rules, old = list(kept), set(rules)
        for rule in rng.sample(sorted(set(range(200)) - old), rng.randint(not kept, 12 - len(kept))):
            rules.insert(rng.choice([0, len(rules), rng.randint(0, len(rules))]), rule)
        changed = program(design, table(tmp_path, "x:u8", *map(str, rules)))
        assert run(changed, rules)["rule"] == list(range(1, len(rules) + 1))
        rows = dict(design.entries)
        data = dict(zip(rules, (changed.entries[k] for k in sorted(changed.entries))))
        for op, address, word in update(design, changed):
            rows[address] = word if op == Op.WRITE else None
            order = [rows[k] for k in sorted(rows)]
            firsts = [order.index(data[rule]) for rule in kept]
            assert firsts == sorted(firsts)
        assert {k: word for k, word in rows.items() if word is not None} == changed.entries
        design = changed


@pytest.mark.parametrize(
    ("room", "rule", "option"),
    [
        ([], "1.2.3.4,7,9", "--max-rules 3"),
        (["--max-rules", 4], "*,1|5|3,1", "--alternatives 3"),
        (["--max-rules", 4], "1.2.3.4..1.2.9.9,*,1", "--match a=series"),
        (["--max-rules", 4], "*,0b*1*,1", "--match b=mixed"),
        (["--max-rules", 4], "*,*,999", "--action-bits 10"),
    ],
)
def test_program_names_the_option_that_makes_it_fit(room, rule, option, tmp_path):
    lines = ["a:ipv4,b:u3,action", "10.0.0.0/8,1..6,1", "*,2,0"]
    folder = tmp_path / "design"
    succeeds("compile", table(tmp_path, *lines), *room, "-o", folder)
    later = tmp_path / "later.csv"
    later.write_text("\n".join([*lines, rule]))
    message = refused("program", folder, later)
    assert option in message
    succeeds(
        "compile",
        tmp_path / "rules.csv",
        *room,
        *shlex.split(message.partition("compile with ")[2]),
        "-o",
        folder,
    )
    succeeds("program", folder, later)
    inputs = list(product(["1.2.3.4", "10.0.0.1"], range(8)))
    assert run(load(folder), inputs) == run(compile(later), inputs)

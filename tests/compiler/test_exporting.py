"""Exported entries, read as their format says, against the source's own answers."""

import json
import re

import numpy as np
import pytest
import xgboost as xgb
from sklearn.datasets import load_iris
from sklearn.tree import DecisionTreeClassifier

from exports import bmv2, first_row, input_word, winners
from support import (
    FIREWALL,
    classbench_packets,
    classbench_rules,
    linear_search,
    refused,
    shared,
    succeeds,
    tcamgen,
    written,
)
from tables import KINDS, RandomTable
from tcamgen.compiler import Hardware, compile, core, export, program
from tcamgen.compiler.exporting import fields
from tcamgen.encodings.errors import CheckError, InputError
from tcamgen.encodings.symbols import SCENARIOS
from tcamgen.hdl import save
from tcamgen.sim import run, run_rtl

RULES = (
    "a:u6,b:i5,idle:u3,action\n3..40,<-2,*,x\n0b1*0*1*,*,*,7\n>=20,!=4,*,y\n8|30..33,-9..9,*,x\n16/2,0,*,z\n"
)
ALL = [(a, b, 1) for a in range(64) for b in range(-16, 16)]


@pytest.fixture(autouse=True)
def brief_searches(monkeypatch, request):
    if "full_size" not in request.node.name:
        monkeypatch.setattr("tcamgen.compiler.exporting.entries.WORK", 100_000)


def plainly(a, b, _):
    tests = [3 <= a <= 40 and b < -2, a & 0b101010 == 0b100010, a >= 20 and b != 4]
    tests += [a in (8, 30, 31, 32, 33) and abs(b) <= 9, 16 <= a < 32 and b == 0]
    return tests.index(True) + 1 if any(tests) else None


@pytest.mark.parametrize("scenario", SCENARIOS[1:], ids=str)
@pytest.mark.further
def test_in_our_own_core_the_rows_give_the_sources_answers(scenario, tmp_path):
    arguments = ["--inputs", scenario.inputs, "--states", scenario.states]
    document = json.loads(succeeds("export", written(tmp_path, RULES), *arguments))
    assert [row["action"] for row in document["rows"]] == ["x", 7, "y", "x", "z"]
    hardware = Hardware(inputs=scenario.inputs, states=scenario.states, storage="ff")
    save(program(core(5, document["cells"], hardware), [row["word"] for row in document["rows"]]), tmp_path)
    rows = run_rtl(tmp_path, [input_word(document, values) for values in ALL])["row"]
    assert [None if k is None else document["rows"][k]["rule"] for k in rows] == [plainly(*x) for x in ALL]


def test_a_binary_cam_takes_only_conditions_that_do_not_overlap(tmp_path):
    options = ["--states", "binary"]
    assert "'a'" in refused("export", written(tmp_path, RULES), *options)
    document = json.loads(succeeds("export", written(tmp_path, "x:u8\n1..9\n77\n>100\n"), *options))
    assert document["cells"] == 2 and winners(document, [[0], [9], [77], [100], [255]]) == [
        None,
        1,
        2,
        None,
        3,
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_random_tables(kind, tmp_path):
    table = RandomTable(5, KINDS[kind][1], 30)
    queries = table.queries()
    path = table.write(tmp_path / "rules.csv")
    entries = export(path)
    expected = run(compile(path, Hardware(storage="fixed")), queries)["rule"]
    assert winners(entries.document(), queries) == expected
    try:
        export(path, max_cells=0)
    except InputError as error:
        least = int(re.search(r"works is (\d+)", str(error))[1])
    narrow = export(path, max_cells=least)
    assert narrow.cells <= least <= entries.cells and winners(narrow.document(), queries) == expected


def test_every_width_from_the_least_works(tmp_path):
    path = written(tmp_path, "a:u6,b:u4\n" + "".join(f"{k}..{63 - 2 * k},>{k % 9}\n" for k in range(1, 15)))
    inputs = [(a, b) for a in range(64) for b in range(16)]
    widest = export(path)
    expected = [
        next((k for k in range(1, 15) if k <= a <= 63 - 2 * k and b > k % 9), None) for a, b in inputs
    ]
    assert "least width that works is 8" in refused("export", path, "--max-cells", 7) and widest.cells > 20
    sizes = []
    for most in range(8, widest.cells + 1, 3):
        entries = export(path, max_cells=most)
        assert entries.cells <= most and winners(entries.document(), inputs) == expected
        sizes.append(entries.rows)
    assert sizes[0] > sizes[len(sizes) // 2] > sizes[-1] >= 14


def test_many_addresses_take_raw_bits_and_a_cell_for_a_range(tmp_path):
    lines = "".join(f"10.{k // 100}.{k % 100 * 2}.0/24\n" for k in range(1500))
    document = export(written(tmp_path, f"dst:ipv4\n{lines}9.0.0.3-9.0.7.9\n")).document()
    assert (document["cells"], len(document["fields"][0]["codes"])) == (25, 3)
    assert winners(document, [[0x0A010405], [0x09000709], [0x0900070A]]) == [103, 1501, None]


def test_a_wrong_word_is_never_printed(tmp_path, monkeypatch):
    real = fields.shortest_found
    monkeypatch.setattr(
        fields, "shortest_found", lambda *given: (f := real(*given))._replace(states=f.states[::-1])
    )
    with pytest.raises(CheckError, match="do not match"):
        export(written(tmp_path, RULES))


def test_models_with_missing_and_infinite_values():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 3)).astype("f4")
    y = np.digitize(x[:, 0] * x[:, 1], [-0.3, 0.3])
    x[rng.random(x.shape) < 0.1] = np.nan
    model = xgb.XGBClassifier(n_estimators=2, max_depth=3).fit(x, y)
    x[:2, 0] = 3e38, -3e38
    text = export(model).json()
    document = json.loads(text, parse_constant=pytest.fail)
    assert document["fields"][0]["codes"][0]["low"] == -np.inf
    scores = [
        np.sum([first_row(document, row, tree)["scores"] for tree in range(6)], axis=0) for row in x.tolist()
    ]
    assert np.allclose(np.add(scores, document["base"]), model.predict(x, output_margin=True), atol=1e-5)


def test_p4_entries_of_rules_and_of_a_tree(tmp_path):
    status, text, said = tcamgen("export", written(tmp_path, RULES), "--format", "p4")
    assert status == 0 and "no P4 compiler" in said and "thermometer" in said and "lower bound" in said
    assert [hits[0][0] if hits else None for hits in bmv2(text, [(a, b % 32, c) for a, b, c in ALL])] == [
        plainly(*x) for x in ALL
    ]
    assert "binary inputs" in refused(
        "export", FIREWALL / "rules.csv", "--format", "p4", "--inputs", "ternary"
    )

    x, y = load_iris(return_X_y=True)
    x = (x - 4).astype("f4")
    x[::11, 2] = np.nan
    model = DecisionTreeClassifier(random_state=0).fit(x, y)
    entries = export(model)
    assert [hits[0][0] for hits in bmv2(entries.p4(), x.view("u4").tolist())] == model.predict(x).tolist()
    assert [first_row(entries.document(), row, 0)["action"] for row in x.tolist()] == model.predict(
        x
    ).tolist()


@pytest.mark.long
def test_a_firewall_at_full_size():
    path = shared("rules/fw1_1k")
    document = export(path).document()
    rules = classbench_rules(path)
    packets = classbench_packets(rules)[::3]
    design = core(len(document["rows"]), document["cells"], Hardware(storage="fixed"))
    design = program(design, [row["word"] for row in document["rows"]])
    rows = run(design, [input_word(document, packet) for packet in packets.tolist()])["row"]
    assert [None if k is None else document["rows"][k]["rule"] for k in rows] == linear_search(rules, packets)

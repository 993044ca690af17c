"""An option that has no effect gets a warning, and a limit is checked before the work that it bounds."""

import pytest

from support import CANCER, CASES, refused, succeeds, tcamgen, written
from tcamgen.compiler.dense import fields as dense_fields
from tcamgen.compiler.dense import rules
from tcamgen.hdl.outputs import saving
from tcamgen.readers.rules import prefixes

SOURCES = {
    "ranges": "a:u8\n1..3\n",
    "keys": "a:u8,action\n1,1\n",
    "regression": next(case for case in CASES if case.name == "lgb-single-leaf") / "model.txt",
    "sklearn": next(case for case in CASES if case.name == "sklearn-tree") / "model.skops",
    "classifier": CANCER / "model.json",
}


def warnings_of(source, options, tmp_path):
    source = SOURCES[source]
    path = written(tmp_path, source) if isinstance(source, str) else source
    status, _, err = tcamgen("compile", path, *options.split(), "-o", tmp_path / "out")
    assert status == 0, err
    return [line.split()[2] for line in err.splitlines() if "has no effect" in line]


@pytest.mark.parametrize(
    ("source", "options", "idle"),
    [
        ("ranges", "--leaf-bits 4 --output scores --action-bits 3", "--action-bits --leaf-bits --output"),
        ("ranges", "--storage indexed --clocks 8 --states reject", "--clocks --states"),
        ("ranges", "--storage ff --live-writes --match a=bits --max-bins 9", "--live-writes --max-bins"),
        ("keys", "--storage indexed --alternatives 2 --max-bins 9", "--max-bins --alternatives"),
        ("regression", "--storage fixed --output scores --categories codes", "--output --categories"),
        ("sklearn", "--storage fixed --all-trees", "--all-trees"),
        ("ranges", "--live-writes --match a=bins --max-bins 9 --states reject", ""),
        ("keys", "--storage ff --alternatives 2 --action-bits 3", ""),
        ("classifier", "--storage indexed --clocks 64 --leaf-bits 4 --output scores --max-bins 20", ""),
    ],
)
def test_options_of_compile(source, options, idle, tmp_path):
    assert warnings_of(source, options, tmp_path) == idle.split()


def test_options_of_core_and_run(tmp_path):
    indexed = ["--cells", 4, "--states", "binary", "--storage", "indexed", "--clocks", 2]
    assert "--clocks has no effect" in tcamgen("core", "--rows", 2, *indexed, "-o", tmp_path)[2]
    assert "--baud has no effect" in tcamgen("run", tmp_path, written(tmp_path, "0101"), "--baud", 9600)[2]
    comparators = ["--compare", "eq:4", "--series"]
    assert "--series has no effect" in tcamgen("core", "--rows", 2, *comparators, "-o", tmp_path)[2]


def never(*arguments):
    raise AssertionError("the work was begun")


def test_a_list_that_is_too_long_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    succeeds("compile", written(tmp_path, "10.0.0.0/8\n"), "-o", tmp_path / "out")
    monkeypatch.setattr(prefixes, "_prefix", never)
    source = written(tmp_path, "10.0.0.0/8\n" * (2**18 + 1))
    assert "line 262145: rules must be between" in refused("program", tmp_path / "out", source)


@pytest.mark.parametrize(("fields", "said"), [(513, "the cells of a row"), (300, "a word of 76,800 bits")])
def test_too_many_wide_fields_are_refused_before_each_is_priced(fields, said, tmp_path, monkeypatch):
    prices = []
    field_cost = dense_fields.field_cost
    monkeypatch.setattr(dense_fields, "field_cost", lambda *asked: prices.append(asked) or field_cost(*asked))
    monkeypatch.setattr(saving, "top_of", never)
    header = ",".join(f"f{k}:u128" for k in range(fields))
    source = written(tmp_path, f"{header}\n{','.join(['0b1*1'] * fields)}\n")
    assert said in refused("compile", source, "-o", tmp_path / "out")
    assert len(prices) < 10


def test_too_many_cells_in_all_are_refused_before_hidden_rules_are_sought(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "hidden_rows", never)
    source = written(tmp_path, ",".join(f"f{k}:ipv6" for k in range(9)) + "\n" + ",".join(["::1"] * 9))
    assert "rows x cells" in refused("compile", source, "--max-rules", 2**18, "-o", tmp_path / "out")

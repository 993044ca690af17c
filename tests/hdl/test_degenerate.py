"""The smallest tables and models, crossed at random with the options.

`DEGENERATE_SEEDS=500 make further` tries more of them.
"""

import functools
import itertools
import os
import random
import subprocess

import numpy as np
import pytest
import xgboost as xgb
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeRegressor

from support import assert_lint_clean, scores_of, written
from tcamgen.compiler import Command, Hardware, Op, Room, compile
from tcamgen.compiler.chips.families import FAMILIES
from tcamgen.compiler.dense.folded import choosing
from tcamgen.compiler.dense.folded.folding import Folding
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save
from tcamgen.readers.queries.values import from_values
from tcamgen.sim import verify
from tcamgen.sim.results import pack_queries, to_columns, unpack_results
from tcamgen.sim.rtl import simulate

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")  # of refused options

# Each table has the fields a:u3 and b:u1. Beside its rules stands the number of the rule that must win.
TABLES = {
    "one rule for all": ("*,*,7", lambda a, b: 1),
    "two rules for all": ("*,*,0\n*,*,1", lambda a, b: 1),
    "no rule that can match": ("<0,*,1", lambda a, b: None),
    "a dead rule before one for all": (">7,*,1\n*,*,2", lambda a, b: 2),
    "one key": ("0,0,0", lambda a, b: 1 if (a, b) == (0, 0) else None),
    "one key twice": ("7,1,1\n7,1,2", lambda a, b: 1 if (a, b) == (7, 1) else None),
    "one bit": ("*,1,1\n*,*,2", lambda a, b: 2 - b),
    "a range of everything": ("0..7,0|1,3", lambda a, b: 1),
}
INPUTS = np.array(list(itertools.product(range(8), range(2))))
A = INPUTS[:, 0]
MODELS = {
    "one leaf": lambda: DecisionTreeRegressor().fit(INPUTS, np.full(16, 2.5)),
    "one split": lambda: DecisionTreeRegressor().fit(INPUTS, A > 6),
    "trees of one leaf": lambda: xgb.XGBRegressor(n_estimators=2, gamma=1e9).fit(INPUTS, A),
    "classes with no split": lambda: RandomForestClassifier(2, min_samples_split=99, random_state=0).fit(
        INPUTS, A % 3
    ),
}
OPTIONS = {
    "storage": ["lutram", "bram", "ff", "fixed", "indexed"],
    "target": ["xc7", "ecp5", "ice40"],
    "bus": ["native", "native", "axi", "wishbone"],
    "inputs": ["binary", "binary", "ternary", "reject"],
    "states": ["ternary", "ternary", "reject", "binary"],
    "latency": [None, None, 2, 3, 5],
    "tag_bits": [0, 2],
    "live_writes": [False, True],
    "no_stall": [False, False, True],
    "no_readback": [False, True],
    "preload": [False, False, True],
    "parity": [False, True],
    "bus_clock": [False, True],
}
TABLE_OPTIONS = {"counters": [0, 0, 3], "results": [("first",), ("first", "multiple", "count", "vector")]}
MODEL_OPTIONS = {"clocks": [1, 1, 1, 5]}


def drawn(rng, choices):
    return {name: rng.choice(values) for name, values in choices.items()}


def random_design(rng, source, is_table, folder, folded=False):
    """Draws options until they go together. Any refusal must be an InputError."""
    storage = rng.choice(OPTIONS["storage"][: 2 if folded else None])
    rate = {"clocks": 500, "latency": rng.choice([None, None, 7, 12])} if folded else {}
    for _ in range(5000):
        hardware = drawn(rng, OPTIONS | (TABLE_OPTIONS if is_table else MODEL_OPTIONS)) | {"storage": storage}
        if is_table:
            room = drawn(rng, {"rules": [0, 3], "bins": [0, 0, 2], "alternatives": [0, 0, 2]})
            options = {"match": rng.choice([{}, {}, {"a": "bins"}, {"*": "bins"}, {"*": "series"}])}
        else:
            room = drawn(rng, {"trees": [0, 3], "leaves": [0, 3], "bins": [0, 0, 3]})
            options = drawn(rng, {"features": ["float32", "uint3"], "output": ["class", "scores"]})
        try:
            design = compile(source, Hardware(**hardware | rate), room=Room(**room), **options)
            save(design, folder)
        except InputError:
            continue
        return design
    raise AssertionError("no options went together")


def simulated(design, folder):
    """The answers as the design starts, once it is loaded, and after a clear."""
    shape = design.shape
    queries = pack_queries(shape, from_values(design, INPUTS))
    clear = [Command(Op.CLEAR)] if shape.programmable else []
    if shape.indexed and shape.hardware.live_writes:
        clear.append(Command(Op.WRITE, shape.starts["commit"], 1))
    steps = [([], queries), (design.commands(), queries), (clear, queries)]
    return [unpack_results(shape, results) for results in simulate(design, [folder / "tcam.v"], steps)]


def check(design, folder, assert_right):
    assert_lint_clean(folder / "tcam.v")
    at_first, loaded, cleared = simulated(design, folder)
    assert_right(to_columns(design, loaded))
    empty = [cleared] if design.shape.programmable else []
    if design.shape.hardware.reset_clears:
        empty.append(at_first)
    else:
        assert_right(to_columns(design, at_first))
    for answers in empty:
        assert not any(values.any() for name, values in answers.items() if name != "class")
    subprocess.run(["iverilog", "-g2001", "-o", "tb", "tcam_tb.v", "tcam.v"], cwd=folder, check=True)
    assert "PASS" in subprocess.check_output(["vvp", "tb"], cwd=folder, text=True)


def check_table(design, folder, winner):
    def assert_right(columns):
        assert columns["rule"] == [winner(a, b) for a, b in INPUTS.tolist()]

    check(design, folder, assert_right)


@pytest.fixture(autouse=True)
def on_icarus(monkeypatch):
    """Verilator would take longer to build these than Icarus takes to run them."""
    monkeypatch.setenv("SIM", "icarus")


@pytest.mark.further
@pytest.mark.parametrize("storage", ["lutram", "bram"])
@pytest.mark.parametrize("rows", [0, 3])
def test_an_empty_row_of_no_cells_matches_nothing(storage, rows, tmp_path):
    source = written(tmp_path, "a:u3,b:u1,action\n*,*,7")
    design = compile(source, Hardware(storage=storage), room=Room(rules=rows), match={"*": "bins"})
    assert design.cells == 0
    save(design, tmp_path)
    check_table(design, tmp_path, lambda a, b: 1)


def test_a_delete_ends_in_a_row_of_no_cells_with_parity(tmp_path):
    source = written(tmp_path, "a:u3,b:u1,action\n*,*,7")
    design = compile(source, Hardware(parity=True), match={"*": "bins"})
    save(design, tmp_path)
    steps = [(design.commands(), [0]), ([Command(Op.DELETE, 0)], [0])]
    assert [result & 1 for (result,) in simulate(design, [tmp_path / "tcam.v"], steps)] == [1, 0]


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEGENERATE_SEEDS", 24))))
@pytest.mark.sampled
def test_any_options(seed, tmp_path):
    try_options(seed, tmp_path, folded=False)


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEGENERATE_SEEDS", 12))))
@pytest.mark.sampled
def test_any_folding(seed, tmp_path, monkeypatch):
    def one_at_random(shape):
        rng = random.Random(seed)
        every = (
            Folding(each, lines)
            for each in choosing.slicings(shape)
            for lines in choosing._line_counts(shape)
        )
        foldings = [each for each in every if each.turns > 1]
        family = FAMILIES[shape.hardware.target]
        return [choosing._with_readers(each, family) for each in rng.sample(foldings, min(len(foldings), 1))]

    monkeypatch.setattr(choosing, "_ladder", functools.cache(one_at_random))
    try_options(seed, tmp_path, folded=True)


def try_options(seed, tmp_path, folded):
    rng = random.Random(seed)
    name = [*TABLES, *MODELS][seed * 5 % (len(TABLES) + len(MODELS))]
    if name in TABLES:
        rules, winner = TABLES[name]
        design = random_design(rng, written(tmp_path, "a:u3,b:u1,action\n" + rules), True, tmp_path, folded)
        check_table(design, tmp_path, winner)
    else:
        model = MODELS[name]()
        expected = getattr(model, "predict_proba", model.predict)(INPUTS).reshape(len(INPUTS), -1)

        def assert_right(columns):
            assert np.allclose(scores_of(columns), expected, atol=1e-3)

        check(random_design(rng, model, False, tmp_path, folded), tmp_path, assert_right)
    if seed % 4 == 0:
        assert verify(tmp_path).mismatch is None

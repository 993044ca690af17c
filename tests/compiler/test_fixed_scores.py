"""--bit-exact and --output fixedN.F, against values from ap_fixed's own header and from the libraries."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from amaranth import Const, Module, Signal
from amaranth.sim import Simulator
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeRegressor

from support import CANCER, ROOT, refused, scores_of, shared, succeeds, tcamgen
from tcamgen.compiler import Hardware, Room, compile, program
from tcamgen.design.fixed_point import Cast, Scaling
from tcamgen.design.reductions import Slot, Sums
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save, save_image
from tcamgen.hdl.pipeline import Pipeline, Staged
from tcamgen.hdl.reducers.casts import scaled_score
from tcamgen.readers.models.conifer_types import parse_precision
from tcamgen.sim import run, run_rtl, verify

_LINES = (line.split(";") for line in (ROOT / "tests/data/ap_fixed.txt").read_text().splitlines())
ASSIGNED = {name: list(map(float, values.split())) for name, values in _LINES}
GIVEN = ASSIGNED.pop("type")
STORAGES = {
    "fixed": Hardware(storage="fixed"),
    "compact": Hardware(storage="compact", clocks=8),
    "indexed": Hardware(storage="indexed", clocks=2, live_writes=True),
    "lutram": Hardware(bus="axi"),
    "one clock": Hardware(storage="fixed", latency=1),
}


def in_hardware(scaling, steps):
    """Gives the codes that the scaling logic makes of these sums."""
    m = Module()
    total = Signal(12)
    sums = Sums((Slot(1, (0,)),), 1, 1, 12, False, scaling)
    score = scaled_score(Pipeline(m, Const(1), frozenset()), sums, Staged(total)).value
    codes = []

    async def bench(context):
        for count in steps:
            context.set(total, count + 2048)
            codes.append((context.get(score) ^ sums.sign_bit) - sums.sign_bit)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    return codes


@pytest.mark.parametrize("name", ASSIGNED)
def test_each_mode_is_that_of_ap_fixed(name):
    type_ = parse_precision(name)
    assert list(map(type_.nearest, GIVEN)) == ASSIGNED[name]
    codes = in_hardware(Scaling(4, (Cast(type_),)), [int(value * 16) for value in GIVEN])
    assert [code / 4 for code in codes] == ASSIGNED[name]


@pytest.mark.parametrize("factor", [0, 1, 3, -1, -4, 13])
@pytest.mark.parametrize(
    "name", ["ap_fixed<5,3,AP_RND_CONV,AP_SAT>", "ap_ufixed<5,3>", "ap_fixed<4,6,AP_RND>"]
)
def test_the_norm_is_multiplied_in_hardware(name, factor):
    type_ = parse_precision(name)
    steps = range(-90, 90)
    wanted = [type_.code_of(type_.nearest(count / 4) * factor / 4) for count in steps]
    assert in_hardware(Scaling(2, (Cast(type_), Cast(type_, factor, 2))), steps) == wanted


def conifer_file(path, seed, classes=2, norm=1.0, **config):
    rng = np.random.default_rng(seed)

    def tree():
        return {
            "feature": [*rng.integers(0, 3, 3).tolist(), -2, -2, -2, -2],
            "threshold": rng.normal(size=7).tolist(),
            "value": rng.normal(0, 2, size=7).tolist(),
            "children_left": [1, 3, 5, -1, -1, -1, -1],
            "children_right": [2, 4, 6, -1, -1, -1, -1],
        }

    scores = 1 if classes == 2 else classes
    document = {
        "n_classes": classes, "n_features": 3, "n_trees": 4, "norm": norm, "splitting_convention": "<",
        "init_predict": rng.normal(size=scores).tolist(), "library": "xgboost",
        "trees": [[tree() for _ in range(scores)] for _ in range(4)],
        "config": {"precision": "ap_fixed<7,3>", **config},
    }  # fmt: skip
    path.write_text(json.dumps(document))
    return document


def emulated(document, row):
    """Follows conifer.h for ap_fixed<7,3>, which truncates and wraps after each operation."""

    def cut(value):
        return ((Fraction(value) * 16).__floor__() + 64) % 128 / Fraction(16) - 4

    scores = []
    for score, base in enumerate(document["init_predict"]):
        total = cut(base)
        for trees in document["trees"]:
            tree = trees[score]
            k = 0
            while tree["feature"][k] != -2:
                is_left = cut(row[tree["feature"][k]]) < cut(tree["threshold"][k])
                k = tree["children_left" if is_left else "children_right"][k]
            total = cut(total + cut(tree["value"][k]))
        scores.append(float(cut(total * cut(document["norm"]))))
    return scores


ROWS = np.random.default_rng(0).normal(0, 2, (150, 3))


@pytest.mark.sampled
@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(("classes", "norm"), [(2, 1), (3, 0.7)])
def test_exact_scores_in_each_storage(classes, norm, storage, tmp_path):
    path = tmp_path / "model.json"
    document = conifer_file(path, 0, classes, norm)
    is_fixed = STORAGES[storage].storage == "fixed"
    room = Room() if is_fixed else Room(leaves=4, bins=20)
    design = compile(path, STORAGES[storage], bit_exact=True, room=room)
    save(design, tmp_path / "out")
    if not is_fixed:
        document = conifer_file(path, 1, classes, norm)
        design = program(design, path)
        save_image(design, tmp_path / "out")
    wanted = np.array([emulated(document, row) for row in ROWS])
    chosen = wanted.argmax(axis=1) if classes > 2 else wanted[:, 0] > 0
    for columns in (run(design, ROWS), run_rtl(tmp_path / "out", ROWS)):
        assert scores_of(columns).tolist() == wanted.tolist()
        assert columns["prediction"] == chosen.tolist()


@pytest.mark.sampled
@pytest.mark.parametrize("name", ["egamma_barrel", "track_quality", "egamma_multiclass"])
def test_the_models_of_cms(name, tmp_path):
    folder = shared(f"models/cms/{name}")
    succeeds(
        "compile",
        folder / "model.json.gz",
        "--bit-exact",
        "--storage",
        "compact",
        "--clocks",
        32,
        "-o",
        tmp_path / "out",
    )
    lines = succeeds("run", tmp_path / "out", folder / "inputs.csv").splitlines()
    assert [line.rpartition(",")[0] for line in lines] == (folder / "expected.csv").read_text().splitlines()


def test_what_bit_exact_refuses_and_warns_of(tmp_path):
    path = tmp_path / "model.json"
    command = ("compile", path, "--bit-exact", "-o", tmp_path / "out")
    assert "--bit-exact needs" in refused("compile", CANCER / "model.json", *command[2:])
    conifer_file(path, 0, score_precision="float")
    assert "--bit-exact: its score type is 'float'" in refused(*command)
    conifer_file(path, 0, score_precision="ap_fixed<7,3,AP_RND,AP_SAT>")
    assert "leave out --features" in refused(*command, "--features", "float32")
    assert "--leaf-bits allows 2" in refused(*command, "--leaf-bits", 2)
    assert "a partial sum could reach" in tcamgen(*command)[2]
    conifer_file(path, 0)
    assert "the score type and the norm" in refused("program", tmp_path / "out", path)
    succeeds("compile", path, "--features", "fixed7.4", "-o", tmp_path / "plain")
    assert "compiled with --bit-exact" in refused("program", tmp_path / "plain", path, "--bit-exact")


def test_plain_hardware_takes_an_exact_model_that_cannot_overflow(tmp_path):
    path = tmp_path / "model.json"
    conifer_file(path, 0, score_precision="ap_fixed<12,8>")
    plain = program(compile(path, features="fixed7.4", room=Room(bins=20)), path, bit_exact=True)
    assert run(plain, ROWS) == run(compile(path, bit_exact=True), ROWS)


def test_a_sample_is_compared_at_the_same_working_point(tmp_path):
    path = tmp_path / "model.json"
    conifer_file(path, 0, precision="ap_fixed<30,8>")
    design = compile(path, STORAGES["fixed"], bit_exact=True, threshold=0.95, sample=ROWS)
    scores = np.array(run(design, ROWS)["score_0"])
    assert ((scores > 0) & (scores < np.log(19))).any()
    assert run(design, ROWS)["prediction"] == (scores > np.log(19)).tolist()
    assert design.image.reading.agreement.changed == 0


def boosted(seed, classes):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, 16, (300, 3))
    y = np.digitize(x[:, 0] - x[:, 1] + rng.normal(0, 3, 300), [0, 5][: classes - 1])
    return xgb.XGBClassifier(n_estimators=5, max_depth=2).fit(x, y), x


@pytest.mark.further
@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("classes", [2, 3])
def test_fixed_point_scores_are_within_one_step(classes, storage, tmp_path):
    model, x = boosted(0, classes)
    is_fixed = STORAGES[storage].storage == "fixed"
    room = Room() if is_fixed else Room(leaves=4, bins=16)
    design = compile(model, STORAGES[storage], features="uint4", output="fixed9.8", room=room)
    save(design, tmp_path)
    if not is_fixed:
        model, x = boosted(1, classes)
        design = program(design, model)
        save_image(design, tmp_path)
    margins = model.predict(x, output_margin=True).reshape(len(x), -1)
    scores = scores_of(run_rtl(tmp_path, x))
    assert (margins > 1).any() and (margins < 0).any()
    assert np.abs(scores - margins.clip(-1, 255 / 256)).max() <= design.image.units.error <= 1 / 256
    assert scores.tolist() == scores_of(run(design, x)).tolist()
    assert design.shape.result_bits == {"scores": 9 * margins.shape[1]}
    verify(tmp_path)


def test_a_tie_is_rounded_up_and_a_regression_keeps_its_offset():

    x = np.arange(6)[:, None]
    model = DecisionTreeRegressor().fit(x, [-1000.25, -0.25, 0.25, 0.6, 1000.75, 5000])
    scores = run(compile(model, features="uint4", output="fixed12.1"), x)["score_0"]
    assert scores == [-1000, 0, 0.5, 0.5, 1001, 1023.5]


def test_the_working_point_of_two_fixed_point_scores():
    _, x = boosted(0, 2)
    model = RandomForestClassifier(8, random_state=0).fit(x, x.sum(axis=1) % 2)
    probes = pd.DataFrame(np.random.default_rng(1).integers(0, 16, (200, 3)))
    design = compile(model, STORAGES["compact"], features="uint4", output="fixed8.6", threshold=0.75)
    assert run(design, probes)["prediction"] == (model.predict_proba(probes)[:, 1] > 0.75).tolist()


@pytest.mark.parametrize("output", ["fixed1.0", "fixed49.2", "ufixed8.2", "float32", "fixed8"])
def test_other_outputs_are_refused(output):
    with pytest.raises(InputError, match="output must be class, scores or fixedN"):
        compile(CANCER / "model.json", output=output)

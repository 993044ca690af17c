import json
import re
import shlex

import lightgbm as lgb
import numpy as np
import onnxruntime
import pytest
import xgboost as xgb

from support import CANCER, CASES, ROOT, expected_scores, refused, scores_of, shared, succeeds
from tcamgen.compiler import Hardware, Room, compile, load, program
from tcamgen.design.stored.images import image_json
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import SCENARIOS
from tcamgen.sim import run

DIGITS = ROOT / "benchmarks" / "digits"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_each_case_under_each_scenario(case):
    (source,) = case.glob("model.*")
    for scenario, match in [*((s, {}) for s in SCENARIOS[1:]), (SCENARIOS[-1], {"*": "series"})]:
        design = compile(source, Hardware(**vars(scenario)), match=match)
        error = np.abs(scores_of(run(design, case / "inputs.csv")) - expected_scores(case)).max()
        assert error <= design.image.units.error + 1e-6 < 1e-4


@pytest.mark.parametrize(
    ("folder", "features", "cells"), [(CANCER, "uint8", (91, 67, 60)), (DIGITS, "uint4", (386, 229, 218))]
)
def test_cells_of_the_benchmark_models(folder, features, cells):
    for (inputs, states), count in zip(
        [("binary", "ternary"), ("ternary", "reject"), ("reject", "reject")], cells
    ):
        design = compile(folder / "model.json", Hardware(inputs=inputs, states=states), features=features)
        assert design.cells == count
        assert np.allclose(scores_of(run(design, folder / "inputs.csv")), expected_scores(folder), atol=3e-4)


@pytest.mark.parametrize(
    ("folder", "features", "bits", "agreement"),
    [(CANCER, "uint8", 4, 1), (CANCER, "uint8", 8, 1), (DIGITS, "uint4", 4, 0.9885), (DIGITS, "uint4", 8, 1)],
)
def test_few_leaf_bits_agree_as_well_as_treelut(folder, features, bits, agreement):
    design = compile(folder / "model.json", features=features, leaf_bits=bits)
    result = run(design, folder / "inputs.csv")
    expected = expected_scores(folder)
    classes = expected.argmax(axis=1) if expected.shape[1] > 1 else expected[:, 0] > 0
    assert np.mean(result["prediction"] == classes) >= agreement
    assert np.abs(scores_of(result) - expected).max() <= design.image.units.error
    assert max(code for tree in design.leaves for (code,) in tree.values()) == 2**bits - 1


@pytest.mark.parametrize(
    ("model", "inputs", "predictions"),
    [
        ("xgb_categorical/model.json", "xtest.csv", "preds.csv"),
        ("xgb_best_iteration/model.json", "xtest.csv", "preds.csv"),
        ("lgb_dart/lg_dart_breast_cancer.model", "breast_cancer_test.tsv", "*predictions.txt"),
        ("lgb_poisson/genlin_fmtp_poisson_Frequency.model", "*features.tsv", "*predictions.txt"),
    ],
)
def test_public_models_with_predictions(model, inputs, predictions):
    path = shared(f"models/{model}")
    scores = scores_of(run(compile(path), next(path.parent.glob(inputs))))[:, 0]
    ours = np.exp(scores) if "poisson" in model else 1 / (1 + np.exp(-scores))
    assert np.allclose(ours, np.loadtxt(next(path.parent.glob(predictions))), atol=2e-4)


def test_public_models_against_their_libraries():
    rng = np.random.default_rng(0)
    path = shared("models/lgb_airline/model.txt")
    x = rng.integers(-1, [20, 300, 300, 8, 1440, 600], (3000, 6))
    expected = lgb.Booster(model_file=path).predict(x, raw_score=True)
    assert np.allclose(run(compile(path), x)["score_0"], expected, atol=1e-3)
    path = shared("models/xgb_multiclass_ubj/model.ubj")
    x = rng.uniform(0, 8, (500, 4)).astype(np.float32)
    expected = xgb.Booster(model_file=path).predict(xgb.DMatrix(x), output_margin=True)
    assert np.allclose(scores_of(run(compile(path), x)), expected, atol=1e-3)
    path = shared("models/onnx_classifier/model.onnx")
    x = (rng.uniform(0, 1, (500, 13)) * [15, 5, 3, 30, 150, 4, 5, 1, 3, 10, 2, 4, 1500]).astype(np.float32)
    labels, shares = onnxruntime.InferenceSession(path).run(None, {"input": x})
    result = run(compile(path), x)
    weights = np.exp(scores_of(result))
    assert np.allclose(weights / weights.sum(axis=1, keepdims=True), shares, atol=1e-3)
    assert result["prediction"] == labels.tolist()


def trained(path, seed, rounds=3, depth=2, features=3, classes=3, categorical=False):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, 16, (300, features)).astype(np.float32)
    y = (x[:, seed % features] * 5 % 7 if categorical else x.sum(axis=1) // 4).astype(int) % classes
    kinds = ["c" if categorical else "q"] * features
    model = xgb.XGBClassifier(
        n_estimators=rounds, max_depth=depth, feature_types=kinds, enable_categorical=True
    )
    model.fit(x, y).save_model(path)
    return x, model.predict(x, output_margin=True)


@pytest.mark.parametrize(
    ("change", "option"),
    [({"rounds": 5}, "--max-trees 15"), ({"depth": 4}, "--max-leaves"), ({"depth": 3}, "--max-bins"),
     ({"features": 5}, "--max-features 5"), ({"categorical": True}, "--match f1=sets")],
)  # fmt: skip
def test_program_names_the_option_that_makes_it_fit(change, option, tmp_path):
    first = tmp_path / "a.json"
    second = tmp_path / "b.json"
    folder = tmp_path / "design"
    trained(first, 0)
    x, expected = trained(second, 1, **change)
    succeeds("compile", first, "--features", "uint4", "-o", folder)
    before = (folder / "image.json").read_bytes()
    message = refused("program", folder, second)
    assert option in message and str(second) in message
    assert (folder / "image.json").read_bytes() == before
    options = shlex.split(message.partition("compile with ")[2])
    if "features" in change:  # only once they have types can the new features' bins be counted
        options += ["--max-bins", "16", "--max-leaves", "4"]
    succeeds("compile", first, "--features", "uint4", *options, "-o", folder)
    verilog = (folder / "tcam.v").read_bytes()
    succeeds("program", folder, second)
    assert (folder / "tcam.v").read_bytes() == verilog
    assert np.allclose(scores_of(run(load(folder), x)), expected, atol=1e-3)


def test_programs_that_no_option_helps(tmp_path):
    trained(tmp_path / "three.json", 0)
    trained(tmp_path / "two.json", 0, classes=2)
    with pytest.raises(InputError, match="it has 1 scores, and the hardware has 3"):
        program(compile(tmp_path / "three.json"), tmp_path / "two.json")
    with pytest.raises(InputError, match="fixed storage cannot be programmed"):
        program(compile(tmp_path / "two.json", Hardware(storage="fixed")), tmp_path / "two.json")
    with pytest.raises(InputError, match="a model has no room for rules"):
        compile(tmp_path / "two.json", room=Room(rules=4))


def test_offsets_that_would_overflow_are_refused(tmp_path):
    path = tmp_path / "model.json"
    trained(path, 0)
    design = compile(path)
    document = json.loads(path.read_text())
    document["learner"]["learner_model_param"]["base_score"] = "[0,500,1]"
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="--score-bits") as error:
        program(design, path)
    bits = int(re.search(r"--score-bits (\d+)", str(error.value))[1])
    assert compile(path).shape.sums.score_bits == bits


def test_a_binary_cam_cannot_hold_a_tree():
    with pytest.raises(InputError, match="a binary CAM cannot do interval"):
        compile(CANCER / "model.json", Hardware(states="binary"), features="uint8")


def with_leaves(tmp_path, step, base="0"):
    """Three classes, whose leaves are up to 11 steps apart."""
    path = tmp_path / "model.json"
    x, _ = trained(path, 0)
    document = json.loads(path.read_text())
    document["learner"]["learner_model_param"]["base_score"] = base
    for number, tree in enumerate(document["learner"]["gradient_booster"]["model"]["trees"]):
        leaves = [k for k, child in enumerate(tree["left_children"]) if child == -1]
        for k, count in zip(leaves, (-4, 7 - number, 0, 1)):
            tree["split_conditions"][k] = float(count * step)
    path.write_text(json.dumps(document))
    return path, x, xgb.Booster(model_file=path).predict(xgb.DMatrix(x), output_margin=True)


@pytest.mark.parametrize("step", [1, 0.25, 0.1, 3e-7])
def test_whole_leaves_stay_exact_in_the_fewest_bits(step, tmp_path):
    path, x, expected = with_leaves(tmp_path, step)
    for storage, asked, bits in (("fixed", None, 4), ("fixed", 8, 4), ("fixed", 4, 4), ("lutram", None, 16)):
        design = compile(path, Hardware(storage=storage), leaf_bits=asked)
        assert design.shape.sums.leaf_bits == bits
        assert np.abs(scores_of(run(design, x)) - expected).max() < 1e-5 * step
    fewer = compile(path, Hardware(storage="fixed"), leaf_bits=3)
    assert fewer.shape.sums.leaf_bits == 3 and fewer.image.units.error > step / 4


def test_offsets_off_the_step_are_not_rounded_to_it(tmp_path):
    path, x, expected = with_leaves(tmp_path, 1, "[0,0.31415927,0.57721566]")
    assert np.allclose(scores_of(run(compile(path, Hardware(storage="fixed")), x)), expected, atol=1e-3)


def test_the_image_keeps_splits_and_not_words(tmp_path):
    folder = ROOT / "benchmarks/typical"
    design = compile(folder / "model.json")
    assert design.rows * design.cells > 17e6 and len(image_json(design)) < 2e6
    assert np.allclose(scores_of(run(design, folder / "inputs.csv")), expected_scores(folder), atol=1e-3)

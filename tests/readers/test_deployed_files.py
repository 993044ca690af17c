"""CatBoost's categories and sums, ONNX's bins, and inputs and lists as people have them."""

import catboost
import numpy as np
import onnxruntime
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, KBinsDiscretizer
from sklearn.tree import DecisionTreeRegressor

from support import scores_of, to_onnx, written
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

pytestmark = pytest.mark.filterwarnings("ignore")
FIXED = Hardware(storage="fixed")
QUIET = {"iterations": 20, "depth": 3, "verbose": 0, "allow_writing_files": False, "thread_count": 1}
KINDS = ["oak", " yew", "007", "7", "nan", "é漢", "x" * 70]


def frame_of(seed, kinds):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({
        "kind": rng.choice(kinds, 300).astype(object), "a": rng.normal(size=300).round(2),
        "plot": rng.integers(0, len(kinds), 300), "same": "all",
    })  # fmt: skip
    return frame, frame["a"] + 4 * frame["kind"].isin([" yew", "7"]) + frame["kind"].map(len) % 5 + 3 * frame[
        "plot"
    ].isin([1, 4])


@pytest.mark.parametrize("with_pool", [False, True])
@pytest.mark.parametrize("hardware", [FIXED, Hardware(storage="compact", clocks=8)])
def test_one_hot_categories_of_catboost(with_pool, hardware, tmp_path):
    pool = catboost.Pool(*frame_of(0, KINDS), cat_features=["kind", "plot", "same"])
    model = catboost.CatBoostRegressor(**QUIET, one_hot_max_size=20).fit(pool)
    model.save_model(str(tmp_path / "model.json"), format="json", pool=pool if with_pool else None)
    design = compile(tmp_path / "model.json", hardware)
    probes, _ = frame_of(1, [*KINDS, "unseen", "07"])
    probes.to_csv(tmp_path / "probes.csv")
    assert any(isinstance(name, str) for name in design.image.reading.categories[0]) == with_pool
    for inputs in (probes, tmp_path / "probes.csv", probes.astype({"kind": "category"})):
        np.testing.assert_allclose(run(design, inputs)["prediction"], model.predict(probes), atol=1e-3)


def test_catboosts_statistics_of_categories_are_refused():
    model = catboost.CatBoostRegressor(**QUIET, cat_features=["kind", "same"]).fit(*frame_of(0, KINDS))
    with pytest.raises(InputError, match="one_hot_max_size"):
        compile(model, FIXED)


def test_catboosts_categories_behind_a_step_are_refused():
    last = catboost.CatBoostRegressor(**QUIET, cat_features=["kind", "same"], one_hot_max_size=20)
    with pytest.raises(InputError, match="categorical features of its own"):
        compile(make_pipeline(FunctionTransformer(), last).fit(*frame_of(0, KINDS)), FIXED)


@pytest.mark.parametrize("losses", [("Logloss", "Logloss"), ("RMSE", "MAE"), ("MultiClass", "MultiClass")])
def test_sums_of_catboost_models(losses):
    x = np.random.default_rng(0).normal(size=(200, 3)).astype(np.float32)
    y = (x[:, 0] > 0) * 1 + (x[:, 1] > 0) * ("MultiClass" in losses)
    parts = [catboost.CatBoost({**QUIET, "loss_function": loss}).fit(x, y) for loss in losses]
    model = catboost.sum_models(parts, [0.3, 0.9])
    wanted = model.predict(x, prediction_type="RawFormulaVal").reshape(len(x), -1)
    np.testing.assert_allclose(scores_of(run(compile(model, FIXED), x)), wanted, atol=1e-3)


@pytest.mark.parametrize("encode", ["ordinal", "onehot-dense"])
@pytest.mark.skl2onnx
def test_bins_in_onnx(encode, tmp_path):
    x = np.random.default_rng(0).normal(size=(200, 3)).astype(np.float32)
    bins = KBinsDiscretizer(5, encode=encode)
    model = make_pipeline(bins, DecisionTreeRegressor(max_depth=5)).fit(x, x[:, 0] * x[:, 1] + x[:, 2])
    graph = to_onnx(model, x[:1], target_opset=17).SerializeToString()
    probes = np.vstack([x, np.array([edges[1:-1] for edges in bins.bin_edges_], np.float32).T])
    (wanted,) = onnxruntime.InferenceSession(graph).run(None, {"X": probes})
    got = run(compile(written(tmp_path, graph, "model.onnx"), FIXED), probes)["prediction"]
    np.testing.assert_allclose(got, wanted.ravel(), atol=1e-3)


def test_printed_decimals_stand_for_their_steps(tmp_path):
    values = np.array([[17.30078125], [41.115142822265625], [41.11517333984375]])
    design = compile(DecisionTreeRegressor().fit(values, [1, 2, 3]), FIXED, features="fixed24.15")
    for kind in (np.float64, np.float32):
        path = written(tmp_path, "".join(f"{value}\n" for value in values.ravel().astype(kind).astype(str)))
        assert run(design, path)["prediction"] == [1, 2, 3]
    with pytest.raises(InputError, match="is not a multiple"):
        run(design, written(tmp_path, "17.3\n"))


@pytest.mark.parametrize("storage", ["lutram", "indexed", "compact"])
def test_the_narrowest_range_of_a_list_wins(storage, tmp_path):
    text = "10.0.0.0/8 1\n10.0.0.5 - 10.0.1.7 2\n10.0.0.9..10.0.0.11 3\n2001:db8::1-2001:db8::9 4\n"
    design = compile(written(tmp_path, text, "nets.txt"), Hardware(storage=storage))
    wanted = {"10.0.0.4": 1, "10.0.0.5": 2, "10.0.0.11": 3, "10.0.1.7": 2, "10.0.1.8": 1, "2001:db8::9": 4}
    actions = run(design, [*wanted, "2001:db8::a"])["action"]
    assert [action and int(action) for action in actions] == [*wanted.values(), None]


def test_the_value_of_a_range_is_no_prefix_length(tmp_path):
    design = compile(written(tmp_path, "10.0.0.0-10.0.0.9 8\n", "nets.txt"))
    assert run(design, ["10.0.0.9", "10.0.0.10"])["rule"] == [1, None]


def test_a_short_name_of_two_tables_is_not_guessed(tmp_path):
    lines = [
        f"table_add {table} out {k} => 1\n" for k, table in enumerate(["a.routes", "b.routes", "routes"])
    ]
    with pytest.raises(InputError, match=r"tables 'a\.routes' and 'b\.routes'"):
        compile(written(tmp_path, "".join(lines), "entries.txt"), features="dst:u8")

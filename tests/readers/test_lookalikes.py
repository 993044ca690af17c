"""Inputs that look like others. The expected answers come from the libraries, or from a format's rules."""

import re

import lightgbm as lgb
import numpy as np
import onnxruntime
import pandas as pd
import pytest
import xgboost as xgb
from scipy import sparse
from sklearn.ensemble import IsolationForest
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder
from sklearn.tree import DecisionTreeRegressor

from support import refused, succeeds, tcamgen, to_onnx, written
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

FIXED = Hardware(storage="fixed")


def predictions(model, inputs, **options):
    return run(compile(model, FIXED, **options), inputs)["prediction"]


def text_frame(values):
    return pd.DataFrame({"kind": pd.Series(values, dtype=object)})


def category_model(categories):
    frame = pd.DataFrame({"kind": pd.Categorical(categories * 30), "x": 0.5})
    return frame, xgb.XGBRegressor(n_estimators=5, enable_categorical=True).fit(frame, frame.kind.cat.codes)


@pytest.mark.parametrize("quoting", [0, 1], ids=["bare", "quoted"])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("categories", [["scan", "scan ", " scan"], ["070", "71", "071", "85"]], ids=str)
def test_categories_that_a_file_tells_apart(categories, header, quoting, tmp_path):
    frame, model = category_model(categories)
    frame.to_csv(tmp_path / "inputs.csv", index=False, header=header, quoting=quoting)
    assert np.allclose(predictions(model, tmp_path / "inputs.csv"), model.predict(frame), atol=1e-3)


@pytest.mark.parametrize(("categories", "cell"), [(["a ", " a"], "a"), (["070", "0070"], "70")])
def test_a_cell_that_could_be_two_categories_is_refused(categories, cell, tmp_path):
    with pytest.raises(InputError, match=r"line 2.*could be several categories"):
        predictions(category_model(categories)[1], written(tmp_path, f"kind,x\n{cell},0.5\n"))


def test_codes_and_then_categories_in_one_file_are_refused(tmp_path):
    inputs = written(tmp_path, "kind,x\n" + "1,0.5\n" * 5000 + "85,0.5\n")
    with pytest.raises(InputError, match="were read as codes"):
        predictions(category_model(["1", "85"])[1], inputs)


@pytest.mark.parametrize("trained_on", [[None], [np.nan], [None, np.nan], []], ids=str)
@pytest.mark.parametrize("imputer", ["none", "for NaN", "with a flag", "for NA"])
@pytest.mark.parametrize("encoder", ["one-hot", "ordinal"])
def test_none_and_nan_and_unseen_text_in_a_pipeline(encoder, imputer, trained_on):
    imputers = {
        "none": [],
        "for NaN": [SimpleImputer(strategy="constant", fill_value="a")],
        "with a flag": [SimpleImputer(strategy="constant", fill_value="gone", add_indicator=True)],
        "for NA": [SimpleImputer(missing_values=pd.NA, strategy="constant", fill_value="a")],
    }
    encoders = {
        "one-hot": OneHotEncoder(handle_unknown="ignore"),
        "ordinal": OrdinalEncoder(
            handle_unknown="use_encoded_value", unknown_value=-1, encoded_missing_value=9
        ),
    }
    values = ["a", "b", "c", *trained_on]
    model = make_pipeline(*imputers[imputer], encoders[encoder], DecisionTreeRegressor())
    model.fit(text_frame(values), [3, 1, 7, 15, 30][: len(values)])
    inputs = text_frame(["a", "b", "c", None, np.nan, "a ", "none", "new"])
    assert np.allclose(predictions(model, inputs), model.predict(inputs), atol=1e-2)


def test_an_empty_cell_is_the_none_of_training(tmp_path):
    frame = text_frame(["a", "b", None]).assign(x="k")
    model = make_pipeline(OneHotEncoder(), DecisionTreeRegressor()).fit(frame, [1, 2, 9])
    frame.to_csv(tmp_path / "inputs.csv", index=False)
    assert np.allclose(predictions(model, tmp_path / "inputs.csv"), [1, 2, 9], atol=1e-2)


def test_lightgbm_gives_its_lists_to_the_category_columns_of_a_frame(caplog):
    rng = np.random.default_rng(0)
    grades = pd.Categorical.from_codes(rng.integers(0, 4, 300), ["low", "fair", "good", "best"], ordered=True)
    frame = pd.DataFrame({"site": rng.integers(0, 3, 300), "grade": grades})
    model = lgb.LGBMRegressor(n_estimators=5, verbose=-1)
    model.fit(frame, frame.site % 2 + grades.codes, categorical_feature=["site"])
    inputs = frame.assign(grade=grades.reorder_categories(["best", "good", "fair", "low"]))
    assert np.allclose(predictions(model, inputs), model.predict(inputs), atol=1e-3)
    assert "which features" in caplog.text and "'grade'" in caplog.text


@pytest.mark.parametrize("features", ["uint32", "float32", "float64"])
@pytest.mark.skl2onnx
def test_onnx_rounds_an_integer_to_float32(features, tmp_path):
    x = 1_688_386_000 + np.arange(0, 4000, 7).reshape(-1, 1)
    model = DecisionTreeRegressor(max_depth=4).fit(x, np.sin(x[:, 0] / 300))
    graph = to_onnx(model, x[:1]).SerializeToString()
    (expected,) = onnxruntime.InferenceSession(graph).run(None, {"X": x})
    got = predictions(written(tmp_path, graph, "model.onnx"), x, features=features)
    assert np.allclose(got, expected[:, 0], atol=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_inputs_on_an_isolation_forests_offset_are_inliers(seed):
    x = np.random.default_rng(seed).poisson(1, (300, 2))
    model = IsolationForest(n_estimators=12, max_samples=40, contamination=0.2, random_state=seed).fit(x)
    assert (model.decision_function(x) == 0).any()
    assert predictions(model, x) == model.predict(x).tolist()


@pytest.mark.parametrize("library", [xgb.XGBRegressor, lgb.LGBMRegressor])
def test_a_sparse_matrix(library, tmp_path):
    x = np.random.default_rng(0).integers(-2, 3, (200, 3)).astype(np.float64)
    matrix = sparse.csr_matrix(x)
    model = library(n_estimators=4, verbosity=0).fit(matrix, (x[:, 0] == 0) * 5 + x[:, 1])
    expected = model.predict(matrix)
    for inputs in (matrix, sparse.coo_array(matrix)):
        assert np.allclose(predictions(model, inputs), expected, atol=1e-3)
    sparse.save_npz(tmp_path / "inputs.npz", matrix)
    assert np.allclose(predictions(model, tmp_path / "inputs.npz"), expected, atol=1e-3)
    if library is xgb.XGBRegressor:
        assert not np.allclose(predictions(model, x), expected, atol=0.1)
        for inputs in (x, matrix):
            assert np.allclose(predictions(model, inputs, missing=0, features="int3"), expected, atol=1e-3)
    with pytest.raises(InputError, match=r"inputs\.npz: this is not a whole sparse matrix"):
        predictions(model, written(tmp_path, b"PK\3\4", "inputs.npz"))


def test_bmv2_counts_a_prefix_from_the_padded_byte(tmp_path, caplog):
    entries = "table_add t a 0x120/12 => 1\ntable_add t a 0x345/16 => 2\ntable_add t a 0/4 => 3\n"
    design = compile(written(tmp_path, entries), FIXED, features="vlan:u12")
    assert run(design, [0x12F, 0x130, 0x345, 0x344])["rule"] == [1, 3, 2, 3]
    assert "/16 is exact" in caplog.text


@pytest.mark.parametrize(
    ("rule", "query", "said"),
    [
        ("0B1..0B11", "1", "file.csv: line 2.*0B1 is read as the binary 1"),
        ("0b1", "1", "for hexadecimal write 0x0b1"),
        ("1", "1E2", "inputs.csv: line 2.*1E2 is read as the decimal 100"),
        ("1", "0B1", "inputs.csv: line 2.*0B1 is read as the binary 1"),
        ("0x123:0x7ff", "1", "for a value and its mask write 0x123/0x7ff"),
        ("0b101|1024:2047", "1e+02", ""),
    ],
)
def test_numbers_that_may_be_hexadecimal_or_masks(rule, query, said, tmp_path):
    _, _, compiling = tcamgen("compile", written(tmp_path, f"id:u11\n{rule}\n"), "-o", tmp_path / "out")
    status, _, running = tcamgen("run", tmp_path / "out", written(tmp_path, f"id\n{query}\n", "inputs.csv"))
    assert status == 0
    assert re.search(said, compiling + running) if said else not compiling + running


def test_lengths_in_a_column(tmp_path):
    def compiling(text):
        return ["compile", written(tmp_path, text), "--storage", "fixed", "-o", tmp_path / "out"]

    assert "length of a prefix" in refused(*compiling("2001:db8::,32\n2001:db8:1::,48\n"))
    assert "length of a prefix" in tcamgen(*compiling("10.0.0.0 8\n10.1.0.0 16\n10.1.2.3 24\n"))[2]
    for hosts in ("192.0.2.1 8\n192.0.2.2 9\n", "10.0.0.0/32 8\n"):
        assert "rows" in succeeds(*compiling(hosts)) and not tcamgen(*compiling(hosts))[2]


def test_a_wrong_value_behind_a_quoted_remark_is_reported(tmp_path):
    source = written(tmp_path, 'note,port:u16,action\n"# 12 no telnet",2x3,deny\nx,*,allow\n')
    assert "line 2, column 2" in refused("compile", source, "-o", tmp_path / "out")

"""Libraries that compare doubles get the answers that they give themselves."""

import lightgbm as lgb
import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from sklearn.ensemble import HistGradientBoostingRegressor

from support import written
from tcamgen.compiler import Hardware, Room, compile, load, program
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save
from tcamgen.sim import run, run_rtl, verify

MODELS = {
    "lightgbm": lambda: lgb.LGBMRegressor(n_estimators=4, num_leaves=12, min_child_samples=2, verbose=-1),
    "histogram": lambda: HistGradientBoostingRegressor(max_iter=4, max_leaf_nodes=12, min_samples_leaf=2),
    "xgboost": lambda: xgb.XGBRegressor(n_estimators=4, max_depth=4),
}


def trained(name):
    """On readings with one decimal, so that those with two fall on the thresholds."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 2)).round(1)
    queries = np.r_[rng.normal(size=(600, 2)).round(2), [[np.nan, 0.05], [-0.0, 1e-40]]]
    return MODELS[name]().fit(x, np.sin(9 * x).sum(axis=1)), queries


def close(result, expected):
    return np.allclose(result["prediction"], expected, atol=1e-3)


@pytest.mark.parametrize("features", ["float32", "float64"])
@pytest.mark.parametrize("name", MODELS)
def test_files_arrays_and_frames(name, features, tmp_path):
    model, x = trained(name)
    save(compile(model, Hardware(storage="bram"), features=features), tmp_path)
    design = load(tmp_path)
    single = x.astype(np.float32)
    assert (name == "xgboost") == np.allclose(model.predict(x), model.predict(single), atol=1e-3)
    text = "".join(f"{a!r},{b!r}\n" for a, b in x.tolist())
    for doubles in (x, x.tolist(), pd.DataFrame(x), written(tmp_path, text)):
        assert close(run(design, doubles), model.predict(x))
    for singles in (single, [list(row) for row in single], pd.DataFrame(single)):
        assert close(run(design, singles), model.predict(single))
    assert close(run(design, np.ma.masked_greater(x, 1)), model.predict(np.where(x > 1, np.nan, x)))
    warned = name != "xgboost" and features == "float32"
    assert ("compares doubles" in (tmp_path / "tcam.md").read_text()) == warned


@pytest.mark.further
@pytest.mark.parametrize("storage", ["lutram", "fixed"])
def test_doubles_on_the_wires(storage, tmp_path):
    x = 1.7e9 + np.arange(40.0)[:, None]
    model = MODELS["lightgbm"]().set_params(n_estimators=1, min_data_in_bin=1).fit(x, np.arange(40) % 7)
    save(compile(model, Hardware(storage=storage), features="float64"), tmp_path)
    x = np.r_[x, [[np.nan], [-np.inf], [1e300]]]
    assert close(run_rtl(tmp_path, x), model.predict(x))
    assert verify(tmp_path).mismatch is None


def test_where_no_float32_will_do(tmp_path, caplog):
    x = 1.7e9 + np.arange(40.0)[:, None]
    model = MODELS["lightgbm"]().set_params(min_data_in_bin=1).fit(x, np.arange(40) % 7)
    design = compile(model)
    assert "thresholds of 'f0' fall together" in caplog.text and "float64" in caplog.text
    with pytest.raises(InputError, match=r"line 2, column 1.*1700000020.0 lies between.*--features float64"):
        run(design, written(tmp_path, "1\n1700000020\n"))
    assert close(run(design, [[1e39], [-1e39]]), model.predict(np.array([[1e39], [-1e39]])))
    # LightGBM itself makes float32 of an array of integers.
    whole = x.astype(np.int64)
    for features in ("float64", "int32"):
        assert close(run(compile(model, features=features), whole), model.predict(whole))


def test_program_brings_the_new_thresholds():
    first, x = trained("lightgbm")
    second = trained("histogram")[0]
    assert close(run(program(compile(first, room=Room(bins=40, leaves=12)), second), x), second.predict(x))

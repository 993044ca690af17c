"""--sample and --features auto, against the libraries' own predictions."""

import re
import subprocess
from dataclasses import replace

import lightgbm as lgb
import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from sklearn.datasets import load_breast_cancer

from support import refused, scores_of, succeeds, tcamgen
from tcamgen.compiler import Hardware, Room, compile, load, program
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save
from tcamgen.readers.queries.values import from_values
from tcamgen.sim import run, run_rtl

FIXED = Hardware(storage="fixed")
X, Y = load_breast_cancer(return_X_y=True, as_frame=True)
MODEL = xgb.XGBClassifier(n_estimators=20, max_depth=3).fit(X[::2], Y[::2])


def test_the_sample_keeps_its_scores_and_other_data_its_classes():
    design = compile(MODEL, FIXED, features="auto", sample=X[::2])
    margins = MODEL.predict(X[::2], output_margin=True)
    assert np.allclose(run(design, X[::2])["score_0"], margins, atol=1e-3)
    assert np.mean(run(design, X[1::2])["prediction"] == MODEL.predict(X[1::2])) > 0.99
    assert estimate(design)[0] < 0.7 * estimate(compile(MODEL, FIXED))[0]


def test_the_report_counts_what_run_gives(tmp_path):
    MODEL.save_model(tmp_path / "model.json")
    X.assign(label=Y).to_csv(tmp_path / "data.csv")
    options = ["--sample", tmp_path / "data.csv", "--storage", "fixed", "-o", tmp_path / "out"]
    printed = succeeds("compile", tmp_path / "model.json", "--leaf-bits", 1, *options)
    got = run(load(tmp_path / "out"), X)
    changed = int(np.sum(got["prediction"] != MODEL.predict(X)))
    error = np.abs(got["score_0"] - MODEL.predict(X, output_margin=True)).max()
    assert changed and re.search(f"of 569 inputs.* for {changed} .* is {error:.3g}$", printed, re.M)
    assert "line 2, column 2" in refused("compile", tmp_path / "model.json", "--features", "uint8", *options)
    assert "needs --sample" in refused("compile", tmp_path / "model.json", "--features", "auto", *options[2:])


def test_c_converts_as_run_does_and_as_the_sheet_says(tmp_path):
    design = compile(MODEL, FIXED, features="auto", sample=X[::2])
    save(design, tmp_path)
    rows = np.r_[X[:40], X[:1] * 1e9, X[:1] * -1e9]
    listed = ", ".join(map(repr, rows.ravel().tolist()))
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "tcam_image.h"\nstatic const double x[] = {{{listed}}};\n'
        f"int main(void) {{ for (int k = 0; k < {rows.size}; k++)"
        'printf("%u ", (unsigned)tcam_convert(k % tcam_FEATURES, x[k])); }\n'
    )
    subprocess.run(["c++", "-x", "c", "-Wall", "-Wextra", "-Werror", "main.c"], cwd=tmp_path, check=True)
    from_c = np.array(subprocess.check_output([tmp_path / "a.out"]).split(), int).reshape(rows.shape)
    assert (from_c == np.array(from_values(design, rows)).T).all()
    stated = re.findall(
        r"^\| ([a-z ]+) \| (\S+) \| (\S+) \| (\d+) \| refused", (tmp_path / "tcam.md").read_text(), re.M
    )
    assert len(stated) > 8
    for name, *numbers in stated:
        step, offset, top = map(float, numbers)
        k = list(X).index(name)
        assert (from_c[:, k] == np.clip(np.floor((rows[:, k] - offset) / step + 0.5), 0, top)).all()
    assert run_rtl(tmp_path, rows) == run(design, rows)


@pytest.mark.parametrize("storage", ["lutram", "indexed"])
def test_missing_values_categories_and_a_retrained_model(storage):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"t": rng.normal(1e6, 5, 500), "n": rng.integers(-4, 9, 500), "idle": 0.0})
    frame["kind"] = pd.Categorical(rng.choice(list("abcdef"), 500))
    y = (frame["t"] - 1e6) / 5 + frame["n"] % 3 + frame["kind"].isin(["b", "e"])
    frame.loc[y > 3, "t"] = np.nan
    first, second = (
        lgb.LGBMRegressor(n_estimators=n, num_leaves=8, min_data_per_group=5, verbose=-1).fit(frame, y)
        for n in (8, 5)
    )
    sample = frame[frame["kind"] != "e"]
    design = compile(first, Hardware(storage=storage), features="auto", sample=sample, room=Room(bins=32))
    assert np.allclose(scores_of(run(design, sample))[:, 0], first.predict(sample), atol=1e-3)
    unseen = sample.assign(kind=pd.Categorical(["e"] * len(sample)))
    assert np.isclose(run(design, unseen)["prediction"], first.predict(unseen), atol=1e-3).mean() > 0.95
    again = program(design, second, sample=sample)
    assert again.image.reading.conversions == design.image.reading.conversions
    assert np.allclose(run(again, sample)["prediction"], second.predict(sample), atol=1e-3)
    with pytest.raises(InputError, match="none was in the sample"):
        run(design, [[1e6, None, 0, "a"]])


def trained(seed, whole):
    """Each seed has its own data, of heavy tails and unlike scales, and gives its own thresholds."""
    rng = np.random.default_rng(seed)
    x = np.c_[
        rng.lognormal(3, 1, 300), rng.normal(0, 40, 300), rng.integers(0, 2, 300), rng.uniform(0, 9, 300)
    ]
    x = np.round(x) if whole else x
    y = np.log1p(x[:, 0]) + np.sin(x[:, 1] / 20) + seed * (x[:, 2] + x[:, 3] / 5)
    return xgb.XGBRegressor(n_estimators=4, max_depth=3).fit(x, y), x


ROOM = Room(trees=4, leaves=8, bins=32)


@pytest.mark.parametrize("storage", ["lutram", "compact"])
@pytest.mark.parametrize("whole", [True, False])
def test_room_takes_a_retrained_model_with_no_sample(whole, storage, tmp_path):
    first, x = trained(0, whole)
    later, _ = trained(1, whole)
    save(compile(first, Hardware(storage=storage), features="auto", sample=x, room=ROOM), tmp_path)
    design = program(load(tmp_path), later)
    assert np.allclose(run(design, x)["prediction"], later.predict(x), atol=1e-3)
    assert design.image.reading.agreement.error < 1e-3


def test_data_that_drift_get_new_conversions(caplog):
    first, x = trained(0, True)
    later = xgb.XGBRegressor(n_estimators=4, max_depth=3).fit(x + 5000, x[:, 1])
    old = compile(first, features="auto", sample=x, room=ROOM)
    design = program(old, later, sample=x + 5000)
    assert design.shape == old.shape and "needs new conversions of 'f1'" in caplog.text
    assert np.allclose(run(design, x + 5000)["prediction"], later.predict(x + 5000), atol=1e-2)


@pytest.mark.parametrize("is_released", [False, True])
def test_lost_thresholds_are_told_and_fail_verify(is_released, tmp_path):
    x = np.arange(100.0)[:, None]
    first = xgb.XGBRegressor(n_estimators=1, max_depth=2, learning_rate=1).fit(x, x // 25)
    design = compile(first, features="auto", sample=x)
    if is_released:
        design = replace(
            design, image=replace(design.image, reading=replace(design.image.reading, kept=None))
        )
    save(design, tmp_path)
    assert tcamgen("verify", tmp_path)[0] == 0
    later = xgb.XGBRegressor(n_estimators=1, max_depth=2, learning_rate=1).fit(x, (x > 4) + 2 * (x > 37))
    later.save_model(tmp_path / "later.json")
    status, out, err = tcamgen("program", tmp_path, tmp_path / "later.json")
    worst = np.abs(run(load(tmp_path), x)["prediction"] - later.predict(x)).max()
    assert status == 0 and "fall between the hardware's steps" in err
    assert 0.5 < worst <= 1.005 * float(re.search(r"error +at most (\S+)", out)[1])
    status, out, _ = tcamgen("verify", tmp_path)
    assert status == 1 and "the model as it was read" in out

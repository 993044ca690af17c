"""Categories by name, by value and by code, against the libraries that were trained on them."""

import json

import lightgbm as lgb
import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from sklearn.ensemble import HistGradientBoostingRegressor

from support import succeeds, tcamgen, written
from tcamgen.compiler import compile
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

MODELS = {
    "xgboost": lambda: xgb.XGBRegressor(n_estimators=4, max_depth=4, enable_categorical=True),
    "lightgbm": lambda: lgb.LGBMRegressor(
        n_estimators=4, min_child_samples=2, min_data_per_group=2, verbose=-1
    ),
    "histogram": lambda: HistGradientBoostingRegressor(max_iter=4, min_samples_leaf=2),
}
COLOURS = ("red", "NA", "sky blue", "#0f0")


def dataset(colours=COLOURS):
    rng = np.random.default_rng(0)
    columns = {"colour": colours, "x": (0.5, 1.5, 9.25), "gears": (3, 4, 5, 8), "doors": ("2", "4", "more")}
    picks = {name: rng.integers(len(values), size=400) for name, values in columns.items()}
    frame = pd.DataFrame({name: np.array(columns[name])[pick] for name, pick in picks.items()})
    y = sum(weight * (pick % 2) for weight, pick in zip((8, 1, 4, 2), picks.values()))
    return frame.astype(dict.fromkeys(("colour", "gears", "doors"), "category")), y


def saved(model, path):
    getattr(model, "booster_", model).save_model(path)
    return path


def close(result, expected):
    return np.allclose(result["prediction"], expected, atol=2e-3)


@pytest.mark.parametrize("name", MODELS)
def test_frames_and_text(name, tmp_path):
    frame, y = dataset()
    model = MODELS[name]().fit(frame, y)
    design = compile(model, categories="values")
    expected = model.predict(frame)
    assert len(set(expected.round(3))) > 6
    assert close(run(design, frame), expected)
    assert close(run(design, frame.astype(object).values.tolist()), expected)
    assert close(run(design, written(tmp_path, frame.to_csv(index=False))), expected)
    assert close(run(design, written(tmp_path, frame.iloc[:, ::-1].to_csv(index=False))), expected)
    # Another frame numbers its categories in its own way, and may lack some.
    other = frame[frame.gears != 3].copy()
    other["gears"] = other.gears.cat.remove_unused_categories()
    other["colour"] = other.colour.cat.reorder_categories(list(COLOURS))
    other.loc[other.index[:9], "doors"] = np.nan
    assert close(run(compile(model), other), model.predict(other))


@pytest.mark.parametrize("name", ["xgboost", "lightgbm"])
def test_plain_numbers_are_codes_and_run_says_so(name, tmp_path):
    frame, y = dataset()
    model = MODELS[name]().fit(frame, y)
    path = saved(model, tmp_path / "model.json")
    codes = frame.apply(lambda column: column.cat.codes if column.dtype == "category" else column)
    inputs = written(tmp_path, codes.to_csv(index=False))
    for options, named in (([], ["gears", "doors"]), (["--categories", "codes"], [])):
        succeeds("compile", path, "--storage", "bram", *options, "-o", tmp_path / "design")
        succeeds("program", tmp_path / "design", path)  # which remembers the option
        _, out, err = tcamgen("run", tmp_path / "design", inputs)
        assert np.allclose(
            [float(line.split(",")[1]) for line in out.split()[1:]], model.predict(frame), atol=2e-3
        )
        assert [line.split("'")[1] for line in err.splitlines() if "--categories values" in line] == named
    assert "| gears | 8 | 3 |" in (tmp_path / "design/tcam.md").read_text()


def test_a_category_that_training_never_saw(caplog):
    frame, y = dataset()
    other = frame.assign(colour=pd.Categorical(["mauve"] * len(frame)))
    model = MODELS["lightgbm"]().fit(frame, y)
    assert close(run(compile(model), other), model.predict(other))
    assert caplog.text.count("'mauve' is none of the categories") == 1
    with pytest.raises(InputError, match="row 0, 'colour': 'mauve' is none of the categories"):
        run(compile(MODELS["xgboost"]().fit(frame, y)), other)


def test_program_tells_of_codes_that_shift(tmp_path):
    first, second = (
        saved(MODELS["xgboost"]().fit(*dataset(colours)), tmp_path / f"{k}.json")
        for k, colours in enumerate([("b", "c", "d"), ("a", "b", "c", "d")])
    )
    room = ["--max-bins", 8, "--max-leaves", 16, "--match", "*=sets"]
    succeeds("compile", first, *room, "-o", tmp_path / "design")
    assert tcamgen("program", tmp_path / "design", first)[2] == ""
    assert (
        "the codes of 'colour' change: 'b' was 0, and is now 1"
        in tcamgen("program", tmp_path / "design", second)[2]
    )
    sheet = (tmp_path / "design/tcam.md").read_text()
    assert "| colour | b | 1 |" in sheet and "| colour | b | 0 |" not in sheet and "## Ports" in sheet


@pytest.mark.parametrize("spare", [[0.5, 7.5], [0, 1]], ids=["placed", "unplaced"])
def test_an_ordered_column_in_lightgbm(spare, caplog):
    """It is a numeric feature there, and the file does not say which."""
    frame, y = dataset()
    frame["x"] = np.resize(spare, len(frame))
    frame["gears"] = frame.gears.cat.as_ordered()
    model = MODELS["lightgbm"]().fit(frame, y)
    other = frame.assign(gears=frame.gears.cat.reorder_categories([8, 5, 4, 3]))
    assert close(run(compile(model), other), model.predict(other))
    assert ("does not show which features" in caplog.text) == (spare == [0, 1])


@pytest.mark.parametrize(
    ("version", "offsets", "known"), [([3, 2, 0], [0, 2, 4, 5, 6], 3), ([3, 4, 1], [0, 3, 5, 6, 7], 4)]
)
def test_xgboost_names_that_are_not_ascii(version, offsets, known, tmp_path):
    """As those versions write them: before 3.4 the offsets count characters, and the bytes are cut off."""
    frame, y = dataset(("a", "b", "c", "d"))
    model = MODELS["xgboost"]().fit(frame, y)
    names = ["éa", "bc", "d", "e"]
    document = json.loads(saved(model, tmp_path / "model.json").read_text())
    data = np.frombuffer("".join(names).encode()[: offsets[-1]], np.int8).tolist()
    document["learner"]["gradient_booster"]["model"]["cats"]["enc"][0] = {"offsets": offsets, "values": data}
    design = compile(written(tmp_path, json.dumps({**document, "version": version}), "model.json"))
    renamed = frame.assign(colour=frame.colour.cat.rename_categories(names))
    kept = frame.colour.cat.codes < known
    assert close(run(design, renamed[kept]), model.predict(frame[kept]))
    with pytest.raises(InputError, match="cuts off" if known < 4 else "none of the categories"):
        run(design, [["e" if known < 4 else "f", 0, 0, 0]])

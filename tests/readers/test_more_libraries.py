"""CatBoost and conifer, against their own predictions; and files that cannot be read."""

import json

import catboost
import conifer
import lightgbm as lgb
import numpy as np
import pandas as pd
import pytest
import xgboost as xgb
from sklearn import ensemble, tree

from support import refused, scores_of, written
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

pytestmark = pytest.mark.filterwarnings("ignore")
FIXED = Hardware(storage="fixed")
X = np.random.default_rng(0).normal(size=(300, 4)).round(1)
Y = X[:, 0] + X[:, 1] * X[:, 2]
QUIET = {"iterations": 4, "depth": 3, "verbose": False, "allow_writing_files": False, "thread_count": 1}


@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({"loss_function": "Logloss", "nan_mode": "Max"}, np.where(Y > 0, "up", "down")),
        ({"loss_function": "MultiClass"}, np.array([7, 3, 5])[np.digitize(Y, [-0.5, 0.5])]),
        ({"loss_function": "MultiClassOneVsAll", "grow_policy": "Depthwise"}, np.digitize(Y, [-0.5, 0.5])),
        ({"loss_function": "RMSE", "grow_policy": "Lossguide"}, Y + 5),
        ({"loss_function": "Poisson"}, np.exp(Y / 3)),
        ({"loss_function": "MultiRMSE", "ignored_features": [1]}, np.c_[Y, X[:, 3]]),
    ],
    ids=lambda value: value["loss_function"] if isinstance(value, dict) else "",
)
def test_catboost(options, target, tmp_path):
    frame = pd.DataFrame(X, columns=["a", "b b", "c", "d"])
    frame.loc[Y > 1.5, "a"] = np.nan
    is_classifier = options["loss_function"].startswith(("Log", "MultiClass"))
    model = (catboost.CatBoostClassifier if is_classifier else catboost.CatBoostRegressor)(**QUIET, **options)
    path = tmp_path / "model.json"
    model.fit(frame, target).save_model(str(path), format="json")
    frame.loc[::7, "c"] = np.nan  # which it never saw
    for k, feature in enumerate(json.loads(path.read_text())["features_info"]["float_features"]):
        borders = [border for border in feature["borders"] or () if abs(border) < 9]
        frame.iloc[20 * k : 20 * k + len(borders), k] = borders
    for source in (path, model):
        got = run(compile(source, FIXED), frame, probabilities=is_classifier)
        raw = model.predict(frame, prediction_type="RawFormulaVal").reshape(len(frame), -1)
        assert np.allclose(scores_of(got), raw, atol=1e-3)
        if is_classifier:
            assert got["prediction"] == model.predict(frame).ravel().tolist()
            assert np.allclose(got["probability_1"], model.predict_proba(frame)[:, 1], atol=1e-3)
        elif "prediction" in got:
            assert np.allclose(got["prediction"], model.predict(frame), atol=1e-3)


def test_catboosts_categories_and_other_exports_are_named(tmp_path):
    frame = pd.DataFrame({"x": X[:, 0], "kind": np.where(X[:, 1] > 0, "a", "b")})
    catboost.CatBoostRegressor(**QUIET, one_hot_max_size=1).fit(frame, Y, cat_features=["kind"]).save_model(
        str(tmp_path / "c"), "json"
    )
    assert "categorical features" in refused("compile", tmp_path / "c", "-o", tmp_path / "out")
    for form in ("cbm", "python", "cpp"):
        catboost.CatBoostRegressor(**QUIET).fit(X, Y).save_model(str(tmp_path / form), form)
        assert "format='json'" in refused("compile", tmp_path / form, "-o", tmp_path / "out")


@pytest.mark.parametrize("kind", ["boosting", "three classes", "forest", "xgboost"])
def test_conifer(kind, tmp_path, caplog):
    config = conifer.backends.cpp.auto_config() | {"OutputDir": str(tmp_path)}
    y = np.digitize(Y, [-0.5, 0.5]) if kind == "three classes" else (Y > 0) * 1
    if kind == "xgboost":
        trained = xgb.XGBClassifier(n_estimators=4, max_depth=3).fit(X, y)
        model = conifer.converters.convert_from_xgboost(trained.get_booster(), config)
    else:
        make = ensemble.RandomForestClassifier if kind == "forest" else ensemble.GradientBoostingClassifier
        trained = make(n_estimators=4, max_depth=3).fit(X, y)
        model = conifer.converters.convert_from_sklearn(trained, config)
    path = tmp_path / "model.json"
    model.save(str(path))
    thresholds = [t for trees in model.trees for each in trees for t in each.threshold]
    x = np.r_[X, np.random.default_rng(0).choice(thresholds, (300, 4))]
    with caplog.at_level("INFO", "tcamgen"):
        got = run(compile(path, FIXED, features="float64"), x)
    theirs = conifer.model.ModelBase.decision_function(model, x).reshape(len(x), -1)
    assert np.allclose(scores_of(got), theirs[:, : len(scores_of(got)[0])], atol=1e-3)
    assert np.mean(got["prediction"][:300] == trained.predict(X)) > 0.9
    assert "--features fixed18.10" in caplog.text

    document = json.loads(path.read_text())
    document["trees"][0][0]["weight"][0] = [0.5, 0.5, 0, 0]
    with pytest.raises(InputError, match="oblique"):
        compile(written(tmp_path, json.dumps(document)))


def test_dumps_are_named_with_their_own_librarys_export(tmp_path):
    booster = xgb.XGBRegressor(n_estimators=2).fit(X, Y).get_booster()
    for form in ("text", "json"):
        booster.dump_model(tmp_path / form, dump_format=form)
        assert "dump of XGBoost" in refused("compile", tmp_path / form, "-o", tmp_path / "out")
    single = tree.DecisionTreeRegressor(max_depth=2).fit(X, Y)
    for text, said in [
        (
            json.dumps(lgb.LGBMRegressor(n_estimators=2, verbose=-1).fit(X, Y).booster_.dump_model()),
            "LightGBM",
        ),
        (tree.export_text(single), "skops"),
        (tree.export_graphviz(single), "skops"),
    ]:
        assert said in refused("compile", written(tmp_path, text), "-o", tmp_path / "out")


@pytest.mark.parametrize(
    "names",
    [None, ["0", "1", "2", "3"], ["# a", " b", "B", 'x,"y" // z'], ["nan", "1.5", "é;", "d"]],
    ids=str,
)
@pytest.mark.parametrize("index", [False, True])
def test_inputs_as_pandas_writes_them(names, index, tmp_path):
    frame = pd.DataFrame(X, columns=names)
    frame[frame.columns[1]] = frame[frame.columns[1]] > 0
    model = xgb.XGBRegressor(n_estimators=3).fit(frame if names else frame.to_numpy(float), Y)
    path = tmp_path / "inputs.csv"
    frame.to_csv(path, index=index)
    for inputs in (path, frame):
        assert np.allclose(
            run(compile(model, FIXED), inputs)["prediction"], model.predict(frame.to_numpy(float)), atol=1e-3
        )

"""Objectives, losses and options that change what a library predicts from the same trees."""

import json
from types import SimpleNamespace

import lightgbm as lgb
import numpy as np
import onnx
import pytest
import xgboost as xgb
from sklearn import ensemble, tree
from sklearn._loss import loss

from support import CASES, scores_of, succeeds, tcamgen, to_onnx, written
from tcamgen.compiler import Room, compile, load, program
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

pytestmark = pytest.mark.filterwarnings("ignore")
RNG = np.random.default_rng(0)
X = RNG.normal(size=(300, 3)).astype(np.float32)
Y = X[:, 0] + X[:, 1] * X[:, 2] + RNG.normal(size=300)
LIGHT = {"n_estimators": 6, "num_leaves": 5, "learning_rate": 0.5, "verbose": -1}
HEAVY = {"n_estimators": 4, "max_depth": 2}


def predictions(design, x=X):
    return np.array([v for name, v in run(design, x).items() if name.startswith("prediction")]).T.squeeze()


def edited(model, tmp_path, version=None, objective=None):
    document = json.loads(model.get_booster().save_raw("json"))
    document["version"] = version or document["version"]
    document["learner"]["objective"]["name"] = objective or document["learner"]["objective"]["name"]
    return written(tmp_path, json.dumps(document), "model.json")


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (lgb.LGBMClassifier(objective="cross_entropy", **LIGHT), np.where(Y > 0, 7, 3)),
        (lgb.LGBMClassifier(objective="cross_entropy_lambda", **LIGHT), Y > 0),
        (lgb.LGBMClassifier(objective="regression", **LIGHT), Y > 0),
        (lgb.LGBMRegressor(objective="binary", **LIGHT), Y > 0),
        (xgb.XGBClassifier(objective="reg:logistic", **HEAVY), Y > 0),
        (xgb.XGBClassifier(objective="binary:logitraw", **HEAVY), Y > 0),
        (xgb.XGBClassifier(**HEAVY), np.c_[Y > 0, X[:, 1] > 0]),
        (xgb.XGBRegressor(objective="binary:logistic", **HEAVY), Y > 0),
        (xgb.XGBRegressor(objective="binary:hinge", **HEAVY), np.c_[Y > 0, X[:, 1] > 0]),
        (xgb.XGBRegressor(objective="reg:quantileerror", quantile_alpha=[0.4, 0.5, 0.6], **HEAVY), Y),
        (ensemble.HistGradientBoostingRegressor(loss=loss.HalfPoissonLoss(), max_iter=3), np.exp(Y)),
        (ensemble.HistGradientBoostingRegressor(loss=loss.HalfTweedieLoss(power=1.5), max_iter=3), np.exp(Y)),
        (ensemble.HistGradientBoostingRegressor(loss=loss.HuberLoss(), max_iter=3), Y),
    ],
)
def test_the_prediction_is_the_librarys(model, y, tmp_path):
    sources = [model.fit(X, y * 1)]
    if isinstance(model, xgb.XGBModel):
        path = tmp_path / "model.json"
        model.save_model(path)
        sources.append(path)
    for source in sources:
        assert np.allclose(predictions(compile(source, leaf_bits=24)), model.predict(X), atol=1e-4)


@pytest.mark.parametrize("base", [0, 1e-9, 1 - 1e-5, 1 - 1e-7, 1])
def test_an_extreme_base_score(base, tmp_path):
    model = xgb.XGBClassifier(base_score=base, learning_rate=1e-6, **HEAVY).fit(X, Y > 0)
    assert np.allclose(run(compile(model), X)["score_0"], model.predict(X, output_margin=True), atol=1e-3)
    if base == 1e-9:  # XGBoost 3.1 gives this for an untrained model: it does not clamp
        assert np.allclose(run(compile(edited(model, tmp_path, [3, 1, 3])), X)["score_0"], -20.723, atol=0.01)


def test_quantiles_are_sorted_from_3_4_and_several_expectiles_refused(tmp_path):
    model = xgb.XGBRegressor(objective="reg:quantileerror", quantile_alpha=[0.49, 0.5, 0.51], **HEAVY).fit(
        X, Y
    )
    margins = model.predict(X, output_margin=True)
    assert not np.allclose(margins, np.sort(margins), atol=1e-2)
    assert np.allclose(predictions(compile(edited(model, tmp_path, [3, 3, 0]))), margins, atol=1e-3)
    assert np.allclose(predictions(compile(edited(model, tmp_path, [3, 4, 0]))), np.sort(margins), atol=1e-3)
    with pytest.raises(InputError, match="reg:expectileerror with several alphas"):
        compile(edited(model, tmp_path, objective="reg:expectileerror"))


@pytest.mark.skl2onnx
def test_what_is_not_understood_is_refused_by_name(tmp_path):
    class Doubling(tree.DecisionTreeRegressor):
        def predict(self, x):
            return 2 * super().predict(x)

    categorical = tree.DecisionTreeRegressor(max_depth=1).fit(X, Y)
    categorical.is_categorical_ = np.array([True, False, False])  # as scikit-learn 1.10 marks it
    linked = ensemble.HistGradientBoostingRegressor(max_iter=1).fit(X, Y)
    linked._loss.link = SimpleNamespace()
    graph = to_onnx(tree.DecisionTreeRegressor(max_depth=1).fit(X, Y), X[:1])
    graph.graph.node[0].attribute.append(onnx.helper.make_attribute("nodes_slopes", [1.0]))
    text = (next(case for case in CASES if case.name == "lgb-nan-never-trained") / "model.txt").read_text()
    document = json.loads(xgb.XGBRegressor(**HEAVY).fit(X, Y).get_booster().save_raw("json"))
    document["learner"]["gradient_booster"]["model"]["trees"][0]["split_type"][0] = 2
    for source, cause in [
        (categorical, "categorical_features"),
        (Doubling(max_depth=1).fit(X, Y), "Doubling has a predict of its own"),
        (linked, "the link SimpleNamespace"),
        (written(tmp_path, graph.SerializeToString(), "a.onnx"), "the attribute 'nodes_slopes'"),
        (written(tmp_path, text.replace("decision_type=2", "decision_type=18"), "a.txt"), "decision type 18"),
        (written(tmp_path, text.replace("=regression", "=regression cube"), "b.txt"), "option 'cube'"),
        (written(tmp_path, text.replace("version=v4", "version=v5"), "c.txt"), "its version, 'v5'"),
        (written(tmp_path, json.dumps(document), "a.json"), "the split type 2"),
    ]:
        with pytest.raises(InputError, match=cause):
            compile(source)


@pytest.mark.parametrize(("marker", "features"), [(-999, "float32"), (0, "int8"), (0.1, "float64")])
def test_a_missing_marker(marker, features, tmp_path):
    x = np.where(RNG.random(X.shape) < 0.2, marker, np.round(4 * X))
    model = xgb.XGBRegressor(missing=marker, **HEAVY).fit(x, Y + 5 * (x[:, 0] == marker))
    path = tmp_path / "model.json"
    model.save_model(path)
    assert not np.allclose(predictions(compile(path), x), model.predict(x), atol=1e-2)
    assert np.allclose(predictions(compile(model, features=features), x), model.predict(x), atol=1e-3)
    succeeds("compile", path, f"--missing={marker}", "--features", features, "-o", tmp_path / "design")
    succeeds("program", tmp_path / "design", path)
    assert np.allclose(predictions(load(tmp_path / "design"), x), model.predict(x), atol=1e-3)
    with pytest.raises(InputError, match="for a missing value, not 5"):
        compile(model, missing=5)


def test_a_best_iteration_that_drops_trees(caplog):
    data = xgb.DMatrix(X, Y)
    heavy = xgb.train({"max_depth": 2}, data, 5)
    heavy.set_attr(best_iteration="1")
    light = lgb.train({"verbose": -1, "num_leaves": 4}, lgb.Dataset(X, Y), 5, keep_training_booster=True)
    light.best_iteration = 2
    for model, some, every in [
        (heavy, heavy.predict(data, iteration_range=(0, 2)), heavy.predict(data)),
        (light, light.predict(X), light.predict(X, num_iteration=5)),
    ]:
        caplog.clear()
        whole = compile(model, all_trees=True, room=Room(bins=16))
        assert np.allclose(predictions(program(whole, model)), every, atol=1e-3) and not caplog.text
        assert np.allclose(predictions(program(whole, model, all_trees=False)), some, atol=1e-3)
        assert "only 2 of its 5 trees are used; --all-trees" in caplog.text


def test_what_a_type_or_one_scale_loses_is_said(tmp_path, caplog):
    model = xgb.XGBRegressor(**HEAVY).fit(X, Y)
    model.save_model(tmp_path / "model.json")
    err = tcamgen(
        "compile", tmp_path / "model.json", "--features", "uint8", "--missing=-1", "-o", tmp_path / "a"
    )[2]
    assert (
        "fall together or outside the type" in err
        and "leaves" in err
        and "cannot hold the missing value" in err
    )
    caplog.clear()
    compile(model)
    compile(xgb.XGBRegressor(**HEAVY).fit(np.round(X), np.c_[Y, -Y]), features="int4")
    assert not caplog.text
    unlike = xgb.XGBRegressor(**HEAVY).fit(X, np.c_[1000 * Y, Y])
    compile(unlike)
    bits = int(caplog.text.partition("score_1")[2].partition("--leaf-bits")[2])
    assert np.allclose(
        scores_of(run(compile(unlike, leaf_bits=bits), X))[:, 1], unlike.predict(X)[:, 1], atol=1e-3
    )

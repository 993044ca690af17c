"""Indexed models on the golden model, which walks the memories, against the libraries that trained them."""

import lightgbm as lgb
import numpy as np
import pytest
import xgboost as xgb
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeRegressor

from support import CASES, TYPICAL, expected_scores, scores_of
from tcamgen.compiler import Hardware, Room, compile, program
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run


def indexed(clocks):
    return Hardware(storage="indexed", clocks=clocks)


def data(seed, rows=600, missing=0.1):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 5)).astype(np.float32)
    y = np.exp(x[:, 0]) + x[:, 1] * x[:, 2] + rng.normal(size=rows) / 10
    x[rng.random(x.shape) < missing] = np.nan
    return x, y + 3 * np.isnan(x[:, 3])


@pytest.mark.parametrize(("use", "clocks"), [("levels", 1), ("levels", 3), ("loops", 2), ("loops", 100)])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_each_case(case, use, clocks, walked_by):
    walked_by(use)
    model = next(case.glob("model.*"))
    design = compile(model, indexed(clocks))
    result = run(design, case / "inputs.csv")
    assert np.allclose(scores_of(result), expected_scores(case), atol=1e-4)
    assert result == run(compile(model), case / "inputs.csv")
    assert design.interval <= clocks


def test_typical_takes_its_retrained_model():
    design = compile(TYPICAL / "model.json", indexed(64), room=Room(trees=100, leaves=64, bins=258))
    for model, scores in (("model", "expected"), ("retrained", "retrained")):
        design = program(design, TYPICAL / f"{model}.json")
        expected = np.loadtxt(TYPICAL / f"{scores}.csv", skiprows=1)
        assert np.allclose(run(design, TYPICAL / "inputs.csv")["score_0"], expected, atol=0.002)
        assert design.interval <= 64 and not design.lag


@pytest.mark.parametrize(("use", "clocks"), [("levels", 4), ("loops", 1), ("loops", 200)])
def test_room_takes_any_trees_of_its_size(use, clocks, walked_by):
    walked_by(use)
    x, y = data(0)
    shallow = xgb.XGBRegressor(n_estimators=3, max_depth=2).fit(x, y)
    design = compile(shallow, indexed(clocks), room=Room(trees=9, leaves=24, bins=130))
    lopsided = lgb.LGBMRegressor(n_estimators=9, num_leaves=24, min_child_samples=2, verbose=-1).fit(x, y)
    assert np.allclose(run(program(design, lopsided), x)["prediction"], lopsided.predict(x), atol=0.01)
    steps = np.arange(24.0)[:, None] * np.ones(5)
    chain = DecisionTreeRegressor().fit(steps, 2.5 ** np.arange(24))
    assert chain.get_depth() > 15
    assert np.allclose(
        run(program(design, chain), steps)["prediction"], chain.predict(steps), atol=2.5**23 / 2**16
    )
    with pytest.raises(InputError, match="--max-trees 10 --max-leaves 25"):
        program(design, lopsided.set_params(n_estimators=10, num_leaves=25).fit(x, y))


@pytest.mark.parametrize("clocks", [1, 300])
def test_memory_follows_the_nodes_of_deep_trees(clocks):
    x, y = data(1, 1500)
    model = RandomForestClassifier(4, random_state=0).fit(x, np.digitize(y, [0.5, 2]))
    design = compile(model, indexed(clocks))
    assert np.allclose(scores_of(run(design, x)), model.predict_proba(x), atol=1e-4)
    assert max(tree.get_depth() for tree in model.estimators_) > 16
    assert sum(bank.depth for bank in design.shape.banks.values()) < 12 * design.rows


@pytest.mark.parametrize(
    "features", ["int6", "int16", {"f0": "int8", "f1": "float64", "*": "int12"}], ids=str
)
def test_integer_and_mixed_features(features):
    x, y = data(2, missing=0)
    x = np.clip(np.round(8 * x), -32, 31)
    model = xgb.XGBRegressor(n_estimators=6, max_depth=4).fit(x, y)
    if isinstance(features, dict):
        features = {f"f{k}": features.get(f"f{k}", features["*"]) for k in range(5)}
    assert np.allclose(
        run(compile(model, indexed(3), features=features), x)["prediction"], model.predict(x), atol=1e-3
    )


def test_what_the_feed_lacks_is_named():
    x, y = data(3)
    design = compile(
        xgb.XGBRegressor(n_estimators=1, max_depth=1).fit(x, y), indexed(16), room=Room(trees=4, leaves=16)
    )
    with pytest.raises(InputError, match=r"--max-bins \d+"):
        program(design, xgb.XGBRegressor(n_estimators=4, max_depth=4).fit(x, y))
    x[:, 0] = np.arange(len(x)) % 3
    sets = lgb.LGBMRegressor(n_estimators=1, num_leaves=2, verbose=-1).fit(
        x, x[:, 0] == 1, categorical_feature=[0]
    )
    with pytest.raises(InputError, match="--match f0=sets"):
        program(design, sets)

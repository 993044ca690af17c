"""Small random models of each library, against that library, where converters go wrong."""

import json
import re

import lightgbm as lgb
import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
import skops.io
import treelite
import xgboost as xgb
from sklearn import ensemble, linear_model, tree

from support import CASES, scores_of, to_onnx
from tcamgen.compiler import Hardware, compile
from tcamgen.design.trees import Split
from tcamgen.encodings.errors import InputError
from tcamgen.readers.source import read_source
from tcamgen.sim import run

SEEDS = range(3)
TINY = np.float32(1e-35)
pytestmark = pytest.mark.filterwarnings("ignore")


def dataset(seed, task, missing=True):
    """Column 1 holds categories, with gaps; column 2 is often exactly zero."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(300, 4)).astype(np.float32)
    x[:, 1] = rng.choice([0, 1, 2, 3, 5, 8, 33, 40], 300)
    x[rng.random(300) < 0.3, 2] = 0
    y = x[:, 0] + np.isin(x[:, 1], [1, 5, 40]) * 2 + (x[:, 2] == 0) - x[:, 3] * (x[:, 2] > 0)
    if missing:
        holes = rng.random(x.shape) < [0.15, 0.1, 0.1, 0]
        y = y + holes[:, 0]
        x[holes] = np.nan
    y = y + rng.normal(size=300) * 0.3
    targets = {
        "binary": y > 1,
        "multi": np.digitize(y, [0.5, 2]),
        "positive": np.exp(y / 3),
        "two": np.c_[y, -y * y],
    }
    return x, np.asarray(targets.get(task, y), dtype=int if task in ("binary", "multi") else float)


def probes(x, thresholds, special=(np.nan,)):
    """Training rows with values put on thresholds, beside them, and on what is often mishandled."""
    rng = np.random.default_rng(0)
    on = np.float32(
        [t for t in thresholds if abs(t) < 1e30] + [0, -0.0, TINY, -TINY, 1, 4, 7, 41, 99, -1, -0.5, 2.5]
    )
    pool = np.concatenate([on, np.nextafter(on, np.float32(np.inf)), np.nextafter(on, -np.float32(np.inf))])
    rows = np.tile(x, (10, 1))
    swap = rng.random(rows.shape) < 0.4
    odd = rng.random(rows.shape) < 0.05
    rows[swap] = rng.choice(pool, swap.sum())
    rows[odd] = rng.choice([*special, 3e38, -3e38], odd.sum())
    return rows


def numbers_after(key, text):
    found = re.findall(rf'{key}"?[=:] ?\[?([-+\d.eE, ]+)', text)
    return [float(n) for numbers in found for n in numbers.replace(",", " ").split()]


def agree(source, inputs, scores, predictions, seed=0, boundary=0):
    scenario = [("binary", "ternary"), ("ternary", "ternary"), ("reject", "reject")][seed]
    design = compile(source, Hardware(inputs=scenario[0], states=scenario[1]), leaf_bits=24)
    result = run(design, inputs)
    scores = np.reshape(scores, (len(inputs), -1))
    assert np.abs(scores_of(result) - scores).max() <= design.image.units.error + 2e-5
    ours = np.array([result[name] for name in result if name.startswith("prediction")]).T.squeeze()
    if np.asarray(predictions).dtype.kind == "f":
        assert np.allclose(ours, predictions, rtol=1e-4, atol=1e-4)
    else:  # leaf rounding may part what is tied only up to float rounding
        ranked = np.sort(np.c_[scores, np.full(len(scores), boundary)] if scores.shape[1] == 1 else scores)
        clear = ranked[:, -1] - ranked[:, -2] > 1e-5
        assert (ours == predictions)[clear].all() and clear.mean() > 0.8


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("binary", {}),
        ("binary", {"booster": "dart", "rate_drop": 0.5}),
        ("binary", {"objective": "binary:hinge"}),
        ("binary", {"tree_method": "exact", "gamma": 3, "feature_types": None, "enable_categorical": False}),
        ("multi", {"num_parallel_tree": 2, "subsample": 0.7}),
        ("multi", {"early_stopping_rounds": 1, "learning_rate": 2, "n_estimators": 9}),
        ("multi", {"multi_strategy": "multi_output_tree", "feature_types": None}),
        ("value", {"max_cat_to_onehot": 50}),
        ("value", {"gamma": 1e9}),
        ("positive", {"objective": "count:poisson"}),
        ("positive", {"objective": "reg:gamma"}),
        ("two", {}),
    ],
)
def test_xgboost(task, options, seed, tmp_path):
    x, y = dataset(seed, task)
    kind = xgb.XGBClassifier if task in ("binary", "multi") else xgb.XGBRegressor
    defaults = {"n_estimators": 4, "max_depth": 4, "feature_types": list("qcqq"), "enable_categorical": True}
    model = kind(**{**defaults, **options}, random_state=seed)
    model.fit(x[:200], y[:200], eval_set=[(x[200:], y[200:])], verbose=False)
    model.save_model(tmp_path / "model.json")
    model.save_model(tmp_path / "model.ubj")
    inputs = probes(x, numbers_after("split_conditions", (tmp_path / "model.json").read_text()))
    source = [tmp_path / "model.json", tmp_path / "model.ubj", model][seed]
    agree(source, inputs, model.predict(inputs, output_margin=True), model.predict(inputs), seed)


@pytest.mark.parametrize("objective", ["reg:logistic", "binary:logitraw", "rank:pairwise", "survival:cox"])
def test_xgboost_base_scores(objective):
    x, y = dataset(0, "binary")
    data = xgb.DMatrix(x, y + (objective == "survival:cox"))
    booster = xgb.train({"objective": objective, "base_score": 0.3}, data, 2)
    agree(booster, x, booster.predict(data, output_margin=True), booster.predict(data))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("binary", {"sigmoid": 0.7}),
        ("binary", {"zero_as_missing": True}),
        ("binary", {"use_missing": False}),
        ("binary", {"boosting_type": "dart", "drop_rate": 0.9, "skip_drop": 0}),
        ("multi", {}),
        ("multi", {"objective": "multiclassova"}),
        ("value", {"boosting_type": "rf", "subsample": 0.6, "subsample_freq": 1}),
        ("value", {"reg_sqrt": True}),
        ("value", {"min_child_samples": 400}),
        ("positive", {"objective": "tweedie"}),
    ],
)
def test_lightgbm(task, options, seed, tmp_path):
    x, y = dataset(seed, task, missing=seed > 0)
    classifier = task in ("binary", "multi")
    defaults = {
        "n_estimators": 4,
        "num_leaves": 9,
        "min_child_samples": 4,
        "min_data_per_group": 4,
        "verbose": -1,
    }
    model = (lgb.LGBMClassifier if classifier else lgb.LGBMRegressor)(**{**defaults, **options})
    model.fit(x, np.array(["a", "b", "c"])[y] if classifier and seed == 2 else y, categorical_feature=[1])
    path = tmp_path / "model.txt"
    model.booster_.save_model(path)
    inputs = probes(x, numbers_after("threshold", path.read_text()), (np.nan, np.inf, -np.inf))
    agree(
        model if seed == 2 else path,
        inputs,
        model.predict(inputs, raw_score=True),
        model.predict(inputs),
        seed,
    )


def sklearn_thresholds(model):
    if hasattr(model, "_predictors"):
        return [t for row in model._predictors for p in row for t in p.nodes["num_threshold"]]
    members = np.ravel(np.array(getattr(model, "estimators_", [model]), dtype=object))
    return [t for member in members for t in member.tree_.threshold]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("task", "kind", "options"),
    [
        ("multi", tree.DecisionTreeClassifier, {}),
        ("two", tree.DecisionTreeRegressor, {}),
        ("binary", ensemble.RandomForestClassifier, {"n_estimators": 3}),
        ("value", ensemble.RandomForestRegressor, {"n_estimators": 3}),
        ("multi", ensemble.ExtraTreesClassifier, {"n_estimators": 3}),
        ("binary", ensemble.GradientBoostingClassifier, {"n_estimators": 3, "loss": "exponential"}),
        ("multi", ensemble.GradientBoostingClassifier, {"n_estimators": 3}),
        ("value", ensemble.GradientBoostingRegressor, {"n_estimators": 3, "loss": "huber"}),
        ("binary", ensemble.HistGradientBoostingClassifier, {"max_iter": 3}),
        ("multi", ensemble.HistGradientBoostingClassifier, {"max_iter": 3, "categorical_features": [1]}),
        ("positive", ensemble.HistGradientBoostingRegressor, {"max_iter": 3, "loss": "poisson"}),
    ],
)
def test_scikit_learn(task, kind, options, seed, tmp_path):
    takes_nan = not kind.__name__.startswith("Gradient")
    x, y = dataset(seed, task, missing=takes_nan and seed > 0)
    classifier = task in ("binary", "multi")
    model = kind(max_depth=4, random_state=seed, **options).fit(
        x, np.array(["no", "yes", "?"])[y] if classifier else y
    )
    skops.io.dump(model, tmp_path / "model.skops")
    inputs = probes(x, sklearn_thresholds(model), (np.nan,) * takes_nan)
    if task == "positive":
        scores = np.log(model.predict(inputs))
    else:
        name = next(n for n in ("decision_function", "predict_proba", "predict") if hasattr(model, n))
        scores = getattr(model, name)(inputs)
    agree(tmp_path / "model.skops" if seed else model, inputs, scores, model.predict(inputs), seed)


def test_exact_ties_go_as_in_the_library():
    x = [[0], [0], [1], [1], [2], [3], [3], [3]]
    y = ["b", "c", "a", "c", "a", "b", "c", "a"]
    model = tree.DecisionTreeClassifier().fit(x, y)
    assert run(compile(model, leaf_bits=3), x)["prediction"] == model.predict(x).tolist()
    # nothing to learn, so the score is exactly zero
    x = [[0], [0]]
    y = [0, 1]
    for model in (
        ensemble.GradientBoostingClassifier(),
        ensemble.HistGradientBoostingClassifier(),
        xgb.XGBClassifier(),
    ):
        assert run(compile(model.fit(x, y)), x)["prediction"] == model.predict(x).tolist()


def onnx_outputs(model, inputs, path):
    onnx.save(model, path)
    session = onnxruntime.InferenceSession(path)
    return session.run(None, {session.get_inputs()[0].name: inputs})


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("task", "kind"),
    [("multi", ensemble.RandomForestClassifier), ("binary", ensemble.RandomForestClassifier),
     ("binary", ensemble.GradientBoostingClassifier), ("value", ensemble.GradientBoostingRegressor)],
)  # fmt: skip
@pytest.mark.skl2onnx
def test_onnx(task, kind, seed, tmp_path):
    x, y = dataset(seed, task, missing=False)
    model = kind(n_estimators=3, max_depth=4, random_state=seed).fit(x, y)
    inputs = probes(x, sklearn_thresholds(model))
    path = tmp_path / "model.onnx"
    outputs = onnx_outputs(to_onnx(model, x[:1]), inputs, path)
    if task == "value":
        agree(path, inputs, outputs[0], outputs[0].ravel(), seed)
        return
    shares = np.array([list(row.values()) for row in outputs[1]])
    scores = shares if task == "multi" else shares[:, 1]
    boosted = kind is ensemble.GradientBoostingClassifier
    agree(
        path,
        inputs,
        np.log(scores / (1 - scores)) if boosted else scores,
        outputs[0],
        seed,
        0 if boosted else 0.5,
    )


def test_onnx_tree_ensemble_with_every_mode(tmp_path):
    from onnx import TensorProto, helper, numpy_helper

    def tensor(values, kind=np.float32):
        return numpy_helper.from_array(np.array(values, kind))

    node = helper.make_node(
        "TreeEnsemble",
        ["x"],
        ["y"],
        domain="ai.onnx.ml",
        n_targets=2,
        aggregate_function=0,
        tree_roots=list(range(7)),
        nodes_modes=tensor(range(7), np.uint8),
        nodes_featureids=[0, 1, 2, 3, 0, 1, 2],
        nodes_splits=tensor([1, 2.5, 0, -1, 4, 7, 0]),
        membership_values=tensor([41, 99, np.nan]),
        nodes_truenodeids=list(range(7)),
        nodes_falsenodeids=list(range(7, 14)),
        nodes_trueleafs=[1] * 7,
        nodes_falseleafs=[1] * 7,
        nodes_missing_value_tracks_true=[1, 0, 1, 0, 1, 0, 0],
        leaf_targetids=[0, 1, 0, 1, 0, 1, 0] * 2,
        leaf_weights=tensor(np.arange(14) ** 2 / 10),
    )
    ports = [
        [helper.make_tensor_value_info(n, TensorProto.FLOAT, [None, k])] for n, k in (("x", 4), ("y", 2))
    ]
    versions = [helper.make_opsetid("ai.onnx.ml", 5), helper.make_opsetid("", 19)]
    model = helper.make_model(helper.make_graph([node], "g", *ports), opset_imports=versions, ir_version=10)
    inputs = probes(dataset(0, "value")[0], [])
    inputs[:, 2] = np.trunc(inputs[:, 2])  # for a set, ONNX Runtime cuts off fractions and ONNX does not
    (outputs,) = onnx_outputs(model, inputs, tmp_path / "model.onnx")
    agree(tmp_path / "model.onnx", inputs, outputs, outputs)


@pytest.mark.parametrize("features", ["int32", "uint64", "int5", "fixed12.4", "ufixed3.7"])
def test_typed_features_are_compared_as_the_library_would(features):
    # Past 2**24, XGBoost sees several integers as one float32, and LightGBM does not.
    start, step = {
        "int32": (-(2**30), 1),
        "uint64": (2**40, 4096),
        "int5": (-16, 1),
        "fixed12.4": (-1, 1 / 16),
        "ufixed3.7": (0, 2**-7),
    }[features]
    count = {"int5": 32, "ufixed3.7": 8}.get(features, 400)
    x = start + step * np.arange(count)[:, None] + 0.0
    y = np.sin(np.arange(count) * 30 / count)
    for model in (
        xgb.XGBRegressor(n_estimators=3),
        lgb.LGBMRegressor(n_estimators=3, min_child_samples=1, min_data_in_bin=1, verbose=-1),
    ):
        design = compile(model.fit(x, y), features=features)
        assert np.allclose(run(design, x)["prediction"], model.predict(x), atol=1e-3)
        assert len(set(model.predict(x))) > 1


def test_a_data_frame_is_matched_by_name():
    x, y = dataset(0, "binary", missing=False)
    frame = pd.DataFrame(x, columns=["age", "kind of job", "x", "y"])
    model = xgb.XGBClassifier(n_estimators=2).fit(frame, y)
    assert run(compile(model), frame.iloc[:, ::-1])["prediction"] == model.predict(frame).tolist()
    with pytest.raises(InputError, match="no column is named 'age'"):
        run(compile(model), frame.rename(columns={"age": "years"}))


@pytest.mark.skl2onnx
def test_what_cannot_be_compiled_is_refused_by_name(tmp_path):
    from sklearn.decomposition import PCA
    from sklearn.pipeline import make_pipeline

    x, y = dataset(0, "value", missing=False)
    scaled = make_pipeline(PCA(), tree.DecisionTreeRegressor(max_depth=2)).fit(x, y)
    onnx.save(to_onnx(scaled, x[:1]), tmp_path / "scaled.onnx")
    skops.io.dump({"run": json.dumps}, tmp_path / "code.skops")
    for source, cause in [
        (lgb.LGBMRegressor(linear_tree=True, verbose=-1).fit(x, y), "linear leaves"),
        (xgb.XGBRegressor(booster="gblinear").fit(x, y), "gblinear"),
        (linear_model.Ridge().fit(x, y), "Ridge cannot be compiled"),
        (scaled, "step PCA cannot be folded"),
        (tree.DecisionTreeRegressor(), "not fitted"),
        (tmp_path / "scaled.onnx", "operator MatMul"),
        (tmp_path / "code.skops", "json.dumps, which is not part of a tree model"),
    ]:
        with pytest.raises(InputError, match=cause):
            compile(source)


@pytest.mark.parametrize(
    "case", [c for c in CASES if "sklearn" not in c.name and "early" not in c.name], ids=lambda c: c.name
)
def test_treelite_reads_the_same_trees(case):
    (path,) = case.glob("model.*")
    load = (
        treelite.frontend.load_lightgbm_model if "lgb" in case.name else treelite.frontend.load_xgboost_model
    )
    theirs = json.loads(load(path).dump_as_json())["trees"]
    ours = read_source(path).trees
    assert len(ours) == len(theirs)
    for mine, other in zip(ours, theirs):
        leaves = []
        features = []
        pending = [mine.root]
        while pending:
            node = mine.nodes[pending.pop()]
            if isinstance(node, Split):
                features.append(node.feature)
                pending += (node.left, node.right)
            else:
                leaves += node
        assert sorted(features) == sorted(
            n["split_feature_id"] for n in other["nodes"] if "split_feature_id" in n
        )
        children = {0} | {n.get(side) for n in other["nodes"] for side in ("left_child", "right_child")}
        ends = [n["leaf_value"] for n in other["nodes"] if "leaf_value" in n and n["node_id"] in children]
        assert np.allclose(sorted(leaves), sorted(ends))

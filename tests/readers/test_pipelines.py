"""Pipelines, searches and other ensembles, as objects, .skops and ONNX, against their own predictions."""

import lightgbm as lgb
import numpy as np
import onnx
import onnxmltools
import onnxruntime
import pandas as pd
import pytest
import skops.io
import xgboost as xgb
from onnxmltools.convert.common.data_types import FloatTensorType
from sklearn import compose, ensemble, feature_selection, impute, linear_model, model_selection
from sklearn import preprocessing as pre
from sklearn.pipeline import make_pipeline, make_union
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from support import scores_of, succeeds, to_onnx
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.readers.source import read_source
from tcamgen.sim import run

pytestmark = pytest.mark.filterwarnings("ignore")
FIXED = Hardware(storage="fixed")
NUMBERS = ["a", "b b", "count", "flag"]


def table(seed, rows=400, holes=True):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "a": rng.normal(50, 20, rows).round(1),
            "b b": rng.lognormal(0, 1, rows),
            "count": rng.integers(0, 6, rows),
            "flag": rng.random(rows) < 0.4,
            "kind": pd.Series(
                rng.choice(["oak", "yew", "ash", "7", "elm"], rows, p=[0.4, 0.3, 0.2, 0.08, 0.02]),
                dtype=object,
            ),
        }
    )
    y = frame["a"] / 20 + np.log(frame["b b"]) + frame["count"].isin([1, 4]) * 2 + frame["flag"]
    y += frame["kind"].isin(["yew", "7"]) * 2
    for name in ("a", "kind") if holes else ():
        lost = rng.random(rows) < 0.15
        frame.loc[lost, name] = np.nan
        y += lost
    return frame, y


def classes(y, count):
    return np.array(["low", "mid", "top"])[np.digitize(y, np.quantile(y, [0.4, 0.7][: count - 1]))]


def probabilities(columns):
    return np.array([values for name, values in columns.items() if name.startswith("probability_")]).T


def forest():
    return ensemble.RandomForestClassifier(5, max_depth=5, random_state=0)


def mixed(encoder, scaler=None, **options):
    numbers = make_pipeline(impute.SimpleImputer(add_indicator=True), scaler or pre.StandardScaler())
    texts = make_pipeline(impute.SimpleImputer(strategy="most_frequent"), encoder)
    return compose.make_column_transformer((numbers, ["a", "b b"]), (texts, ["kind"]), **options)


SCALERS = {
    "standard": pre.StandardScaler,
    "min-max": lambda: pre.MinMaxScaler((-1, 3), clip=True),
    "robust": pre.RobustScaler,
    "max-abs": pre.MaxAbsScaler,
    "power": pre.PowerTransformer,
    "quantile": lambda: pre.QuantileTransformer(n_quantiles=20, output_distribution="normal"),
    "bins": lambda: pre.KBinsDiscretizer(6),
    "binary": lambda: pre.Binarizer(threshold=1),
    "log": lambda: pre.FunctionTransformer(np.log1p),
    "best": lambda: feature_selection.SelectKBest(k=3),
    "union": lambda: make_union(pre.MinMaxScaler(), feature_selection.VarianceThreshold(1)),
}


@pytest.mark.parametrize("name", SCALERS)
def test_a_step_is_folded_exactly(name, tmp_path):
    """The inputs lie on each threshold that was found, and on the double just below it."""
    frame, y = table(0, holes=False)
    x = frame[NUMBERS].to_numpy(float)
    model = make_pipeline(SCALERS[name](), DecisionTreeRegressor(max_depth=6, random_state=0)).fit(x, y)
    path = tmp_path / "model.skops"
    skops.io.dump(model, path)
    probes = [x]
    for k, tests in enumerate(read_source(path).tests):
        for edge in {edge for test in tests for edge in test.edges if abs(edge) < 1e9 and edge > -1}:
            probes += (
                np.where(np.arange(4) == k, value, x[::8]) for value in (edge, np.nextafter(edge, -np.inf))
            )
    probes = np.concatenate(probes)
    got = run(compile(path, FIXED, features="float64"), probes)["prediction"]
    assert len(probes) > len(x) and np.allclose(got, model.predict(probes), atol=2e-4)


PIPELINES = {
    "one-hot": lambda: make_pipeline(
        mixed(pre.OneHotEncoder(handle_unknown="ignore"), remainder="passthrough"), forest()
    ),
    "infrequent": lambda: make_pipeline(
        mixed(pre.OneHotEncoder(drop="first", min_frequency=40, handle_unknown="infrequent_if_exist")),
        ensemble.GradientBoostingClassifier(n_estimators=4),
    ),
    "ordinal": lambda: make_pipeline(
        compose.make_column_transformer(
            (pre.OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=np.nan), ["kind", "count"]),
            remainder="passthrough",
        ),
        ensemble.HistGradientBoostingClassifier(max_iter=4, categorical_features=[0, 1]),
    ),
    "target": lambda: make_pipeline(
        mixed(pre.TargetEncoder()), lgb.LGBMClassifier(n_estimators=4, verbose=-1)
    ),
    "sparse xgboost": lambda: make_pipeline(
        compose.make_column_transformer(
            (pre.OneHotEncoder(handle_unknown="ignore"), ["kind", "flag"]),
            remainder="passthrough",
            sparse_threshold=1,
        ),
        xgb.XGBClassifier(n_estimators=4),
    ),
    "search": lambda: model_selection.GridSearchCV(
        make_pipeline(mixed(pre.OneHotEncoder(handle_unknown="ignore")), forest()),
        {"randomforestclassifier__max_depth": [2, 4]},
        cv=model_selection.StratifiedKFold(2),
        scoring="accuracy",
    ),
}


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pipeline_takes_its_own_frame_and_its_csv(name, tmp_path):
    frame, y = table(0)
    new, _ = table(1)
    new.loc[::9, "kind"] = "never seen"
    target = np.digitize(y, [4, 6]) if "xgboost" in name else classes(y, 3)
    source = model = PIPELINES[name]().fit(frame, target)
    if name not in ("target", "sparse xgboost"):
        source = tmp_path / "model.skops"
        skops.io.dump(model, source)
    design = compile(source, FIXED)
    new.to_csv(tmp_path / "new.csv")
    for inputs in (new, new.astype({"kind": "category"}), new.convert_dtypes(), tmp_path / "new.csv"):
        got = run(design, inputs, probabilities=True)
        assert np.allclose(probabilities(got), model.predict_proba(new), atol=1e-3)
    assert np.mean(np.array(got["prediction"]) == model.predict(new)) > 0.995


STUMP = DecisionTreeClassifier(max_depth=3)
ENSEMBLES = {
    "bagging": (lambda: ensemble.BaggingClassifier(STUMP, 5, max_features=3, random_state=0), 3),
    "bagging few": (lambda: ensemble.BaggingClassifier(STUMP, 9, max_samples=3, random_state=0), 3),
    "bagging values": (
        lambda: ensemble.BaggingRegressor(DecisionTreeRegressor(max_depth=3), 4, random_state=0),
        0,
    ),
    "adaboost": (lambda: ensemble.AdaBoostClassifier(STUMP, n_estimators=7, random_state=0), 2),
    "adaboost 3": (lambda: ensemble.AdaBoostClassifier(STUMP, n_estimators=7, random_state=0), 3),
    "isolation": (lambda: ensemble.IsolationForest(n_estimators=6, max_samples=32, random_state=0), 0),
    "isolation some": (
        lambda: ensemble.IsolationForest(n_estimators=6, max_features=2, contamination=0.2, random_state=0),
        0,
    ),
    "exponential": (lambda: ensemble.GradientBoostingClassifier(loss="exponential", n_estimators=3), 2),
    "histogram": (lambda: ensemble.HistGradientBoostingClassifier(max_iter=3), 2),
    "xgboost": (lambda: xgb.XGBClassifier(n_estimators=3, objective="multi:softmax"), 3),
    "one against all": (lambda: lgb.LGBMClassifier(n_estimators=3, objective="multiclassova", verbose=-1), 3),
    "lightgbm forest": (
        lambda: lgb.LGBMClassifier(
            boosting_type="rf", n_estimators=3, subsample=0.6, subsample_freq=1, verbose=-1
        ),
        3,
    ),
}


def fitted(name):
    frame, y = table(0, holes=False)
    make, count = ENSEMBLES[name]
    x, new = (each[NUMBERS].to_numpy("f4") for each in (frame, table(1, holes=False)[0]))
    return make().fit(x, np.digitize(y, [4, 6][: count - 1]) if count else y), new, count


@pytest.mark.parametrize("name", ENSEMBLES)
def test_predictions_and_probabilities(name, tmp_path):
    model, new, count = fitted(name)
    source = model
    if type(model).__module__.startswith("sklearn"):
        source = tmp_path / "model.skops"
        skops.io.dump(model, source)
    design = compile(source, FIXED)
    got = run(design, new, probabilities=bool(count))
    assert np.isclose(got["prediction"], model.predict(new), atol=1e-3).mean() > (
        0.9 if "few" in name else 0.995
    )
    if count:
        assert np.allclose(probabilities(got), model.predict_proba(new), atol=1e-3)
    else:
        with pytest.raises(InputError, match=r"no classes|no probabilities"):
            run(design, new, probabilities=True)
    if "isolation" in name:
        assert np.allclose(-(2 ** -scores_of(got)[:, 0]), model.score_samples(new), atol=1e-4)


def in_onnx(graph, feeds, inputs, tmp_path, **options):
    """Our results, and ONNX Runtime's outputs."""
    path = tmp_path / "model.onnx"
    onnx.save(graph, path)
    return run(compile(path, FIXED), inputs, **options), onnxruntime.InferenceSession(path).run(None, feeds)


def assert_same_classes(got, labels, shares):
    assert np.mean(np.array(got["prediction"]) == np.ravel(labels)) > 0.995
    assert np.allclose(probabilities(got), [list(row.values()) for row in shares], atol=1e-3)


@pytest.mark.parametrize("name", [name for name in list(ENSEMBLES)[:6] if name != "bagging few"])
@pytest.mark.skl2onnx
def test_ensembles_through_onnx(name, tmp_path):
    model, new, count = fitted(name)
    graph = to_onnx(model, new[:1], target_opset={"": 17, "ai.onnx.ml": 3})
    got, theirs = in_onnx(graph, {"X": new}, new, tmp_path, probabilities=bool(count))
    if count:
        assert_same_classes(got, *theirs)
    else:
        assert np.isclose(got["prediction"], theirs[0].ravel(), atol=1e-3).mean() > 0.995


@pytest.mark.parametrize("name", ["standard", "min-max", "robust", "max-abs", "binary", "best", "union"])
@pytest.mark.skl2onnx
def test_steps_through_onnx(name, tmp_path):
    frame, y = table(0)
    x = frame[NUMBERS].to_numpy("f4")
    last = ensemble.GradientBoostingClassifier(n_estimators=5)
    model = make_pipeline(impute.SimpleImputer(), SCALERS[name](), last).fit(x, classes(y, 2 + len(name) % 2))
    got, theirs = in_onnx(to_onnx(model, x[:1]), {"X": x}, x, tmp_path, probabilities=True)
    assert_same_classes(got, *theirs)


@pytest.mark.parametrize(
    "encoder", [pre.OneHotEncoder(handle_unknown="ignore"), pre.OrdinalEncoder()], ids=["hot", "ordinal"]
)
@pytest.mark.skl2onnx
def test_a_frame_with_text_through_onnx(encoder, tmp_path):
    frame, y = table(0, holes=False)
    frame = frame.drop(columns="flag").astype({"a": "f4", "b b": "f4"})
    steps = compose.make_column_transformer(
        (pre.StandardScaler(), ["a", "b b"]), (encoder, ["kind"]), (encoder, ["count"])
    )
    graph = to_onnx(make_pipeline(steps, forest()).fit(frame, classes(y, 3)), frame[:1])
    feeds = {value.name: frame[[name]].to_numpy() for value, name in zip(graph.graph.input, frame)}
    got, theirs = in_onnx(graph, feeds, frame, tmp_path, probabilities=True)
    assert_same_classes(got, *theirs)


@pytest.mark.parametrize("library", ["lightgbm", "xgboost"])
@pytest.mark.parametrize("count", [0, 2, 3])
def test_onnxmltools(library, count, tmp_path):
    frame, y = table(0)
    x = frame[NUMBERS].to_numpy("f4")
    y = np.digitize(y, [4, 6][: count - 1]) if count else np.exp(y / 3)
    kinds = {
        "lightgbm": (
            lgb.LGBMRegressor(n_estimators=3, objective="poisson", verbose=-1),
            lgb.LGBMClassifier(n_estimators=3, verbose=-1),
        ),
        "xgboost": (
            xgb.XGBRegressor(n_estimators=3, objective="count:poisson"),
            xgb.XGBClassifier(n_estimators=3),
        ),
    }
    convert = getattr(onnxmltools, f"convert_{library}")
    graph = convert(kinds[library][bool(count)].fit(x, y), initial_types=[("X", FloatTensorType([None, 4]))])
    got, theirs = in_onnx(graph, {"X": x}, x, tmp_path, probabilities=bool(count))
    if count:
        shares = [row if isinstance(row, dict) else dict(enumerate(row)) for row in theirs[1]]
        assert_same_classes(got, theirs[0], shares)
    else:
        assert np.allclose(got["prediction"], theirs[0].ravel(), rtol=1e-3)


def test_what_is_no_sum_of_trees_is_refused_by_name(tmp_path):
    frame, y = table(0, holes=False)
    x = frame[NUMBERS].to_numpy(float)
    skops.io.dump(lgb.LGBMRegressor(n_estimators=1, verbose=-1).fit(x, y), tmp_path / "lgb.skops")
    for source, cause in [
        (ensemble.AdaBoostRegressor(n_estimators=2).fit(x, y), "median"),
        (ensemble.BaggingRegressor(linear_model.Ridge(), 2).fit(x, y), "members are Ridge"),
        (make_pipeline(pre.Normalizer(), DecisionTreeRegressor()).fit(x, y), "step Normalizer"),
        (make_pipeline(pre.FunctionTransformer(np.sin), DecisionTreeRegressor()).fit(x, y), "with sin"),
        (model_selection.GridSearchCV(STUMP, {}), "no best estimator"),
        (tmp_path / "lgb.skops", "booster_.save_model"),
    ]:
        with pytest.raises(InputError, match=cause):
            compile(source)


def test_probabilities_on_the_command_line_and_in_rtl(tmp_path):
    model, new, _ = fitted("adaboost")
    skops.io.dump(model, tmp_path / "model.skops")
    pd.DataFrame(new[:20]).to_csv(tmp_path / "new.csv", index=False)
    succeeds("compile", tmp_path / "model.skops", "--storage", "fixed", "-o", tmp_path / "out")
    printed = succeeds("run", tmp_path / "out", tmp_path / "new.csv", "--probabilities")
    assert printed == succeeds(
        "run", tmp_path / "out", tmp_path / "new.csv", "--probabilities", "--on", "rtl"
    )
    shares = np.array([line.split(",")[2:] for line in printed.split()[1:]], float)
    assert np.allclose(shares, model.predict_proba(new[:20]), atol=1e-3)

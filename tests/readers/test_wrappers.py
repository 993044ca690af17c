"""scikit-learn's wrappers and working points, against their own predictions."""

import lightgbm as lgb
import numpy as np
import pytest
import sklearn
import skops.io
import xgboost as xgb
from sklearn import ensemble, metrics, model_selection
from sklearn import preprocessing as pre
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier
from sklearn.multioutput import MultiOutputClassifier, MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from support import CANCER, FIREWALL, refused, scores_of, succeeds
from tcamgen.compiler import Hardware, compile, load, program, update
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save, save_image
from tcamgen.sim import run, run_rtl
from traffic import through_updates

pytestmark = pytest.mark.filterwarnings("ignore")
FIXED = Hardware(storage="fixed")
RNG = np.random.default_rng(0)
X = RNG.normal(size=(400, 3)).astype(np.float32).astype(float)
PROBES = RNG.normal(size=(300, 3)).astype(np.float32).astype(float)
VALUE = X[:, 0] + X[:, 1] * X[:, 2] + RNG.normal(0, 0.7, 400)
TARGETS = {
    "two": np.where(VALUE > 0.3, "yes", "no"),
    "one and two": 1 + (VALUE > 0),
    "three": np.array(["low", "mid", "top"])[np.digitize(VALUE, [-0.5, 0.5])],
    "flags": np.c_[VALUE > 0, X[:, 1] + VALUE > 1].astype(int),
    "value": np.exp(VALUE / 2),
    "values": np.c_[VALUE, X[:, 2] * 3 + 7],
}


def tree(depth=3):
    return DecisionTreeClassifier(max_depth=depth, random_state=0)


def forest(depth=3):
    return ensemble.RandomForestClassifier(5, max_depth=depth, random_state=0)


def boosting():
    return ensemble.GradientBoostingClassifier(n_estimators=5, max_depth=2, random_state=0)


def histogram():
    return ensemble.HistGradientBoostingClassifier(max_iter=5, max_depth=2)


def regressor():
    return ensemble.GradientBoostingRegressor(n_estimators=5, max_depth=2, random_state=0)


def xgboost():
    return xgb.XGBClassifier(n_estimators=5, max_depth=2)


def lightgbm():
    return lgb.LGBMClassifier(n_estimators=5, num_leaves=4, verbose=-1)


def calibrated(member, method="sigmoid", **options):
    return CalibratedClassifierCV(member, method=method, **{"cv": 2, "ensemble": False} | options)


def tuned(member, **options):
    return TunedThresholdClassifierCV(member, cv=2, thresholds=9, **options)


def numbered(*members):
    return [(f"m{k}", member) for k, member in enumerate(members)]


WRAPPED = {
    "sigmoid of a forest": ("two", calibrated(forest())),
    "sigmoid of boosting": ("two", calibrated(boosting())),
    "sigmoid of xgboost": ("two", calibrated(FrozenEstimator(xgboost().fit(X, VALUE > 0.3)))),
    "isotonic": ("two", calibrated(histogram(), "isotonic")),
    "isotonic of a forest": ("two", calibrated(forest(), "isotonic")),
    "temperature": ("two", calibrated(boosting(), "temperature")),
    "temperature of a forest": ("two", calibrated(forest(), "temperature")),
    "temperature of three": ("three", calibrated(forest(), "temperature")),
    "temperature of three margins": ("three", calibrated(boosting(), "temperature")),
    "sigmoid of three": ("three", calibrated(boosting())),
    "sigmoid of three shares": ("three", calibrated(forest())),
    "folds of trees": ("two", calibrated(tree(), ensemble=True)),
    "folds of three": ("three", calibrated(tree(), ensemble=True)),
    "one against the rest": ("three", OneVsRestClassifier(forest())),
    "boosting against the rest": ("three", OneVsRestClassifier(boosting())),
    "lightgbm against the rest": ("three", OneVsRestClassifier(lightgbm())),
    "one against one": ("two", OneVsRestClassifier(boosting())),
    "labels against the rest": ("flags", OneVsRestClassifier(boosting())),
    "flags": ("flags", MultiOutputClassifier(forest(None))),
    "soft vote": (
        "three",
        ensemble.VotingClassifier(
            numbered(tree(), "drop", make_pipeline(pre.StandardScaler(), forest())),
            voting="soft",
            weights=[1, 5, 2],
        ),
    ),
    "hard vote": ("three", ensemble.VotingClassifier(numbered(tree(1), tree(2), tree(5)))),
    "mean": (
        "value",
        ensemble.VotingRegressor(numbered(regressor(), ensemble.HistGradientBoostingRegressor(max_iter=3))),
    ),
    "outputs": ("values", MultiOutputRegressor(regressor())),
    "log": ("value", TransformedTargetRegressor(regressor(), func=np.log1p, inverse_func=np.expm1)),
    "root": ("value", TransformedTargetRegressor(regressor(), func=np.sqrt, inverse_func=np.square)),
    "scaled": ("value", TransformedTargetRegressor(regressor(), transformer=pre.StandardScaler())),
    "each scaled": (
        "values",
        MultiOutputRegressor(TransformedTargetRegressor(regressor(), transformer=pre.MinMaxScaler())),
    ),
    "both scaled": (
        "values",
        TransformedTargetRegressor(DecisionTreeRegressor(max_depth=3), transformer=pre.RobustScaler()),
    ),
    "votes on the threshold": ("two", FixedThresholdClassifier(forest(None), threshold=0.6)),
    "votes on the usual one": ("two", FixedThresholdClassifier(ensemble.ExtraTreesClassifier(4))),
    "first is positive": ("two", FixedThresholdClassifier(forest(None), threshold=0.8, pos_label="no")),
    "threshold of margins": (
        "two",
        FixedThresholdClassifier(
            boosting(), threshold=0.2, pos_label="no", response_method="decision_function"
        ),
    ),
    "threshold of calibration": ("two", FixedThresholdClassifier(calibrated(boosting()), threshold=0.7)),
    "tuned": ("two", tuned(histogram())),
    "tuned for class one": ("one and two", tuned(boosting(), scoring="f1")),
    "tuned by keyword": ("two", tuned(tree(), scoring=metrics.make_scorer(metrics.f1_score, pos_label="no"))),
    "after a scaler": ("two", make_pipeline(pre.StandardScaler(), tuned(calibrated(forest())))),
    "random search": (
        "two",
        model_selection.RandomizedSearchCV(
            tree(),
            {"max_depth": np.arange(2, 5)},
            n_iter=2,
            cv=model_selection.ShuffleSplit(2),
            scoring=lambda model, x, y: model.score(x, y),
        ),
    ),
}


# From scikit-learn 1.10 on, these calibrate the log odds of each class, which are no sum of leaves.
IS_NEW = tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 10)
NO_SUMS = [WRAPPED.pop(name) for name in ("sigmoid of three", "sigmoid of three shares") if IS_NEW]


def table_of(columns, prefix):
    return np.array([values for name, values in columns.items() if name.startswith(prefix)]).T


@pytest.mark.parametrize("name", WRAPPED)
def test_a_wrapper_predicts_as_it_does_itself(name, tmp_path):
    target, model = WRAPPED[name]
    is_foreign = "xgboost" in name or "lightgbm" in name
    source = model.fit(X, VALUE > 0.3 if "xgboost" in name else TARGETS[target])
    if not is_foreign:
        source = tmp_path / "model.skops"
        skops.io.dump(model, source)
    design = compile(source, FIXED, leaf_bits=24)
    has_probabilities = bool(design.image.labels) and name != "hard vote"
    columns = run(design, PROBES, probabilities=has_probabilities)
    got = table_of(columns, "prediction")
    wanted = model.predict(PROBES).reshape(len(PROBES), -1)
    if target.startswith("value"):
        np.testing.assert_allclose(got, wanted, atol=1e-4)
    else:
        assert got.astype(str).tolist() == wanted.astype(str).tolist()
        assert len(np.unique(wanted)) > 1
    if has_probabilities:
        np.testing.assert_allclose(table_of(columns, "probability"), model.predict_proba(PROBES), atol=2e-4)


@pytest.mark.parametrize(
    ("target", "model", "message"),
    [
        ("two", calibrated(boosting(), ensemble=True), "no sum of leaves.*ensemble=False"),
        ("three", calibrated(forest(), "isotonic"), "use 'temperature'" if IS_NEW else "use 'sigmoid'"),
        *((*each, "1.10 on.*use method='temperature'") for each in NO_SUMS),
        ("two", ensemble.VotingClassifier(numbered(boosting(), tree()), voting="soft"), "trees and forests"),
        ("two", ensemble.VotingClassifier(numbered(forest(), tree())), "hard vote with single trees"),
        ("two", ensemble.StackingClassifier(numbered(tree()), cv=2), "compile each member alone"),
        ("three", OneVsOneClassifier(tree()), "use OneVsRestClassifier"),
        ("value", TransformedTargetRegressor(regressor(), transformer=pre.PowerTransformer()), "regressor_"),
    ],
)
def test_what_is_no_sum_is_refused_with_advice(target, model, message):
    with pytest.raises(InputError, match=message):
        compile(model.fit(X, TARGETS[target]), FIXED)


CLASSIFIERS = {
    "xgboost": xgboost,
    "lightgbm": lightgbm,
    "tree": tree,
    "votes": lambda: ensemble.RandomForestClassifier(10, max_samples=30, random_state=0),
    "adaboost": lambda: ensemble.AdaBoostClassifier(n_estimators=5),
    "calibrated": lambda: calibrated(boosting(), "isotonic"),
}


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_threshold_changes_only_the_class(name):
    model = CLASSIFIERS[name]().fit(X, (VALUE > 0.3).astype(int))
    shares = model.predict_proba(PROBES)[:, 1]
    first = compile(model, Hardware(storage="indexed"), features="float64")
    on_a_share = [float(np.median(shares[1:]))] if name in ("tree", "votes") else []
    for threshold in (0, 0.1, 0.3, 0.5, 0.7, 1, *on_a_share):
        design = program(first, model, threshold=threshold)
        columns = run(design, PROBES)
        assert columns["prediction"] == (shares > threshold).tolist(), threshold
        np.testing.assert_allclose(scores_of(columns), scores_of(run(first, PROBES)), atol=1e-12)


@pytest.mark.further
@pytest.mark.parametrize("storage", ["compact", "lutram", "indexed", "fixed"])
def test_a_forests_threshold_in_hardware(storage, tmp_path):
    x = (X * 2 + 8).round().clip(0, 15)
    model = forest(2).fit(x, VALUE > 0)
    design = compile(model, Hardware(storage=storage), features="uint4", threshold=0.6)
    save(design, tmp_path)
    if storage != "fixed":
        save_image(program(design, model, threshold=0.4), tmp_path)
    wanted = model.predict_proba(x)[:, 1] > (0.6 if storage == "fixed" else 0.4)
    assert run_rtl(tmp_path, x)["prediction"] == list(map(str, wanted))
    assert (wanted != model.predict(x)).any()


@pytest.mark.further
@pytest.mark.parametrize("live_writes", [True, False])
@pytest.mark.parametrize("storage", ["compact", "indexed"])
def test_a_new_threshold_is_one_write_under_traffic(storage, live_writes, tmp_path):
    x = (X * 2 + 8).round().clip(0, 15)
    model = xgboost().fit(x, VALUE > 0)
    first = compile(
        model, Hardware(storage=storage, clocks=6, live_writes=live_writes, tag_bits=3), features="uint4"
    )
    designs = [first, *(program(first, model, threshold=share) for share in (0.7, 0, 0.4))]
    assert [len(update(first, design)) for design in designs[1:]] == [1 + live_writes] * 3
    through_updates(designs, x[:60], tmp_path)


def test_program_remembers_the_threshold(tmp_path):
    model = CANCER / "model.json"
    succeeds("compile", model, "--features", "uint8", "--storage", "indexed", "-o", tmp_path)
    usual = load(tmp_path).image.units.threshold
    assert "above a probability of 0.9" in succeeds("program", tmp_path, model, "--threshold", 0.9)
    assert "0 writes" in succeeds("program", tmp_path, model)
    assert load(tmp_path).image.units.threshold > usual
    assert "from 0 to 1" in refused("program", tmp_path, model, "--threshold", 90)
    assert "are for models" in refused("compile", FIREWALL / "rules.csv", "--threshold", 0.9, "-o", tmp_path)


def test_a_threshold_needs_two_classes():
    with pytest.raises(InputError, match="two classes, and this model has 3"):
        compile(tree().fit(X, TARGETS["three"]), threshold=0.4)
    with pytest.raises(InputError, match="gives none"):
        compile(ensemble.IsolationForest(n_estimators=2, max_samples=8).fit(X), threshold=0.4)

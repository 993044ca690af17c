"""A library that works otherwise than tcamgen knows gets a refusal or a warning, and no silent misread."""

import io
import logging
import zipfile
from dataclasses import replace

import lightgbm as lgb
import numpy as np
import onnxruntime
import pandas as pd
import pytest
import sklearn
import skops.io
import xgboost as xgb
from catboost import CatBoostClassifier, CatBoostRegressor
from onnx import TensorProto, helper, numpy_helper
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from support import refused, scores_of, written
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.readers.models import objects
from tcamgen.sim import run

FIXED = Hardware(storage="fixed")
RNG = np.random.default_rng(0)
X = RNG.normal(size=(200, 2))
Y = (X.sum(axis=1) + RNG.normal(0, 0.5, 200) > 0).astype(int)
FRAME = pd.DataFrame({"kind": RNG.choice(list("abc"), 200), "x": X[:, 0]})
CATEGORIES = FRAME.astype({"kind": "category"})
QUIET = {"verbose": 0, "allow_writing_files": False}


def forest():
    return RandomForestClassifier(3, max_depth=2, random_state=0)


def calibrated(method):
    member = GradientBoostingClassifier(n_estimators=5, random_state=0)
    return CalibratedClassifierCV(member, method=method, cv=2, ensemble=False).fit(X, Y)


def encoding():
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), (StandardScaler(), ["x"]))
    return make_pipeline(columns, forest()).fit(FRAME, Y)


TRAINED = {
    "xgboost": lambda: xgb.XGBClassifier(n_estimators=3, enable_categorical=True).fit(CATEGORIES, Y),
    "xgboost's booster": lambda: xgb.train({}, xgb.DMatrix(X, Y), 3),
    "lightgbm": lambda: lgb.LGBMRegressor(n_estimators=3, verbose=-1).fit(CATEGORIES, Y),
    "lightgbm's booster": lambda: lgb.train({"verbose": -1}, lgb.Dataset(X, Y), 3),
    "catboost": lambda: CatBoostClassifier(3, one_hot_max_size=9, **QUIET).fit(FRAME, Y, cat_features=[0]),
    "pipeline": encoding,
    "search": lambda: GridSearchCV(forest(), {"max_depth": [1, 2]}, cv=2).fit(X, Y),
    "sigmoid": lambda: calibrated("sigmoid"),
    "isotonic in a file": lambda: calibrated("isotonic"),
}


@pytest.mark.parametrize("name", TRAINED)
def test_a_reading_that_disagrees_with_the_library_is_refused(name, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "tcamgen")
    source = TRAINED[name]()
    if "file" in name:
        source = written(tmp_path, skops.io.dumps(source), "model.skops")
    compile(source, FIXED)
    assert "probe" not in caplog.text
    read = objects.read_object

    def misread(*arguments):
        model = read(*arguments)
        return replace(model, base=(model.base[0] + 0.2, *model.base[1:]))

    monkeypatch.setattr(objects, "read_object", misread)
    with pytest.raises(InputError, match=r"differ from its own on \d+ of 256 probe inputs; \S+ \d+\.\d+"):
        compile(source, FIXED)


def saved_by(version, model, change=bytes):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(skops.io.dumps(model))) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            schema = change(old.read(name)) if name == "schema.json" else None
            new.writestr(
                name, schema.replace(sklearn.__version__.encode(), version) if schema else old.read(name)
            )
    return result.getvalue()


def test_a_file_of_another_version_is_not_called_damaged(tmp_path):
    data = saved_by(b"1.4.2", forest().fit(X, Y), lambda schema: schema.replace(b'"nodes"', b'"older"'))
    message = refused("compile", written(tmp_path, data, "model.skops"), "-o", tmp_path / "out")
    assert f"scikit-learn 1.4.2 saved it, and {sklearn.__version__} is installed" in message


def test_a_calibration_from_the_other_side_of_1_10_is_refused(tmp_path):
    other = b"1.9.1" if tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 10) else b"1.10.0"
    source = written(tmp_path, saved_by(other, calibrated("sigmoid")), "model.skops")
    assert "calibrates otherwise" in refused("compile", source, "-o", tmp_path / "out")


def test_a_file_does_not_choose_the_method_that_a_probe_calls(tmp_path):
    model = FixedThresholdClassifier(forest()).fit(X, Y)
    model.response_method = "fit"
    source = written(tmp_path, skops.io.dumps(model), "model.skops")
    assert "takes its scores from 'fit'" in refused("compile", source, "-o", tmp_path / "out")


@pytest.mark.parametrize("loss", ["LogLinQuantile", "Cox"])
def test_more_losses_of_catboost(loss):
    model = CatBoostRegressor(3, loss_function=loss, **QUIET).fit(X, 1 + np.abs(X[:, 0]))
    assert np.allclose(run(compile(model, FIXED), X)["prediction"], model.predict(X), atol=1e-4)


STUMP = {
    "nodes_treeids": [0] * 3, "nodes_nodeids": [0, 1, 2], "nodes_modes": ["BRANCH_LEQ", "LEAF", "LEAF"],
    "nodes_featureids": [0] * 3, "nodes_values": [0.5, 0.0, 0.0], "nodes_truenodeids": [1, 0, 0],
    "nodes_falsenodeids": [2, 0, 0], "domain": "ai.onnx.ml",
}  # fmt: skip
INPUTS = np.array([[0.0], [1.0]], np.float32)


def regressor(targets, transform="NONE"):
    votes = {"target_treeids": [0, 0], "target_nodeids": [1, 2], "target_ids": [0, targets - 1]}
    return helper.make_node(
        "TreeEnsembleRegressor", ["X"], ["S"], n_targets=targets, post_transform=transform,
        target_weights=[1.0, 2.0], **votes, **STUMP,
    )  # fmt: skip


def both(nodes, output, tmp_path, constants=()):
    """Returns our columns, and what ONNX Runtime gives for the output."""
    inputs = [helper.make_tensor_value_info("X", TensorProto.FLOAT, [None, 1])]
    graph = helper.make_graph(nodes, "g", inputs, [helper.make_empty_tensor_value_info(output)], constants)
    opsets = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
    data = helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()
    (theirs,) = onnxruntime.InferenceSession(data).run(None, {"X": INPUTS})
    return run(compile(written(tmp_path, data, "model.onnx"), FIXED), INPUTS), theirs


@pytest.mark.parametrize("targets", [1, 2])
def test_a_warning_comes_just_where_onnx_runtime_ignores_the_transform(targets, tmp_path, caplog):
    ours, theirs = both([regressor(targets, "LOGISTIC")], "S", tmp_path)
    predictions = np.array([values for name, values in ours.items() if name.startswith("prediction")]).T
    assert np.allclose(predictions, 1 / (1 + np.exp(-scores_of(ours))))
    assert ("ignores LOGISTIC" in caplog.text) == (not np.allclose(predictions, theirs, atol=1e-4))


def test_of_two_base_values_a_lone_score_takes_that_of_its_class(tmp_path):
    votes = {
        "class_treeids": [0, 0],
        "class_nodeids": [1, 2],
        "class_ids": [0, 0],
        "class_weights": [-1.0, 2.0],
    }
    node = helper.make_node(
        "TreeEnsembleClassifier", ["X"], ["L", "S"], classlabels_int64s=[0, 1], base_values=[0.25, 5.0],
        **votes, **STUMP,
    )  # fmt: skip
    ours, theirs = both([node], "L", tmp_path)
    assert ours["prediction"] == theirs.tolist() == [0, 1]


def test_softmax_argmax_and_a_list_of_labels_make_a_classifier(tmp_path):
    nodes = [
        regressor(2),
        helper.make_node("Softmax", ["S"], ["P"], axis=1),
        helper.make_node("ArgMax", ["P"], ["K"], axis=1, keepdims=0),
        helper.make_node("Gather", ["labels", "K"], ["L"]),
    ]
    ours, theirs = both(nodes, "L", tmp_path, [numpy_helper.from_array(np.array([7, 3]), "labels")])
    assert ours["prediction"] == theirs.tolist() == [7, 3]

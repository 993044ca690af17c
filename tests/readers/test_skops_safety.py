"""A .skops file chooses nothing that is called, and no damaged tree reaches scikit-learn's C."""

import functools
import io
import json
import zipfile

import numpy as np
import pytest
import skops.io
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.feature_selection import SelectFromModel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeRegressor

from support import refused, succeeds, written
from tcamgen.readers.models import skops as reader

X = np.random.default_rng(0).integers(0, 4, (60, 3))
Y = X[:, 0] + 2.0 * X[:, 1]


def selecting():
    forest = RandomForestRegressor(2, max_depth=2, random_state=0)
    return make_pipeline(SelectFromModel(forest), DecisionTreeRegressor(max_depth=2)).fit(X, Y)


def refusal(data, tmp_path):
    return refused("compile", written(tmp_path, data, "model.skops"), "-o", tmp_path / "out")


def with_node(data, change):
    """Changes the top node of a file's schema."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, json.dumps(change(json.loads(content))) if name == "schema.json" else content)
    return result.getvalue()


def test_a_selector_compiles_when_it_is_whole(tmp_path):
    source = written(tmp_path, skops.io.dumps(selecting()), "model.skops")
    assert "rows" in succeeds("compile", source, "--storage", "fixed", "-o", tmp_path / "out")


@pytest.mark.parametrize("member", ["feature", "children_left", "children_right"])
def test_a_damaged_tree_inside_a_selector(member, tmp_path):
    model = selecting()
    getattr(model[0].estimator_.estimators_[1].tree_, member)[0] = 10**9
    assert "node 0 of a tree names" in refusal(skops.io.dumps(model), tmp_path)


@pytest.mark.parametrize("getter", [functools.partial(np.add, 1), np.negative, "_repr_html_"])
def test_a_stored_function_is_not_called(getter, tmp_path):
    model = selecting()
    model[0].importance_getter = getter
    message = refusal(skops.io.dumps(model), tmp_path)
    assert ("takes its importances from" if isinstance(getter, str) else "would call the stored") in message


def test_nothing_stands_in_for_a_method(tmp_path):
    model = make_pipeline(OneHotEncoder(), DecisionTreeRegressor(max_depth=2)).fit(X, Y)
    model[0].transform = functools.partial(np.add, 1)
    assert "in place of the method transform" in refusal(skops.io.dumps(model), tmp_path)


@pytest.mark.parametrize(
    ("module", "name", "said"),
    [
        ("sklearn.utils.validation", "check_array", "to be called while it is loaded"),
        ("functools", "partial", "to be called while it is loaded"),
        ("sklearn._loss.loss", "check_scalar", "not part of a tree model"),
    ],
)
def test_a_function_is_no_constructor(module, name, said, tmp_path):
    def change(node):
        top = {
            "__module__": module,
            "__class__": name,
            "__loader__": "ConstructorFromReduceNode",
            "__id__": 1,
        }
        return {**node, **top, "content": node}

    assert said in refusal(with_node(skops.io.dumps(([[1.0]],)), change), tmp_path)


@pytest.mark.parametrize("loss", ["squared_error", "absolute_error", "gamma", "poisson", "quantile"])
def test_each_loss_is_listed(loss):
    model = HistGradientBoostingRegressor(loss=loss, quantile=0.5, max_iter=1).fit(X, Y + 1)
    assert (reader.load_skops(skops.io.dumps(model)).predict(X) == model.predict(X)).all()


def test_an_old_skops_is_refused(tmp_path, monkeypatch):
    data = skops.io.dumps(selecting())
    monkeypatch.setattr(reader.metadata, "version", lambda _: "0.14.0")
    assert "install skops 0.15" in refusal(data, tmp_path)

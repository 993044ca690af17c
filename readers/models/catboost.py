"""Reads CatBoost's JSON export."""

import json
import math
import tempfile
from pathlib import Path
from typing import Any

from tcamgen.design import limits
from tcamgen.design.trees import Model, Node, Split, Tree
from tcamgen.encodings.errors import InputError, about

from .catboost_features import Features
from .estimators import plain_labels

_CLASSIFIERS = {
    "Logloss": "sigmoid",
    "CrossEntropy": "sigmoid",
    "Focal": "sigmoid",
    "MultiClass": "softmax",
    "MultiClassOneVsAll": "sigmoid",
}
_REGRESSORS = {
    **dict.fromkeys(("Poisson", "Tweedie"), "exp"),
    **dict.fromkeys(("MultiLogloss", "MultiCrossEntropy"), "step"),  # Each label is 0 or 1.
    **dict.fromkeys((
        "RMSE", "MAE", "MAPE", "Quantile", "Huber", "Lq", "Expectile", "LogCosh", "MultiRMSE",
        "MultiRMSEWithMissingValues", "MultiQuantile", "YetiRank", "YetiRankPairwise", "PairLogit",
        "PairLogitPairwise", "QueryRMSE", "QuerySoftMax", "LambdaMart", "LogLinQuantile", "Cox", "RMSPE",
        "SurvivalAft", "StochasticFilter", "StochasticRank", "GroupQuantile",
    ), "identity"),
}  # fmt: skip
_DEEPEST = 16  # CatBoost allows a symmetric tree no deeper than this.


class _Trees:
    def __init__(self, features: Features, scale: float, scores: int) -> None:
        self._features = features
        self._scale = scale
        self._scores = tuple(range(scores))

    def _split(self, split: dict[str, Any], left: int, right: int) -> Split:
        return Split(*self._features.test(split), left, right)

    def symmetric(self, tree: dict[str, Any]) -> Tree:
        """Split k gives bit k of a leaf's number. Node n has the children 2n and 2n + 1."""
        splits = tree["splits"] or []
        values = tree["leaf_values"]
        width = len(self._scores)
        limits.check("its depth", len(splits), _DEEPEST, least=0)
        if len(values) != width << len(splits):
            raise InputError(f"it has {len(values)} values, for {1 << len(splits)} leaves of {width}")
        nodes: dict[int, Node] = {
            n: self._split(splits[-n.bit_length()], 2 * n, 2 * n + 1) for n in range(1, 1 << len(splits))
        }
        for leaf in range(1 << len(splits)):
            nodes[leaf + (1 << len(splits))] = tuple(self._scale * v for v in values[leaf * width :][:width])
        return Tree(nodes, self._scores, root=1)

    def nested(self, tree: dict[str, Any]) -> Tree:
        nodes: dict[int, Node] = {}
        waiting = [(1, tree)]
        while waiting:
            n, node = waiting.pop()
            if "split" in node:
                nodes[n] = self._split(node["split"], 2 * n, 2 * n + 1)
                waiting += ((2 * n, node["left"]), (2 * n + 1, node["right"]))
            else:
                values = node["value"] if isinstance(node["value"], list) else [node["value"]]
                nodes[n] = tuple(self._scale * value for value in values)
        return Tree(nodes, self._scores, root=1)


def _member(info: dict[str, Any], key: str) -> Any:
    """Returns a member that some releases store as JSON text."""
    value = info.get(key, {})
    return json.loads(value) if isinstance(value, str) else value


def _labels(info: dict[str, Any], scores: int) -> tuple[str | int | float, ...]:
    classes = _member(info, "class_params") or _member(info, "multiclass_params")
    numbers = classes.get("class_to_label") or range(max(scores, 2))
    names = classes.get("class_names")
    return plain_labels(names[int(number)] if names else int(number) for number in numbers)


def _loss(info: dict[str, Any]) -> str:
    """A sum of models has no parameters. It has a loss only if its parts agree, and else gives raw values."""
    if "params" in info or not any(key.startswith("model0:") for key in info):
        return str(_member(info, "params")["loss_function"]["type"])
    return str(_member(info, "loss_function").get("type", "RMSE"))


def read_catboost(document: dict[str, Any]) -> Model:
    features = Features(document["features_info"])
    info = document["model_info"]
    loss = _loss(info)
    link = _CLASSIFIERS.get(loss) or _REGRESSORS.get(loss)
    if not link:
        raise InputError(f"the loss {loss!r} is not one that tcamgen knows")
    scale, bias = document.get("scale_and_bias", (1, 0))
    symmetric = document.get("oblivious_trees")
    scores = len(bias) if isinstance(bias, list) and bias else 1
    if symmetric:
        scores = len(symmetric[0]["leaf_values"]) >> len(symmetric[0]["splits"] or ())
    limits.check("scores", scores, limits.SCORES)
    reader = _Trees(features, scale, scores)
    trees = []
    for k, tree in enumerate(symmetric or document["trees"]):
        with about(f"tree {k}"):
            trees.append(reader.symmetric(tree) if symmetric else reader.nested(tree))
    least = float(info.get("binclass_probability_threshold", 0.5))
    return Model(
        features=len(features),
        names=features.names,
        trees=trees,
        base=tuple(map(float, bias if isinstance(bias, list) and bias else [bias or 0] * scores)),
        labels=_labels(info, scores) if loss in _CLASSIFIERS else (),
        link=link,
        library="catboost",
        categories=features.categories,
        unread=features.unread,
        boundary=math.log(least / (1 - least)) if scores == 1 else 0.0,
    )


def read_catboost_object(model: Any) -> Model:
    if not model.is_fitted():
        raise InputError(f"this {type(model).__name__} is not fitted")
    if model.get_text_feature_indices() or model.get_embedding_feature_indices():
        raise InputError(
            "it has text or embedding features; encode those columns as numbers, and train again"
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        model.save_model(str(path), format="json")
        return read_catboost(json.loads(path.read_bytes()))

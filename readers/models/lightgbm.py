"""Reads LightGBM's text models."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from tcamgen.design import limits
from tcamgen.design.reading import SourceOptions
from tcamgen.design.trees import Model, Node, Predicate, Split, Tree
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError, about

from ..text.lines import Line, is_comment, lines_of
from .estimators import as_classifier, as_regressor, say_trees_are_dropped
from .lightgbm_categories import placed_categories

T = TypeVar("T")

_ZERO = float32(1e-35)  # LightGBM reads anything this small as zero.
_VERSIONS = ("v2", "v3", "v4")
_MISSING_KINDS = ("none", "zero", "nan")
_OBJECTIVE_OPTIONS = ("sigmoid", "num_class", "sqrt")
_LINKS = {
    "identity": (
        "regression", "regression_l1", "huber", "fair", "quantile", "mape", "lambdarank",
        "rank_xendcg", "custom",
    ),
    "softmax": ("multiclass",),
    "sigmoid": ("binary", "multiclassova", "cross_entropy", "xentropy"),
    "softplus": ("cross_entropy_lambda", "xentlambda"),
    "exp": ("poisson", "gamma", "tweedie"),
}  # fmt: skip


class _Section(dict[str, tuple[int, str]]):
    """The lines `key=values` of the head, or of one tree."""

    def text(self, key: str) -> str:
        return self.get(key, (0, ""))[1]

    def list_of(self, key: str, kind: Callable[[str], T], count: int) -> list[T]:
        if key not in self and count:
            raise InputError(f"the line {key}= is missing")
        number, text = self.get(key, (0, ""))
        try:
            values = [kind(item) for item in text.split()]
        except ValueError:
            raise InputError(f"line {number}: {key} holds something that is not a number") from None
        if len(values) != count:
            raise InputError(f"line {number}: {key} has {len(values)} values, not {count}")
        return values

    def integer(self, key: str) -> int:
        return self.list_of(key, int, 1)[0]


@cache
def _at_most(threshold: float, decision: int) -> Predicate:
    default = bool(decision & 2)
    missing = _MISSING_KINDS[decision >> 2]

    def goes_left(x: float) -> bool:
        if math.isnan(x) and missing == "nan":
            return default
        if math.isnan(x) or abs(x) <= _ZERO:
            return default if missing == "zero" else threshold >= 0
        return x <= threshold

    return Predicate.of(goes_left, [threshold, -_ZERO, _ZERO])


def _among(words: list[int]) -> Predicate:
    """The categories in the bit set go left. Fractions are cut off, towards zero."""
    listed = {32 * k + bit for k, word in enumerate(words) if word for bit in range(32) if word >> bit & 1}
    points = [-1, *(c + k for c in listed for k in (0, 1))]
    return Predicate.of(lambda x: -1 < x < 2**31 and int(x) in listed, points)


def _tree(section: _Section, score: int) -> Tree:
    if section.text("is_linear") not in ("", "0"):
        raise InputError("it has linear leaves (linear_tree), which cannot be compiled")
    leaves = section.integer("num_leaves")
    values = section.list_of("leaf_value", float, leaves)
    nodes: dict[int, Node] = {~k: (value,) for k, value in enumerate(values)}
    if leaves <= 1:
        return Tree(nodes, (score,), root=-1)
    features, decisions, left, right = (
        section.list_of(key, int, leaves - 1)
        for key in ("split_feature", "decision_type", "left_child", "right_child")
    )
    sets = section.integer("num_cat") if "num_cat" in section else 0
    bounds = section.list_of("cat_boundaries", int, sets + 1) if sets > 0 else [0]
    words = section.list_of("cat_threshold", int, bounds[-1])
    for k, threshold in enumerate(section.list_of("threshold", float, leaves - 1)):
        if not 0 <= decisions[k] >> 2 < len(_MISSING_KINDS):
            raise InputError(f"node {k} has the decision type {decisions[k]}, which tcamgen does not know")
        if not decisions[k] & 1:
            test = _at_most(threshold, decisions[k])
        elif 0 <= threshold < sets:
            test = _among(words[bounds[int(threshold)] : bounds[int(threshold) + 1]])
        else:
            raise InputError(f"node {k} names the category set {threshold:g} of {sets}")
        nodes[k] = Split(features[k], test, left[k], right[k])
    return Tree(nodes, (score,))


def _sections(lines: Iterable[Line]) -> list[_Section]:
    sections = [_Section()]
    ended = False
    for number, line in lines:
        key, _, text = (part.strip() for part in line.partition("="))
        key = key.lower()
        start = line.strip()[:19]
        if start.lower() == "pandas_categorical:":
            sections[0]["pandas_categorical"] = (number, line.strip()[len(start) :])
            continue
        ended |= key in ("end of trees", "feature importances:", "feature_importances:")
        if ended or not key or is_comment(line):
            continue
        if key == "tree" and text:
            sections.append(_Section())
            limits.check("trees", len(sections) - 1, limits.TREES)
        elif key in sections[-1] and text:
            raise InputError(f"line {number}: {key} is given twice")
        sections[-1][key] = (number, text)
    listed = len(sections[0].text("tree_sizes").split())
    if not ended or listed not in (0, len(sections) - 1):
        raise InputError(f"it is cut short or lacks trees: {len(sections) - 1} of {listed} are there")
    return sections


def read_lightgbm(lines: Iterable[Line]) -> Model:
    head, *sections = _sections(lines)
    objective, *options = head.text("objective").lower().split() or ["custom"]
    unknown = [option for option in options if option.partition(":")[0] not in _OBJECTIVE_OPTIONS]
    if unknown:
        raise InputError(f"the objective's option {unknown[0]!r} is not one that tcamgen knows")
    if head.text("version").lower() not in ("", *_VERSIONS):
        raise InputError(f"its version, {head.text('version')[:20]!r}, is not one that tcamgen knows")
    link = next((link for link, names in _LINKS.items() if objective in names), None)
    if not link:
        raise InputError(f"the objective {objective!r} is not one that tcamgen knows")
    scores = head.integer("num_tree_per_iteration")
    limits.check("scores", scores, limits.SCORES)
    if len(sections) % scores or not sections:
        raise InputError(f"its {len(sections)} trees are not whole rounds of {scores}")
    trees = []
    for k, section in enumerate(sections):
        with about(f"tree {k}"):
            trees.append(_tree(section, k % scores))
    gain = next((float(o.removeprefix("sigmoid:")) for o in options if o.startswith("sigmoid:")), 1)
    features = head.integer("max_feature_idx") + 1
    names = head.list_of("feature_names", str, features)
    classes = objective in ("binary", "multiclass", "multiclassova")
    infos = head.text("feature_infos").split()
    categories, unplaced = placed_categories(head.text("pandas_categorical"), infos, names)
    return Model(
        features=features,
        names=() if names == [f"Column_{k}" for k in range(features)] else tuple(names),
        trees=trees,
        base=(0.0,) * scores,
        labels=tuple(range(max(scores, 2))) if classes else (),
        link="square" if "sqrt" in options else link,
        gain=gain * (scores / len(trees) if "average_output" in head else 1.0),
        library="lightgbm",
        categories=categories,
        unplaced=unplaced,
        double=True,
    )


def read_lightgbm_object(estimator: Any, options: SourceOptions) -> Model:
    booster = getattr(estimator, "booster_", estimator)
    text = booster.model_to_string(num_iteration=-1 if options.all_trees else None)
    model = read_lightgbm(lines_of(text.encode()))
    if len(model.trees) < booster.num_trees():
        say_trees_are_dropped(booster.best_iteration, len(model.trees), booster.num_trees())
    if booster is estimator:
        return model
    # Otherwise it predicts raw scores.
    if hasattr(estimator, "classes_") and not callable(estimator.objective):
        return as_classifier(model, estimator.classes_.tolist())
    return as_regressor(model)

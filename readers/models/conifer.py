"""Reads conifer's JSON, as its decision_function in doubles does, or as its fixed-point emulation does."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from tcamgen.design import limits
from tcamgen.design.fixed_point import FixedPoint
from tcamgen.design.trees import Emulation, Model, Node, Predicate, Split, Tree
from tcamgen.encodings.errors import InputError, about

from ..text.notes import Notes
from .conifer_types import parse_precision, precision_of, read_precisions

_LEAF = -2  # A leaf has this in place of a feature.
_LISTS = ("feature", "threshold", "value", "children_left", "children_right")

_Conversion = Callable[[float], float]


@cache
def _test(threshold: float, inclusive: bool) -> Predicate:
    return Predicate.of(lambda x: x <= threshold if inclusive else x < threshold, [threshold])


def _tree(
    tree: dict[str, Any], score: int, as_threshold: _Conversion, as_value: _Conversion, inclusive: bool
) -> Tree:
    if len({len(tree[key]) for key in _LISTS}) > 1:
        raise InputError("its lists of nodes differ in length")
    nodes: dict[int, Node] = {}
    for k, (feature, threshold, value, left, right) in enumerate(zip(*(tree[key] for key in _LISTS))):
        if int(feature) == _LEAF:
            nodes[k] = (as_value(float(value)),)
            continue
        if "weight" in tree:  # The weights decide, and `feature` does not.
            used = [(number, weight) for number, weight in enumerate(tree["weight"][k]) if weight]
            if [weight for _, weight in used] != [1]:
                raise InputError(f"node {k} is an oblique split, which cannot be compiled")
            feature = used[0][0]
        nodes[k] = Split(
            int(feature), _test(as_threshold(float(threshold)), inclusive), int(left), int(right)
        )
    return Tree(nodes, (score,))


def _names(document: dict[str, Any]) -> tuple[str, ...]:
    places = document.get("feature_map") or {}
    names = tuple(sorted(places, key=places.__getitem__))
    is_default = all(re.fullmatch(rf"(feat_|f){k}", name) for k, name in enumerate(names))
    return () if is_default or sorted(places.values()) != list(range(document["n_features"])) else names


def _say_precision(config: dict[str, Any], notes: Notes) -> None:
    given = precision_of(config, "input")
    with suppress(InputError):
        ours = parse_precision(given).field_type.name
        notes.remark(f"its inputs are {given[:40]} in conifer, which here is --features {ours}")
    if any(re.match(r"ap_u?(fixed|int)<", str(value)) for value in config.values()):
        text = (
            "conifer's emulation cuts thresholds and leaves to these fixed-point types, so its scores and "
            "classes can differ from ours by more than the error that is printed; --bit-exact gives its own"
        )
        notes.warn("precision", "its configuration", text)


def _warn_of_weights(
    document: dict[str, Any], config: dict[str, Any], threshold: FixedPoint, notes: Notes
) -> None:
    """conifer picks a node's input by a weight of 1, which by default has the threshold's type."""
    given = config.get("weight_precision") or config.get("WeightPrecision")
    with suppress(InputError):  # A float holds 1.
        type_ = parse_precision(str(given)) if given else threshold
        if type_.nearest(1.0) != 1 and "weight" in document["trees"][0][0]:
            text = (
                f"conifer multiplies each input by a weight of 1, which {type_} turns into "
                f"{type_.nearest(1.0):g}, so its emulation differs from ours; "
                "give it a WeightPrecision that holds 1"
            )
            notes.warn("weight", "its configuration", text)


def _model(document: dict[str, Any], as_threshold: _Conversion, as_value: _Conversion) -> Model:
    classes = int(document["n_classes"])
    limits.check("classes", classes, limits.SCORES)
    scores = 1 if classes == 2 else classes
    base = list(map(float, document["init_predict"]))
    convention = document.get("splitting_convention", "<=")
    if convention not in ("<", "<="):
        raise InputError(f"its splitting convention {convention!r} is not one that tcamgen knows")
    trees: list[Tree] = []
    for k, round_ in enumerate(document["trees"]):
        with about(f"round {k}"):
            if len(round_) != scores:
                raise InputError(f"it has {len(round_)} trees for {scores} scores")
            trees += (
                _tree(tree, score, as_threshold, as_value, convention == "<=")
                for score, tree in enumerate(round_)
            )
    if len(document["trees"]) != int(document["n_trees"]):
        raise InputError(f"it holds {len(document['trees'])} rounds of trees, and says {document['n_trees']}")
    # For a random forest, conifer keeps the first class's share, and a zero for each class.
    is_share = len(base) > scores and document.get("library", "sklearn") == "sklearn"
    if len(base) < scores or len(set(base[scores - 1 :])) > 1:
        raise InputError(f"it has {len(base)} initial scores for {scores}")
    labels = tuple(range(classes)) if classes > 1 else ()
    return Model(
        features=int(document["n_features"]),
        names=_names(document),
        trees=trees,
        base=tuple(map(as_value, base[:scores])),
        labels=(1, 0) if is_share else labels,
        link="margin",
        library="conifer",
        double=True,
        boundary=0.5 if is_share else 0.0,
        inclusive=is_share,
    )


def read_conifer(document: dict[str, Any], notes: Notes, *, bit_exact: bool) -> Model:
    norm = float(document.get("norm", 1))
    if not math.isfinite(norm):
        raise InputError("its norm is not finite")
    plain = _model(document, float, lambda value: norm * value)
    config = document.get("config") or document.get("Config") or {}
    if not bit_exact:
        _say_precision(config, notes)
        return plain
    types = read_precisions(config)
    emulation = Emulation(types.input, types.score, types.score.nearest(norm), plain)
    if abs(emulation.norm - norm) > abs(norm) / 100:
        text = f"{types.score} turns {norm:g} into {emulation.norm:g}, as it does in conifer"
        notes.warn("norm", "its norm", text)
    _warn_of_weights(document, config, types.threshold, notes)
    return replace(_model(document, types.threshold.nearest, types.score.nearest), emulation=emulation)

"""Reads the features of a CatBoost model, and turns its splits into tests on them."""

import math
from functools import cache
from typing import Any

from tcamgen.design.reading import Categories
from tcamgen.design.trees import Predicate
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError

_MISSING_GOES_LEFT = {"AsIs": True, "AsFalse": True, "AsTrue": False}
_KNOWN = ("float_features", "categorical_features", "cat_features_hash")
_HASH_BITS = 32


@cache
def _at_most(border: float, missing: bool) -> Predicate:
    return Predicate.of(lambda x: missing if math.isnan(x) else x <= border, [border])


def _is_not(code: int) -> Predicate:
    return Predicate.of(lambda x: x != code, [code])


def _unsigned(hash_: int) -> int:
    return int(hash_) % (1 << _HASH_BITS)


def _refuse_other_features(info: dict[str, Any]) -> None:
    others = [kind for kind, listed in info.items() if listed and kind not in _KNOWN]
    if "ctrs" in others:
        raise InputError(
            "this CatBoost model has categorical features that it replaces by statistics; train it with "
            "one_hot_max_size above their number of categories, or encode those columns as numbers"
        )
    if others:
        raise InputError(
            f"this CatBoost model has {others[0].replace('_', ' ')}; encode those columns as numbers, and "
            "train again"
        )


def _numbered(features: list[dict[str, Any]], number: int) -> dict[str, Any]:
    if not 0 <= number < len(features):
        raise InputError(f"it tests feature {number} of {len(features)}")
    return features[number]


class Features:
    """The features of a CatBoost model.

    A category is known by its hash. Its name is there only if the model was saved with its pool.
    """

    def __init__(self, info: dict[str, Any]) -> None:
        _refuse_other_features(info)
        self._floats = info.get("float_features") or []
        self._categorical = info.get("categorical_features") or []
        self._category_names = {
            _unsigned(each["hash"]): str(each["value"]) for each in info.get("cat_features_hash", ())
        }
        self._all = sorted((*self._floats, *self._categorical), key=lambda each: each["flat_feature_index"])
        if [each["flat_feature_index"] for each in self._all] != list(range(len(self._all))):
            raise InputError("its features are not numbered 0, 1, 2 and so on")

    def __len__(self) -> int:
        return len(self._all)

    @property
    def names(self) -> tuple[str, ...]:
        names = tuple(str(feature.get("feature_id") or k) for k, feature in enumerate(self._all))
        return () if names == tuple(map(str, range(len(names)))) else names

    @property
    def categories(self) -> tuple[Categories, ...]:
        """Returns the categories that the trees test."""
        hashes = [list(map(_unsigned, feature.get("values", ()))) for feature in self._all]
        found = tuple(tuple(self._category_names.get(each, each) for each in own) for own in hashes)
        return found if any(found) else ()

    @property
    def unread(self) -> tuple[int, ...]:
        return tuple(each["flat_feature_index"] for each in self._categorical if not each.get("values"))

    def test(self, split: dict[str, Any]) -> tuple[int, Predicate]:
        """Returns a split's feature, and the values that go left."""
        if split["split_type"] == "OneHotFeature":
            feature = _numbered(self._categorical, int(split["cat_feature_index"]))
            return feature["flat_feature_index"], _is_not(feature["values"].index(split["value"]))
        if split["split_type"] != "FloatFeature":
            raise InputError(f"its split type {split['split_type']!r} is not one that tcamgen knows")
        feature = _numbered(self._floats, int(split["float_feature_index"]))
        nan = feature.get("nan_value_treatment", "AsIs")
        if nan not in _MISSING_GOES_LEFT:
            raise InputError(f"its treatment of NaN, {nan!r}, is not one that tcamgen knows")
        return feature["flat_feature_index"], _at_most(
            float32(float(split["border"])), _MISSING_GOES_LEFT[nan]
        )

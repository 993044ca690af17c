"""Finds the features that LightGBM's lists of categories belong to.

The file lists the categories of a frame's columns in order, but not which features those are. This is a
sequence alignment of the lists with the features, by dynamic programming. The result counts only if it is the
single best one.
"""

import json
import logging
import re

from tcamgen.design.reading import Categories
from tcamgen.encodings.errors import InputError

log = logging.getLogger("tcamgen")


def _fit(info: str, count: int) -> int | None:
    """Scores how surely a feature is a column of this many categories, by its values in training.

    A categorical feature lists its codes. An ordered column is a numeric one with whole ends.
    """
    if info == "none":  # It was constant.
        return 0
    ends = re.fullmatch(r"\[(.*):(.*)\]", info)
    if ends:
        return 0 if all(end.isdecimal() and int(end) < count for end in ends.groups()) else None
    return 1 if max(map(int, info.split(":"))) < count else None


def _features(lists: tuple[Categories, ...], infos: list[str]) -> tuple[int, ...] | None:
    """Returns the rising features that take in the most categorical ones, if only one choice does."""
    # The key is the number of lists placed so far.
    best: dict[int, tuple[int, tuple[int, ...] | None]] = {0: (0, ())}
    for feature, info in enumerate(infos):
        for placed in sorted(best, reverse=True):
            fit = _fit(info, len(lists[placed])) if placed < len(lists) else None
            if fit is None:
                continue
            score, chosen = best[placed]
            rival = best.get(placed + 1, (-1, None))[0]
            if score + fit >= rival:
                alone = chosen is not None and score + fit > rival
                best[placed + 1] = (score + fit, (*(chosen or ()), feature) if alone else None)
    return best.get(len(lists), (0, None))[1]


def _ordered_rival(chosen: tuple[int, ...], lists: tuple[Categories, ...], infos: list[str]) -> int | None:
    """Returns a numeric feature that could have one of the lists too, as an ordered column.

    The categorical feature that got the list would then be a column of integers that was declared so.
    """
    bounds = (-1, *chosen, len(infos))
    for place, listed in enumerate(lists):
        for feature in range(bounds[place] + 1, bounds[place + 2]):
            if feature != chosen[place] and infos[feature] == f"[0:{len(listed) - 1}]":
                return feature
    return None


def placed_categories(
    text: str, infos: list[str], names: list[str]
) -> tuple[tuple[Categories, ...], tuple[Categories, ...]]:
    """Returns each feature's categories. If they cannot be placed, it returns the lists second."""
    lists = tuple(map(tuple, json.loads(text or "null") or ()))
    if not all(isinstance(value, str | int | float) for values in lists for value in values):
        raise InputError("pandas_categorical holds a category that is neither text nor a number")
    if not lists:
        return (), ()
    features = len(names)
    chosen = _features(lists, infos) if len(infos) == features else None
    if chosen is None:
        log.warning(
            "the file does not show which features its %d lists of categories belong to; outside a "
            "data frame, give each category as its code in the training data", len(lists),
        )  # fmt: skip
        return (), lists
    rival = _ordered_rival(chosen, lists, infos)
    if rival is not None:
        log.warning(
            "the file does not show for certain which features its lists of categories belong to; they are "
            "taken to be %s. If %r was an ordered category column, give a data frame, or give codes",
            ", ".join(repr(names[k]) for k in chosen), names[rival],
        )  # fmt: skip
    by_feature = dict(zip(chosen, lists))
    return tuple(by_feature.get(k, ()) for k in range(features)), ()

"""Folds a number that stands for a missing value into the tests, so that the hardware knows it too."""

import math
from dataclasses import replace
from functools import cache

from tcamgen.design.reading import SourceOptions
from tcamgen.design.trees import Model, Predicate
from tcamgen.design.types import float32
from tcamgen.encodings.errors import InputError


def _with_marker(model: Model, marker: float) -> Model:
    marker = marker if model.double else float32(marker)

    @cache
    def marked(test: Predicate) -> Predicate:
        return Predicate.of(lambda x: test(math.nan if x == marker else x), [*test.edges, marker])

    return model.with_splits(lambda split: replace(split, test=marked(split.test)))


def with_missing(model: Model, given: float | None) -> Model:
    """Applies the marker that the model names, or the one that its user gives."""
    own = SourceOptions(missing=model.marker).missing
    if own is not None and given not in (None, own):
        raise InputError(f"it takes {own:g} for a missing value, not {given:g} (--missing)")
    marker = own if given is None else given
    return replace(model if marker is None else _with_marker(model, marker), marker=marker)

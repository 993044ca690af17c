"""Keeps the sample of --features auto with a design, and brings it back for a later model."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.kept_sample import MOST_VALUES, KeptSample
from tcamgen.design.trees import Model, Predicate
from tcamgen.design.walking import model_scores
from tcamgen.readers.models.columns import on_doubles

from .gaps import numbers_in
from .sample import Sample

_MADE_UP_ROWS = 1000


def with_kept_sample(design: Design, sample: Sample, *, has_spare_steps: bool) -> Design:
    """Of a sample that is too large, evenly spaced rows are kept."""
    model = sample.model
    count = len(sample.columns[0])
    stride = math.ceil(count / max(MOST_VALUES // (model.features + len(model.base)), 1))
    columns = [column[::stride] for column in sample.columns]
    kept = KeptSample.of(np.array([*columns, *model_scores(model, columns).T]), sample.is_made_up)
    reading = replace(design.image.reading, kept=kept, has_spare_steps=has_spare_steps)
    return replace(design, image=replace(design.image, reading=reading))


def _values_between(tests: set[Predicate]) -> list[float]:
    """Returns a value from each interval between a feature's thresholds. It is whole wherever it can be."""
    edges = numbers_in(np.unique([edge for test in tests for edge in test.edges]))
    if not len(edges):
        return [0.0]
    # Libraries put the thresholds of whole numbers on them, or half-way between them.
    seems_whole = np.allclose(2 * edges, np.round(2 * edges), rtol=2**-22, atol=1e-30)
    values = [math.floor(edges[0]) - 1.0, math.ceil(edges[-1]) + 1.0]
    for low, high in pairwise(edges.tolist()):
        if not seems_whole:
            values.append((low + high) / 2)
        elif math.ceil(low) < high:
            values += [math.ceil(low), math.ceil(high) - 1]
    return values


def sample_of(old: Design, model: Model) -> Sample:
    """Returns the inputs that a design has kept. If it has none, they are made up from the thresholds."""
    exact = on_doubles(model)
    kept = old.image.reading.kept
    if kept and not kept.is_made_up:
        columns = kept.columns()[: model.features]
        # Only the earlier model may have had a code that stood in for a missing value.
        lacks_code = [bool(each and each.missing is None) for each in old.image.reading.conversions]
        usable = ~np.isnan(columns[lacks_code]).any(axis=0)
        if usable.any():
            return Sample(None, list(columns[:, usable]), exact)
    generator = np.random.default_rng(0)
    made_up = [generator.choice(_values_between(tests), _MADE_UP_ROWS) for tests in exact.tests]
    return Sample(None, made_up, exact, is_made_up=True)

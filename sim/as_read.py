"""Checks a design of --features auto against its model as it was read, on the inputs that it has kept."""

import numpy as np

from tcamgen.compiler.reference import results_for
from tcamgen.design.design import Design
from tcamgen.design.scores import real_scores
from tcamgen.readers.queries.inputs import Batch, plain_batch

_MOST_SIMULATED = 256  # So many of the kept inputs also go through the Verilog.


def _kept(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Returns a column for each feature, and a row of the model's scores for each input."""
    kept = design.image.reading.kept
    assert kept
    features = len(design.image.names)
    columns = kept.columns()
    return columns[:features], columns[features:].T


def with_kept_inputs(design: Design, batch: Batch) -> Batch:
    if not design.image.reading.kept:
        return batch
    more = plain_batch(design, _kept(design)[0][:, :_MOST_SIMULATED])
    return [np.concatenate([own, added.astype(own.dtype)]) for own, added in zip(batch, more)]


def mismatch_with_model(design: Design) -> str | None:
    """Describes the first kept input whose score is further from the model's than leaf rounding explains."""
    units = design.image.units
    sums = design.shape.sums
    if not (design.image.reading.kept and units and sums):
        return None
    inputs, expected = _kept(design)
    if sums.scaling:  # A score beyond its fixed-point type saturates, as its user asked.
        type_ = sums.scaling.result
        expected = np.clip(expected, type_.lowest * type_.step, type_.highest * type_.step)
    got = real_scores(results_for(design, plain_batch(design, inputs))["scores"], units)
    differs = np.abs(got - expected) > units.error + 1e-9 * (1 + np.abs(expected))
    if not differs.any():
        return None
    row, score = np.argwhere(differs)[0]
    values = ", ".join(f"{f.name!r}: {x!r}" for f, x in zip(design.shape.fields, inputs[:, row].tolist()))
    return (
        f"for the input {{{values}}}, the design gives score_{score} = {got[row, score]:.6g}, and the model "
        f"as it was read {expected[row, score]:.6g}; the steps of --features auto lose thresholds, and so "
        f"{differs.any(axis=1).sum():,} of {len(got):,} inputs differ"
    )

"""Runs a user's sample through a model and through its design, and compares the two."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row, Units
from tcamgen.design.reading import Agreement, Reading
from tcamgen.design.reductions import Slot, Sums
from tcamgen.design.scores import real_scores
from tcamgen.design.shape import Shape
from tcamgen.design.trees import Model
from tcamgen.design.walking import model_scores
from tcamgen.encodings.errors import InputError
from tcamgen.readers.models.columns import on_doubles
from tcamgen.readers.queries.batches import batches_of
from tcamgen.readers.queries.inputs import plain_batch

from ..reference import results_for


def _columns(design: Design, sample: Any) -> list[np.ndarray]:
    batches = list(batches_of(design, sample))
    if not any(len(batch[0]) for batch in batches):
        raise InputError("the sample holds no inputs")
    return list(map(np.concatenate, zip(*batches)))


class Sample(NamedTuple):
    given: Any  # This is the sample in the form that `run` takes. It is None for one that a design kept.
    columns: list[np.ndarray]  # Each feature has a column of doubles.
    model: Model  # Its leaves are not rounded, and its tests are on those doubles.
    is_made_up: bool = False  # No user gave it, so no figure is reported for it.


def read_sample(sample: Any, model: Model, names: tuple[str, ...], reading: Reading) -> Sample:
    """Reads the sample as the inputs of a design that has no trees."""
    fields = tuple(Field(name, "float64", "bins", q=1, family="interval") for name in names[: model.features])
    shape = Shape("model", Hardware(storage="fixed"), fields, 1, 1, Sums((Slot(1, (0,)),), 1, 1, 1, False))
    image = Image(
        (Row(),), ((),) * len(fields), model.names or ("",) * len(fields), offsets=(0,),
        units=Units(1, 0, 0, "identity", 1), trees=((None,),),
        reading=replace(reading, edges=(), conversions=(), cast=None),
    )  # fmt: skip
    columns = [column.view(np.float64) for column in _columns(Design(shape, image), sample)]
    return Sample(sample, columns, on_doubles(model.emulation.plain if model.emulation else model))


def with_agreement(design: Design, sample: Sample) -> Design:
    model = sample.model
    units = design.image.units
    assert units
    scores = model_scores(model, sample.columns)
    is_kept = sample.given is None
    results = results_for(
        design, plain_batch(design, sample.columns) if is_kept else _columns(design, sample.given)
    )
    differs = results["class"] != list(map(model.class_of, scores.tolist()))
    error = float(np.abs(real_scores(results["scores"], units) - scores).max())
    agreement = Agreement(len(scores), int(differs.sum()) if model.labels else None, error)
    return replace(
        design, image=replace(design.image, reading=replace(design.image.reading, agreement=agreement))
    )

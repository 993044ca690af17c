"""Handles what the estimators of XGBoost and LightGBM add to their trees: a best iteration, and classes."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

log = logging.getLogger("tcamgen")

# Each link turns this score into one half.
_HALF = {
    "identity": 0.5,
    "sigmoid": 0.0,
    "step": 0.0,
    "softplus": math.log(math.expm1(0.5)),
    "exp": -math.log(2),
}


def say_trees_are_dropped(best_iteration: int, kept: int, total: int) -> None:
    log.warning(
        "the model's best iteration is %d, so only %d of its %d trees are used; --all-trees takes them all",
        best_iteration, kept, total,
    )  # fmt: skip


def plain_labels(classes: Iterable[object]) -> tuple[str | int | float, ...]:
    return tuple(
        c if isinstance(c, str | int | float) and not isinstance(c, bool) else str(c) for c in classes
    )


def as_classifier(model: Model, classes: Iterable[object]) -> Model:
    """Whatever the objective, a single prediction above one half means the second class."""
    if len(model.base) > 1:
        return replace(model, labels=plain_labels(classes))
    if model.link not in _HALF:
        raise InputError(f"a classifier whose link is {model.link!r} cannot be compiled")
    return replace(model, labels=plain_labels(classes), boundary=_HALF[model.link] / model.gain)


def as_regressor(model: Model) -> Model:
    """With a binary objective, a regressor gives the probability and no class."""
    return replace(model, labels=()) if len(model.base) == 1 and model.link == "sigmoid" else model


def libraries_of(trained: object) -> set[str]:
    """Returns the packages that define an object's class and its bases."""
    return {kind.__module__.partition(".")[0] for kind in type(trained).__mro__}

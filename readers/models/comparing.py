"""Compares our reading of a trained object with the object's own predictions.

A new release of a library can change what a stored number means. Its models are then refused, not misread.
"""

import io
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from typing import Any, NamedTuple

import numpy as np

from tcamgen.design.links import linked, probabilities
from tcamgen.design.reading import SourceOptions
from tcamgen.design.trees import Model
from tcamgen.design.walking import model_scores
from tcamgen.encodings.errors import InputError

from .estimators import libraries_of, plain_labels
from .missing import with_missing
from .probes import probes_for

log = logging.getLogger("tcamgen")

_SUMMING_ERROR = 1e-4  # A library that adds in float32 can move a score by this share of the largest.
_TOLERANCE = 1e-3  # After that, its results may differ by this share of the largest.
_NAMES = {"sklearn": "scikit-learn", "xgboost": "XGBoost", "lightgbm": "LightGBM", "catboost": "CatBoost"}


class _Answer(NamedTuple):
    """One kind of result that the library gave, and the way to get the same from our scores."""

    what: str
    theirs: np.ndarray
    of_scores: Callable[[np.ndarray], Any]


def _answers(trained: Any, model: Model, inputs: Any, options: SourceOptions) -> Iterator[_Answer]:
    def values(scores: np.ndarray) -> Any:
        return linked(scores, model.link, model.gain, model.curve)

    def shares(scores: np.ndarray) -> Any:
        return probabilities(scores, model.link, model.gain, model.curve)

    libraries = libraries_of(trained)
    is_booster = not hasattr(trained, "fit")
    if "catboost" in libraries:
        yield _Answer("scores", trained.predict(inputs, prediction_type="RawFormulaVal"), np.asarray)
    elif "xgboost" in libraries and (is_booster or options.all_trees):
        booster = trained if is_booster else trained.get_booster()
        rounds = 0 if options.all_trees else int(booster.attr("best_iteration") or -1) + 1
        missing = np.nan if model.marker is None else model.marker
        margins = booster.inplace_predict(inputs, (0, rounds), "margin", missing)
        yield _Answer("scores", margins, np.asarray)
    elif "lightgbm" in libraries and (is_booster or options.all_trees):
        booster = getattr(trained, "booster_", trained)
        yield _Answer(
            "values", booster.predict(inputs, num_iteration=-1 if options.all_trees else None), values
        )
    elif options.all_trees:  # A wrapper cannot be told to take all the trees of its members.
        return
    elif not model.labels:
        yield _Answer("values", trained.predict(inputs), values)
    else:
        numbers = {label: k for k, label in enumerate(model.labels)}
        classes = [
            numbers.get(label, -1) for label in plain_labels(np.ravel(trained.predict(inputs)).tolist())
        ]
        yield _Answer("classes", np.array(classes), lambda scores: list(map(model.class_of, scores.tolist())))
        # With other links, XGBoost and LightGBM call something a probability that is none.
        has_shares = model.link in ("sigmoid", "softmax") or model.curve or model.library == "sklearn"
        if has_shares and model.link != "margin" and hasattr(trained, "predict_proba"):
            yield _Answer("probabilities", trained.predict_proba(inputs), shares)


def _count_differences(answer: _Answer, scores: np.ndarray) -> int:
    """Moves each score a little in turn, so that a near tie or a steep calibration is no difference."""
    nudges = _SUMMING_ERROR * np.abs(scores).max(initial=0) * np.eye(scores.shape[1])
    tried = [scores, *(scores + nudges[:, None]), *(scores - nudges[:, None])]
    ours = np.array([np.reshape(answer.of_scores(each), (len(scores), -1)) for each in tried], float)
    theirs = np.asarray(answer.theirs, float).reshape(len(scores), -1)
    if theirs.shape != ours[0].shape:
        return len(scores)
    slack = 0 if answer.what == "classes" else _TOLERANCE * np.abs(theirs[np.isfinite(theirs)]).max(initial=0)
    differs = (theirs < ours.min(axis=0) - slack) | (theirs > ours.max(axis=0) + slack)
    return int((differs & np.isfinite(theirs)).any(axis=1).sum())


def _ask(trained: Any, model: Model, options: SourceOptions) -> tuple[np.ndarray, list[_Answer]] | None:
    """Returns our scores and the library's answers, for the first probes that the library takes."""
    texts = list(trained.get_cat_feature_indices()) if "catboost" in libraries_of(trained) else []
    for columns, given in probes_for(model, texts):
        try:
            with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
                answers = list(_answers(trained, model, given, options))
        except Exception as error:  # Each library refuses inputs with errors of its own.
            log.debug("%s refuses the probe inputs: %s", type(trained).__name__, error)
            continue
        return model_scores(model, columns), answers
    return None


def refuse_disagreement(trained: Any, model: Model, options: SourceOptions) -> None:
    """`model` is our reading of `trained`."""
    while hasattr(trained, "best_estimator_"):
        trained = trained.best_estimator_
    asked = _ask(trained, with_missing(model, None), options)
    if not asked:
        log.info(
            "%s takes none of our probe inputs, so its reading was not compared with it",
            type(trained).__name__,
        )
        return
    scores, answers = asked
    for answer in answers:
        count = _count_differences(answer, scores)
        if count:
            library = next(name for name in reversed(_NAMES) if name in libraries_of(trained))
            raise InputError(
                f"as tcamgen reads it, its {answer.what} differ from its own on {count} of {len(scores)} "
                f"probe inputs; {_NAMES[library]} {sys.modules[library].__version__} may work otherwise than "
                "the releases that tcamgen knows, so train it with an earlier one"
            )

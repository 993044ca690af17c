"""Reads trained models that are Python objects."""

from dataclasses import replace
from typing import Any

from tcamgen.design.reading import SourceOptions
from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .catboost import read_catboost_object
from .estimators import libraries_of
from .lightgbm import read_lightgbm_object
from .missing import with_missing
from .xgboost import read_xgboost_object


def _scikit_learn(model: Any, options: SourceOptions) -> Model:
    from .ensembles import ENSEMBLES
    from .pipelines import read_pipeline
    from .sklearn import read_sklearn, refuse_own_methods
    from .wrappers import WRAPPERS

    kinds = {kind.__name__ for kind in type(model).__mro__}
    refuse_own_methods(model)
    if "BaseSearchCV" in kinds:
        if not hasattr(model, "best_estimator_"):
            raise InputError(f"this {type(model).__name__} has no best estimator; fit it with refit=True")
        return read_object(model.best_estimator_, options)
    if "FrozenEstimator" in kinds:
        return read_object(model.estimator, options)

    def read_member(member: Any) -> Model:
        return with_missing(read_object(member, options), None)

    if "Pipeline" in kinds:
        return read_pipeline(model, read_member(model.steps[-1][1]))
    for kind in kinds & WRAPPERS.keys():
        wrapped = WRAPPERS[kind](model, read_member)
        names = tuple(map(str, getattr(model, "feature_names_in_", ())))
        return replace(wrapped, names=names or wrapped.names, marker=None)
    return next((ENSEMBLES[kind] for kind in kinds if kind in ENSEMBLES), read_sklearn)(model)


def read_object(model: Any, options: SourceOptions) -> Model:
    libraries = libraries_of(model)
    if "xgboost" in libraries:
        return read_xgboost_object(model, options)
    if "lightgbm" in libraries:
        return read_lightgbm_object(model, options)
    if "catboost" in libraries:
        return read_catboost_object(model)
    if "sklearn" in libraries:
        return _scikit_learn(model, options)
    raise InputError("a source is a path, or a model of XGBoost, LightGBM, CatBoost or scikit-learn")


def read_checked_object(model: Any, options: SourceOptions) -> Model:
    """Works as `read_object`, and refuses a reading that does not predict as the object does."""
    from .comparing import refuse_disagreement

    parsed = read_object(model, options)
    refuse_disagreement(model, parsed, options)
    return parsed

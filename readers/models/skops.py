"""Loads a .skops file, and lets it choose nothing that is called.

skops builds only the types that it or we trust. That is not enough: a file could name a trusted function as
the constructor of an object, or store it where an estimator calls it. So the schema is checked before the
load, and the objects after it, in skops_objects.py.
"""

import re
import warnings
from importlib import metadata
from typing import Any

from tcamgen.encodings.errors import InputError

from ..foreign import CATBOOST_EXPORT, LIGHTGBM_EXPORT, XGBOOST_EXPORT
from .calibration import starts_from_probabilities
from .skops_schema import saved_version, schema_nodes, without_training

_OLDEST_SKOPS = (0, 15)

_HISTOGRAM = "sklearn.ensemble._hist_gradient_boosting"
_LOSSES = (
    "HalfSquaredError|AbsoluteError|PinballLoss|HuberLoss|HalfPoissonLoss|HalfGammaLoss|HalfTweedieLoss|"
    "HalfTweedieLossIdentity|HalfBinomialLoss|HalfMultinomialLoss|ExponentialLoss"
)
# Tree models hold these classes and functions, beyond those that skops trusts by itself.
_CLASSES = (
    "numpy.dtype",
    "sklearn.tree._tree.Tree",
    f"{_HISTOGRAM}.predictor.TreePredictor",
    f"{_HISTOGRAM}.binning._BinMapper",
    f"sklearn._loss.loss.({_LOSSES})",
    f"(sklearn._loss.)?_loss.Cy({_LOSSES})",
    "sklearn._loss.link.(Interval|IdentityLink|LogLink|LogitLink|HalfLogitLink|MultinomialLogit)",
    "sklearn.metrics._scorer._CurveScorer",
    "sklearn.calibration._(CalibratedClassifier|SigmoidCalibration|TemperatureScaling)",
    "sklearn.multiclass._ConstantPredictor",
    "sklearn.compose._column_transformer.(make_column_selector|_RemainderColsList)",
    "sklearn.utils._bunch.Bunch",
)
_FUNCTIONS = (
    "sklearn.utils.validation.check_array",
    r"sklearn.metrics._(classification|regression|ranking).\w+_(score|loss|error|deviance|corrcoef)",
    "sklearn.feature_selection._univariate_selection.(f_classif|f_regression|r_regression|chi2)",
    "sklearn.feature_selection._mutual_info.mutual_info_(classif|regression)",
)
_PARTIAL = "functools.partial"
_EXPORTS = {"lightgbm": LIGHTGBM_EXPORT, "xgboost": XGBOOST_EXPORT, "catboost": CATBOOST_EXPORT}


def _is_among(name: str, patterns: tuple[str, ...]) -> bool:
    return any(re.fullmatch(pattern.replace(".", r"\."), name) for pattern in patterns)


def _refuse_strange_types(names: list[str]) -> None:
    strange = [name for name in names if not _is_among(name, (*_CLASSES, *_FUNCTIONS, _PARTIAL))]
    for name in strange:
        export = _EXPORTS.get(name.partition(".")[0])
        if export:
            raise InputError(
                f"it holds {name}, which is not loaded from a .skops file; {export}, or compile it from "
                "Python"
            )
    if strange:
        raise InputError(
            f"it holds {strange[0]}, which is not part of a tree model and was not loaded; if you trust the "
            "file, load it in Python and compile the object"
        )


def _refuse_calls(schema: Any) -> None:
    """All loaders but these two call the name that they are given."""
    for node in schema_nodes(schema):
        name = f"{node.get('__module__')}.{node.get('__class__')}"
        only_loader = "PartialNode" if name == _PARTIAL else "FunctionNode"
        if _is_among(name, (*_FUNCTIONS, _PARTIAL)) and node["__loader__"] != only_loader:
            raise InputError(f"it asks for {name} to be called while it is loaded, which no model does")


def _import_skops() -> Any:
    try:
        import skops.io
    except ImportError:
        raise InputError("reading .skops files needs tcamgen's `sklearn` extra installed") from None
    version = metadata.version("skops")
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_SKOPS:
        raise InputError(f"skops {version} can be made to run code from a file; install skops 0.15 or later")
    return skops.io


def _other_version(schema: Any) -> tuple[str, str] | None:
    """Returns the versions of scikit-learn that saved the file and that is installed, if they differ."""
    saved = saved_version(schema)
    installed = metadata.version("scikit-learn")
    return (saved, installed) if saved and saved.split(".")[:2] != installed.split(".")[:2] else None


def _version_error(saved: str, installed: str, cause: str) -> InputError:
    return InputError(
        f"scikit-learn {saved} saved it, and {installed} is installed, which {cause}; install "
        f"scikit-learn=={saved}, or train it again"
    )


def _refuse_other_calibration(schema: Any, saved: str, installed: str) -> None:
    is_calibrated = any(node.get("__class__") == "_CalibratedClassifier" for node in schema_nodes(schema))
    if is_calibrated and starts_from_probabilities(saved) != starts_from_probabilities(installed):
        raise _version_error(saved, installed, "calibrates otherwise")


def load_skops(data: bytes) -> Any:
    skops_io = _import_skops()
    from .skops_objects import make_safe

    versions = None
    try:
        with warnings.catch_warnings(action="ignore"):
            data, schema = without_training(data)
            versions = _other_version(schema)
            unknown = skops_io.get_untrusted_types(data=data)
            _refuse_strange_types(unknown)
            _refuse_calls(schema)
            model = skops_io.loads(data, trusted=unknown)
    except InputError:
        raise
    except Exception as error:  # skops has no error type for a damaged file.
        if versions:
            raise _version_error(*versions, "cannot load it") from None
        raise InputError(f"the .skops file is damaged: {error}") from None
    if versions:
        _refuse_other_calibration(schema, *versions)
    make_safe(model)
    return model

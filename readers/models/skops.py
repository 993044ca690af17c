"""Loads a .skops file, if it holds only types that run no code."""

import re
import warnings
from typing import Any

from tcamgen.encodings.errors import InputError

from ..foreign import CATBOOST_EXPORT, LIGHTGBM_EXPORT, XGBOOST_EXPORT

_HISTOGRAM = "sklearn.ensemble._hist_gradient_boosting"
_SCORES = "(f_classif|f_regression|r_regression|chi2)"
# What these models hold beyond the types that skops trusts by itself. None runs code on loading, and the
# functions among them are never called.
_TRUSTED = (
    r"sklearn.tree._tree.Tree", f"{_HISTOGRAM}.predictor.TreePredictor", f"{_HISTOGRAM}.binning._BinMapper",
    r"sklearn._loss.[\w.]+", "functools.partial", "sklearn.utils.validation.check_array", "numpy.dtype",
    r"sklearn.metrics._scorer._(Passthrough|Multimetric)?Scorer",
    r"sklearn.metrics._(classification|regression|ranking).\w+_(score|loss|error|deviance)",
    r"sklearn.model_selection._split.\w*(KFold|Split|Out)",
    r"sklearn.model_selection._search_successive_halving._SubsampleMetaSplitter",
    f"sklearn.feature_selection._univariate_selection.{_SCORES}",
    r"sklearn.feature_selection._mutual_info.mutual_info_(classif|regression)",
    r"sklearn.compose._column_transformer.(make_column_selector|_RemainderColsList)",
    r"sklearn.utils._bunch.Bunch",
)  # fmt: skip
_EXPORTS = {"lightgbm": LIGHTGBM_EXPORT, "xgboost": XGBOOST_EXPORT, "catboost": CATBOOST_EXPORT}


def _refusal(names: list[str]) -> InputError:
    for name in names:
        if export := _EXPORTS.get(name.partition(".")[0]):
            return InputError(
                f"it holds {name}, which is not loaded from a .skops file; {export}, or compile it from "
                "Python"
            )
    advice = "; save the search's best_estimator_ alone" * names[0].startswith("scipy.stats")
    return InputError(f"it holds {names[0]}, which is no part of a tree model and was not loaded{advice}")


def load_skops(data: bytes) -> Any:
    try:
        import skops.io
    except ImportError:
        raise InputError("reading .skops files needs tcamgen's `sklearn` extra installed") from None
    trusted = re.compile("|".join(_TRUSTED).replace(".", r"\."))
    try:
        with warnings.catch_warnings(action="ignore"):
            unknown = skops.io.get_untrusted_types(data=data)
            if not (strange := [name for name in unknown if not trusted.fullmatch(name)]):
                return skops.io.loads(data, trusted=unknown)
    except Exception as error:  # skops has no error type for a damaged file
        raise InputError(f"the .skops file is damaged: {error}") from None
    raise _refusal(strange)

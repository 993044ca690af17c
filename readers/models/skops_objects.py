"""Makes the objects of a .skops file safe to ask questions of.

The readers call a few of scikit-learn's own methods, such as `get_support` and `predict`. Those methods trust
their estimator: they call functions that it stores, and they index its trees in C with no check.
"""

import inspect
import re
from collections import UserList
from typing import Any, NoReturn

import numpy as np
from scipy import sparse
from sklearn._loss.loss import BaseLoss
from sklearn.isotonic import IsotonicRegression
from sklearn.tree._tree import Tree

from tcamgen.encodings.errors import InputError

from .pipelines import RISING_FUNCTIONS
from .wrappers import INVERSE_FUNCTIONS

_IMPORTANCES = re.compile(r"auto|([a-z]\w*\.)*(coef_|feature_importances_)", re.IGNORECASE)
_RESPONSES = ("auto", "predict_proba", "decision_function")


class _NeverCalled:
    """A stand-in for something callable that the file stored."""

    def __init__(self, stored: object) -> None:
        self.__name__ = str(getattr(stored, "__name__", type(stored).__name__))

    def __call__(self, *arguments: object, **keywords: object) -> NoReturn:
        raise InputError(f"reading it would call the stored function {self.__name__}, which is never done")


class _Scorer(_NeverCalled):
    """A stand-in for a tuned threshold's scorer, of which only the positive class is needed."""

    def __init__(self, stored: Any) -> None:
        super().__init__(stored)
        parameter = inspect.signature(stored._score_func).parameters.get("pos_label")
        self._positive = stored._kwargs.get("pos_label", parameter and parameter.default)

    def _get_pos_label(self) -> object:
        return self._positive


def _disarmed(stored: object) -> _NeverCalled:
    return _Scorer(stored) if type(stored).__name__ == "_CurveScorer" else _NeverCalled(stored)


def _may_be_called(value: object) -> bool:
    """Returns true for the types of numbers, and for the few callables whose arithmetic the readers need."""
    if isinstance(value, type):
        return issubclass(value, np.generic) or value in (bool, int, float, str, object)
    return isinstance(value, BaseLoss) or any(
        value is function for function in (*RISING_FUNCTIONS, *INVERSE_FUNCTIONS)
    )


def _check_tree(tree: Any) -> None:
    if not 0 < tree.node_count <= tree.capacity:
        raise InputError("a tree counts more nodes than it holds")
    splits = np.flatnonzero(tree.children_left != -1)
    for what, numbers, count in (
        ("feature", tree.feature, tree.n_features),
        ("child", tree.children_left, tree.node_count),
        ("child", tree.children_right, tree.node_count),
    ):
        wrong = splits[(numbers[splits] < 0) | (numbers[splits] >= count)]
        if len(wrong):
            raise InputError(f"node {wrong[0]} of a tree names {what} {numbers[wrong[0]]} of {count}")


def _check_attributes(owner: Any) -> None:
    kind = type(owner)
    for name, value in vars(owner).items():
        if callable(getattr(kind, name, None)):
            raise InputError(f"its {kind.__name__} stores something in place of the method {name}")
        if name == "importance_getter" and isinstance(value, str) and not _IMPORTANCES.fullmatch(value):
            raise InputError(f"its {kind.__name__} takes its importances from {value[:60]!r}")
        if name == "response_method" and value not in _RESPONSES:
            raise InputError(f"its {kind.__name__} takes its scores from {str(value)[:60]!r}")
    if "n_jobs" in vars(owner):
        owner.n_jobs = None  # The file must not choose how many threads start, either.


def _contents(owner: Any) -> tuple[Any, Any]:
    """Returns a container of the values that an object holds, and their keys in it."""
    if isinstance(owner, dict):
        return owner, list(owner)
    if isinstance(owner, list | UserList):
        return owner, range(len(owner))
    if isinstance(owner, np.ndarray):
        return owner, list(np.ndindex(owner.shape)) if owner.dtype == object else []
    if hasattr(owner, "__dict__") and not isinstance(owner, type):
        _check_attributes(owner)
        return vars(owner), list(vars(owner))
    return None, []


def make_safe(model: Any) -> None:
    """Checks every tree and sparse matrix inside a model, and disarms every function that it stores."""
    waiting = [model]
    seen: set[int] = set()
    while waiting:
        owner = waiting.pop()
        if id(owner) in seen:
            continue
        seen.add(id(owner))
        if isinstance(owner, Tree):
            _check_tree(owner)
        elif sparse.issparse(owner) and hasattr(owner, "check_format"):
            owner.check_format(full_check=True)
        elif isinstance(owner, tuple | set):  # scikit-learn keeps estimators in tuples, but calls no member.
            waiting += owner
        else:
            container, keys = _contents(owner)
            for key in keys:
                value = container[key]
                if callable(value) and not _may_be_called(value):
                    container[key] = _disarmed(value)
                elif not isinstance(value, np.ufunc):
                    waiting.append(value)
        if isinstance(owner, IsotonicRegression) and hasattr(owner, "X_thresholds_"):
            owner._build_f(owner.X_thresholds_, owner.y_thresholds_)  # This replaces the stored function.

"""Follows the steps of scikit-learn's pipelines that scale, select, impute or encode single columns."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tcamgen.design.trees import Model
from tcamgen.encodings.errors import InputError

from .columns import Column, Monotone, Replacement, Texts, folded, on_doubles
from .scalers import SCALERS

_UNSEEN = "\0"  # No encoder knows this category.
RISING_FUNCTIONS = (
    np.log,
    np.log1p,
    np.log2,
    np.log10,
    np.sqrt,
    np.cbrt,
    np.exp,
    np.expm1,
    np.arcsinh,
    np.tanh,
)


def _is_missing(value: object) -> bool:
    return value is None or (str(value) in ("nan", "<NA>") and not isinstance(value, str))


def _with_fill(column: Column, text: str, marker: object) -> Column:
    """An imputer for NaN keeps None, and one for None keeps NaN. One for pandas's NA fills both."""
    if marker is not None:
        column = replace(column, fill=column.fill or text)
    if not isinstance(marker, float):
        column = replace(column, none_fill=column.none_fill or text)
    return column


class _Walk:
    """A walk of the columns through the steps. `is_sparse` says whether the last step's output was sparse."""

    def __init__(self) -> None:
        self.texts = Texts()
        self.is_sparse = False

    def _function(self, step: Any, columns: list[Column]) -> list[Column]:
        if step.func is None:
            return columns
        if step.kw_args or not any(step.func is function for function in RISING_FUNCTIONS):
            name = getattr(step.func, "__name__", "its function")
            raise InputError(f"a FunctionTransformer with {name} cannot be folded into thresholds")
        return [column.then(Monotone(step.func)) for column in columns]

    def _imputed(self, step: Any, columns: list[Column]) -> list[Column]:
        marker = step.missing_values
        found = []
        if isinstance(marker, str):
            raise InputError(f"its SimpleImputer takes {marker!r} for missing; write those cells as NaN")
        for column, value in zip(columns, step.statistics_.tolist()):
            if isinstance(value, str):
                found.append(_with_fill(column, value, marker))
            elif not _is_missing(value):  # Otherwise the column is dropped.
                found.append(
                    column.then(
                        Replacement({}, value) if _is_missing(marker) else Replacement({marker: value})
                    )
                )
        return found + (self._indicators(step.indicator_, columns) if step.add_indicator else [])

    def _indicators(self, step: Any, columns: list[Column]) -> list[Column]:
        marker = step.missing_values
        flag = Replacement({}, 1, 0) if _is_missing(marker) else Replacement({marker: 1}, 0, 0)
        if isinstance(marker, float):  # It does not flag a None among text.
            for k in step.features_:
                self.texts.tell_none_apart(columns[k])
        return [columns[k].then(flag) for k in step.features_]

    def _binned(self, step: Any, columns: list[Column]) -> Iterator[Column]:
        self.is_sparse = step.encode == "onehot"
        for column, edges in zip(columns, step.bin_edges_):
            column = column.then(Monotone(partial(np.searchsorted, edges[1:-1], side="right")))
            if step.encode == "ordinal":
                yield column
            else:
                yield from (column.then(Replacement({k: 1}, 0, 0)) for k in range(len(edges) - 1))

    def _probed(self, step: Any, k: int, values: list[Any]) -> np.ndarray:
        """Returns the encoder's own output for these values of one column."""
        rows = np.empty((len(values), len(step.categories_)), object)
        rows[:] = [known[0] for known in step.categories_]
        rows[:, k] = values
        with warnings.catch_warnings(action="ignore"):
            output = step.transform(rows)
        self.is_sparse = hasattr(output, "toarray")
        return np.asarray(output.toarray() if self.is_sparse else output, np.float64)

    def _encoded(self, step: Any, columns: list[Column]) -> Iterator[Column]:
        """A value that the encoder would refuse is in no category."""
        widths = getattr(step, "_n_features_outs", None)
        start = 0
        for k, (column, categories) in enumerate(zip(columns, step.categories_)):
            values = categories.tolist()
            is_text = any(isinstance(value, str) for value in values)
            outputs = self._probed(step, k, values)
            known = {value: n for n, value in enumerate(values) if not _is_missing(value)}
            try:
                (unseen,) = self._probed(step, k, [_UNSEEN if is_text else max(known, default=0) + 1])
            except ValueError:
                unseen = np.full(outputs.shape[1], 0 if widths else math.nan)
            missing = outputs[-1] if len(known) < len(values) else unseen
            none = outputs[values.index(None)] if None in values else unseen
            if is_text and values[-1] is None:
                missing = unseen
                if column.fill is None:  # In training, an empty cell of a file was None.
                    known.setdefault("", len(values) - 1)
            if not is_text and column.fill is not None:  # That text is none of the numbers.
                missing = unseen
            width = widths[k] if widths else outputs.shape[1] // len(columns)
            own_outputs = range(start, start + width)
            start += width
            for j in own_outputs:
                table = {(str if is_text else float)(value): outputs[n, j] for value, n in known.items()}
                parts: tuple[Any, float, float] = (table, missing[j], unseen[j])
                if is_text:
                    yield self.texts.encoded(column, *parts, none=none[j])
                else:
                    yield replace(column, fill=None, none_fill=None).then(Replacement(*parts))

    def _by_column(self, step: Any, columns: list[Column]) -> list[Column]:
        found = []
        weights = step.transformer_weights or {}
        for name, part, _ in step.transformers_:
            chosen = [columns[k] for k in step._transformer_to_input_indices[name]]
            if chosen:
                self.is_sparse = False
                found += _weighted(self.through(part, chosen), weights.get(name))
        self.is_sparse = step.sparse_output_
        return found

    def _united(self, step: Any, columns: list[Column]) -> list[Column]:
        found = []
        before = self.is_sparse
        is_sparse = False
        for name, part in step.transformer_list:
            self.is_sparse = before
            found += _weighted(self.through(part, columns), (step.transformer_weights or {}).get(name))
            is_sparse |= self.is_sparse and part != "drop"
        self.is_sparse = is_sparse
        return found

    def chain(self, steps: list[tuple[str, Any]], columns: list[Column]) -> list[Column]:
        for _, step in steps:
            columns = self.through(step, columns)
        return columns

    def through(self, step: Any, columns: list[Column]) -> list[Column]:
        from sklearn.feature_selection import SelectorMixin

        if step is None or isinstance(step, str):
            return [] if step == "drop" else columns
        kinds: dict[str, Callable[[Any, list[Column]], Any]] = {
            "Pipeline": lambda step, columns: self.chain(step.steps, columns),
            "ColumnTransformer": self._by_column, "FeatureUnion": self._united,
            "FunctionTransformer": self._function, "KBinsDiscretizer": self._binned,
            "SimpleImputer": self._imputed, "MissingIndicator": self._indicators,
            **dict.fromkeys(("OneHotEncoder", "OrdinalEncoder", "TargetEncoder"), self._encoded),
        }  # fmt: skip
        kind = type(step).__name__
        if type(step).__module__.startswith("sklearn."):
            if kind in SCALERS:
                scale = partial(SCALERS[kind], step)
                return [
                    each.then(Monotone(partial(scale, k, self.is_sparse))) for k, each in enumerate(columns)
                ]
            if isinstance(step, SelectorMixin):
                return [columns[k] for k in step.get_support(indices=True)]
            if kind in kinds:
                return list(kinds[kind](step, columns))
        raise InputError(
            f"its step {kind} cannot be folded into thresholds; only steps that scale, select, impute or "
            "encode single columns can, so compile the last estimator and give it the transformed values"
        )


def _weighted(columns: list[Column], weight: float | None) -> list[Column]:
    return (
        columns
        if weight is None
        else [each.then(Monotone(lambda x: x * weight, weight >= 0)) for each in columns]
    )


def read_pipeline(pipeline: Any, last: Model) -> Model:
    """`last` is the model of its last step."""
    steps = [step for _, step in pipeline.steps[:-1] if not (step is None or isinstance(step, str))]
    if not steps:
        return last
    if not hasattr(steps[0], "n_features_in_"):
        raise InputError("this Pipeline is not fitted")
    walk = _Walk()
    count = int(steps[0].n_features_in_)
    columns = walk.chain(pipeline.steps[:-1], list(map(Column, range(count))))
    if any(column.fill or column.none_fill for column in columns):
        raise InputError("a column of text is imputed, and then not encoded")
    if walk.is_sparse and last.library == "xgboost":  # To XGBoost, the zeros of a sparse matrix are missing.
        columns = [column.then(Replacement({0.0: math.nan})) for column in columns]
    if last.library == "catboost" and last.categories:
        raise InputError("its CatBoost model has categorical features of its own; encode those columns first")
    if last.unplaced:
        raise InputError(
            "its LightGBM model does not say which of its columns are categories; encode them first"
        )
    names = tuple(map(str, getattr(steps[0], "feature_names_in_", ())))
    return folded(
        on_doubles(last), columns, walk.texts.categories(count), names=names, library="pipeline", marker=None
    )

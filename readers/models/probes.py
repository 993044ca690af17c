"""Makes inputs that fall between a model's thresholds, in the form that its own library takes."""

from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tcamgen.design.trees import Model

_ROWS = 256
_LARGEST = 1e30  # An edge beyond this only separates the infinities from the numbers.
_MISSING_SHARE = 0.05
_UNSEEN = "no such category"


class Probes(NamedTuple):
    columns: list[np.ndarray]  # Each feature has a column of doubles. A category is given by its code.
    given: Any  # These are the same inputs for the library.


def _values(model: Model, feature: int, *, only_named: bool) -> list[float]:
    """With `only_named`, a feature that is compared with single values takes no others."""
    categories = model.categories[feature] if model.categories else ()
    if categories:
        named = [code for code, value in enumerate(categories) if isinstance(value, str)]
        if model.library == "catboost":  # A category that is known only by its hash cannot be written.
            return [*named, len(categories)]
        # In a pipeline, the empty text may only stand for None in a file.
        return [code for code, value in enumerate(categories) if value not in (None, "")] or [0]
    edges = sorted({edge for test in model.tests[feature] for edge in test.edges if abs(edge) < _LARGEST})
    if not edges:
        return [1.0]
    single = [low for low, high in pairwise(edges) if np.nextafter(low, np.inf) == high]
    if single and only_named:
        return single
    ends = [edges[0] - max(abs(edges[0]), 1e-3) / 2, *edges, edges[-1] + max(abs(edges[-1]), 1e-3) / 2]
    between = [(low + high) / 2 for low, high in pairwise(ends)]
    return [*np.array(between, np.float32).tolist(), *(single if model.double else ())]


def _as_given(model: Model, feature: int, column: np.ndarray, is_text: bool) -> Any:
    categories = model.categories[feature] if model.categories else ()
    if is_text:
        names = dict(enumerate(categories))
        return np.array([names.get(code, _UNSEEN) for code in column.tolist()], object)
    if not categories:
        return column
    if model.library in ("xgboost", "lightgbm"):
        import pandas

        return pandas.Categorical.from_codes(column.astype(int), categories)
    return np.array([categories[int(code)] for code in column], object)


def _table(model: Model, columns: list[np.ndarray], texts: list[int]) -> Any:
    """A data frame is needed for names, and for the categories of XGBoost and LightGBM."""
    given = [_as_given(model, k, column, k in texts) for k, column in enumerate(columns)]
    if (model.names or any(model.categories)) and not model.unplaced and find_spec("pandas"):
        import pandas

        return pandas.DataFrame(dict(zip(model.names or range(model.features), given)))
    return np.column_stack(given)


def probes_for(model: Model, texts: list[int]) -> Iterator[Probes]:
    """Yields ever tamer inputs, since a library may refuse missing or unknown values.

    `texts` lists the features that the library takes only as text.
    """
    generator = np.random.default_rng(0)
    for has_missing, only_named in ((True, False), (False, False), (False, True)):
        columns = []
        for k in range(model.features):
            column = generator.choice(_values(model, k, only_named=only_named), _ROWS).astype(float)
            is_number = k not in texts and not (model.categories and model.categories[k])
            if has_missing and is_number:
                column[generator.random(_ROWS) < _MISSING_SHARE] = np.nan
            columns.append(column)
        yield Probes(columns, _table(model, columns, texts))

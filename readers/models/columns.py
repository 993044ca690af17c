"""Folds the preprocessing of single columns into the trees' tests.

A step is either a monotone function or a table of replacements. A test on a step's output is then also a test
on its input, with other edges. Bisection finds those edges with the step's own arithmetic, so rounding cannot
change an answer.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from tcamgen.design.reading import Categories
from tcamgen.design.trees import Model, Predicate, Split
from tcamgen.encodings.errors import InputError

Function = Callable[[np.ndarray], Any]

_SIGN = np.uint64(1 << 63)


def _keys(doubles: np.ndarray) -> np.ndarray:
    bits = doubles.view(np.uint64)
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _doubles(keys: np.ndarray) -> np.ndarray:
    return np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(np.float64)


@dataclass(frozen=True, eq=False)
class Monotone:
    """A function that never falls, or never rises.

    It may give NaN below some value, as a logarithm does.
    """

    function: Function
    rises: bool = True

    def __call__(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(self.function(values.copy()), np.float64)

    def points(self, edges: Sequence[float]) -> list[float]:
        """Returns the doubles at which the function crosses these edges."""
        targets = np.array([-math.inf, *edges])
        low, high = (_keys(np.full(len(targets), end)) for end in (-math.inf, math.inf))
        while (low < high).any():
            middle = low + (high - low) // np.uint64(2)
            values = self(_doubles(middle))
            crossed = (values >= targets if self.rises else values < targets) | (low == high)
            low = np.where(crossed, low, middle + np.uint64(1))
            high = np.where(crossed, middle, high)
        return list(_doubles(low).tolist())


@dataclass(frozen=True, eq=False)
class Replacement:
    """A step that replaces some values, and NaN.

    Any other value becomes `otherwise`, or stays if that is None.
    """

    table: Mapping[float, float]
    missing: float = math.nan
    otherwise: float | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        def replaced(x: float) -> float:
            return (
                self.missing if x != x else self.table.get(x, x if self.otherwise is None else self.otherwise)
            )

        return np.array(list(map(replaced, values.tolist())), np.float64)

    def points(self, edges: Sequence[float]) -> list[float]:
        return [*self.table, *(edges if self.otherwise is None else ())]


Step = Monotone | Replacement
TO_FLOAT32 = Monotone(lambda x: x.astype(np.float32))


@dataclass(frozen=True)
class Column:
    """One of the user's inputs, after some steps.

    In a column of text, an imputer may put `fill` in place of NaN, and `none_fill` in place of Python's None.
    """

    source: int
    steps: tuple[Step, ...] = ()
    fill: str | None = None
    none_fill: str | None = None

    def then(self, *steps: Step) -> "Column":
        return replace(self, steps=(*self.steps, *steps))


class Texts:
    """The categories of the inputs that are text. On the wires, a category is its position.

    None is listed last, and only for an input where some step treats it otherwise than NaN.
    """

    def __init__(self) -> None:
        self._known: dict[int, list[str]] = {}
        self._tells_none_apart: set[int] = set()
        self._outputs_for_none: list[tuple[int, dict[float, float], float]] = []

    def encoded(
        self,
        column: Column,
        table: Mapping[str, float],
        missing: float,
        otherwise: float,
        none: float | None = None,
    ) -> Column:
        """The encoder gives `missing` for NaN, and also for None unless `none` says otherwise."""
        if column.steps:
            raise InputError("an encoder of text reads a column that was made a number before")
        known = self._known.setdefault(column.source, [])
        known += (text for text in table if text not in set(known))
        codes = {float(code): table[text] for code, text in enumerate(known) if text in table}
        if none is None:
            none = missing
        if column.fill is not None:
            missing = table.get(column.fill, otherwise)
        if column.none_fill is not None:
            none = table.get(column.none_fill, otherwise)
        if not np.array_equal(none, missing, equal_nan=True):
            self._tells_none_apart.add(column.source)
        self._outputs_for_none.append((column.source, codes, none))
        return Column(column.source, (Replacement(codes, missing, otherwise),))

    def tell_none_apart(self, column: Column) -> None:
        self._tells_none_apart.add(column.source)

    def categories(self, count: int) -> tuple[Categories, ...]:
        """Is called once all encoders are known, since only then has None its code."""
        found: list[Categories] = [tuple(self._known.get(source, ())) for source in range(count)]
        for source, codes, none in self._outputs_for_none:
            if source in self._tells_none_apart:
                codes[float(len(self._known[source]))] = none
                found[source] = (*self._known[source], None)
        return tuple(found)


def _pulled(step: Step, tests: Sequence[Predicate]) -> list[Predicate]:
    """Returns what each test asks of the step's input. The step is called once for all of them."""
    edges = sorted({edge for test in tests for edge in test.edges})
    points = step.points(edges)
    tried = [-math.inf, *points, *(math.nextafter(point, math.inf) for point in points)]
    *outputs, for_nan = step(np.array([*tried, math.nan])).tolist()
    output_of = dict(zip(tried, outputs))
    crossing = dict(zip(edges, points[1:]))

    def pulled(test: Predicate) -> Predicate:
        own = [points[0], *map(crossing.__getitem__, test.edges)] if isinstance(step, Monotone) else None
        return Predicate.of(
            lambda x: test(output_of[x] if x == x else for_nan), own or step.points(test.edges)
        )

    return list(map(pulled, tests))


def _own_categories(
    model: Model, columns: Sequence[Column], named: Sequence[Categories]
) -> tuple[Categories, ...]:
    """Adds the categories that the trees' library keeps, for the columns that reach it unchanged."""
    found = list(named)
    for column, categories in zip(columns, model.categories):
        if categories and (column.steps or column.fill or column.none_fill or found[column.source]):
            raise InputError("its trees name the categories of a column that an earlier step changes")
        found[column.source] = found[column.source] or categories
    return tuple(found) if any(found) else ()


def folded(model: Model, columns: Sequence[Column], named: Sequence[Categories], **changes: Any) -> Model:
    """Returns the model on the inputs that `columns` are made from. `named` has each input's categories."""
    if len(columns) != model.features:
        raise InputError(f"its steps give {len(columns)} columns, and its trees take {model.features}")

    @cache
    def tests_of(feature: int) -> dict[Predicate, Predicate]:
        tests = own = list(model.tests[feature])
        for step in reversed(columns[feature].steps):
            tests = _pulled(step, tests)
        return dict(zip(own, tests))

    def moved(split: Split) -> Split:
        return Split(
            columns[split.feature].source, tests_of(split.feature)[split.test], split.left, split.right
        )

    categories = _own_categories(model, columns, named)
    read = {column.source for k, column in enumerate(columns) if k not in model.unread}
    unread = tuple(k for k in range(len(named)) if k not in read)
    return model.with_splits(moved, features=len(named), categories=categories, unread=unread, **changes)


def on_doubles(model: Model) -> Model:
    """Returns the same model, with its library's rounding to float32 inside its tests."""
    if model.double:
        return model
    columns = [Column(k, (TO_FLOAT32,)) for k in range(model.features)]
    rounded = folded(replace(model, categories=()), columns, [()] * model.features, double=True)
    return replace(rounded, categories=model.categories)

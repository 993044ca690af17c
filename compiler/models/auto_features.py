"""Quantises features for --features auto. Each gets the fewest bits that keep the sample's leaves.

A threshold may move as long as no input of the sample that reaches its node changes sides. That gives each
threshold a gap. The search tries steps that are powers of two, each at several offsets, and keeps the
coarsest grid that has a boundary in every gap.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcamgen.design.reading import Conversion
from tcamgen.design.trees import Model, Predicate, Split
from tcamgen.design.types import FieldType, parse_type

from .sample import visits

_MOST_BITS = 24  # A feature that needs more bits stays a float.
_PHASES = 32  # This many offsets are tried within one step.
_LARGEST = 1e30  # An edge beyond this only separates the infinities from the numbers.
_UNTESTED = Conversion(1.0, 0.0, 0, 0)


class _Gap(NamedTuple):
    """An edge may move to above `low` and up to `high`. No input of the sample then changes sides."""

    low: float = -math.inf
    high: float = math.inf


Gaps = dict[float, _Gap]  # It maps each edge to its gap.


def _gaps(model: Model, sample: list[np.ndarray] | None) -> list[Gaps]:
    """Only the inputs that reach a node count for it. All categories keep their sides, even unseen ones."""
    found: list[Gaps] = []
    for k, tests in enumerate(model.tests):
        found.append({edge: _Gap() for test in tests for edge in test.edges if abs(edge) < _LARGEST})
        numbers = sample[k][np.isfinite(sample[k])] if sample else np.array([])
        if (model.categories and model.categories[k]) or (
            sample and any(test.edges[1:] for test in tests) and (numbers == np.floor(numbers)).all()
        ):
            found[k] = {edge: _Gap(math.ceil(edge) - 1, math.ceil(edge)) for edge in found[k]}
    for tree in model.trees if sample else ():
        assert sample
        for node, rows in visits(tree, sample):
            if isinstance(node, Split):
                values = sample[node.feature][rows]
                gaps = found[node.feature]
                for edge in gaps.keys() & node.test.edges:
                    low, high = gaps[edge]
                    gaps[edge] = _Gap(
                        values[values < edge].max(initial=low), values[values >= edge].min(initial=high)
                    )
    return found


def _places(gaps: Gaps, step: float, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns, for each offset and edge, the least code above the edge, and whether the sample allows it."""
    edges = np.array(list(gaps))
    lows, highs = np.array(list(gaps.values())).T
    nearest, below, above = ((values - offsets[:, None]) / step + 0.5 for values in (edges, lows, highs))
    least = np.floor(below) + 1
    most = np.floor(above)
    return np.where(least <= most, np.clip(np.round(nearest), least, most), np.round(nearest)), least <= most


def _conversion(gaps: Gaps, has_missing: bool) -> Conversion | None:
    """Takes the fewest bits, and then moves edges least. Steps are powers of two, so a shift converts."""
    edges = np.array(list(gaps))
    span = float(np.ptp(edges)) or max(abs(float(edges[0])), 1.0)
    best: tuple[tuple[int, float], Conversion] | None = None
    for power in range(math.ceil(math.log2(span)) + 1, math.ceil(math.log2(span)) - _MOST_BITS, -1):
        step = 2.0**power
        offsets = (math.floor(edges.min() / step) + np.arange(_PHASES) / _PHASES) * step
        places, fits = _places(gaps, step, offsets)
        for offset, own in zip(offsets[fits.all(axis=1)], places[fits.all(axis=1)]):
            top = int(np.ptp(own)) + 1
            moved = float(np.abs(offset + (own - 0.5) * step - edges).mean())
            rank = ((top + has_missing).bit_length(), moved)
            first = float(offset + (own.min() - 1) * step)
            if not best or rank < best[0]:
                most = 2 ** rank[0] - 1
                best = rank, Conversion(step, first, most - has_missing, most if has_missing else None)
    return best and best[1]


def choose_conversions(model: Model, sample: list[np.ndarray]) -> tuple[Conversion | None, ...]:
    """Returns a conversion for each feature. The model's tests must be on doubles."""
    found = []
    for tests, gaps, values in zip(model.tests, _gaps(model, sample), sample):
        has_missing = bool(np.isnan(values).any())
        found.append(_conversion(gaps or {0.0: _Gap()}, has_missing) if tests else _UNTESTED)
    return tuple(found)


def type_of(conversion: Conversion | None) -> FieldType:
    if not conversion:
        return parse_type("float32")
    return parse_type(f"uint{max(conversion.top, conversion.missing or 0, 1).bit_length()}")


def _on_codes(test: Predicate, conversion: Conversion, places: dict[float, int]) -> Predicate:
    starts = [places.get(edge, -1 if edge < 0 else conversion.top + 1) for edge in test.edges]

    def goes_left(code: float) -> bool:
        if code != code or (conversion.missing and code >= conversion.missing):
            return test.missing
        return test.lowest ^ sum(start <= min(max(code, 0), conversion.top) for start in starts) % 2 == 1

    return Predicate.of(goes_left, [*starts, conversion.missing or 0])


def _with_stand_in(model: Model, feature: int, conversion: Conversion | None) -> Conversion | None:
    """An unknown category is missing. The top code can stand for it, if every test treats the two alike."""
    if not conversion:
        return None
    has_categories = bool(model.categories and model.categories[feature])
    is_alike = all(test(conversion.top) == test.missing for test in model.tests[feature])
    is_needed = has_categories and conversion.missing is None
    return replace(conversion, stand_in=conversion.top if is_needed and is_alike else None)


def narrowed(
    model: Model, conversions: Sequence[Conversion | None], sample: list[np.ndarray] | None
) -> Model:
    """Returns the model on the codes of these conversions. Each edge moves to the nearest allowed step."""
    places: list[dict[float, int]] = []
    for gaps, conversion in zip(_gaps(model, sample), conversions):
        own = (
            _places(gaps, conversion.step, np.array([conversion.offset]))[0][0] if gaps and conversion else ()
        )
        places.append(dict(zip(gaps, map(int, own))))

    def moved(split: Split) -> Split:
        conversion = conversions[split.feature]
        return (
            replace(split, test=_on_codes(split.test, conversion, places[split.feature]))
            if conversion
            else split
        )

    on_codes = model.with_splits(moved, marker=None)
    return replace(
        on_codes, conversions=tuple(_with_stand_in(on_codes, *each) for each in enumerate(conversions))
    )

"""Finds how far each threshold may move, and where it goes on a grid of steps.

A threshold may move as long as no input of the sample that reaches its node changes sides. That gives each
threshold a gap. A grid keeps the sample's leaves if it has a boundary in every gap.
"""

import math
from typing import NamedTuple

import numpy as np

from tcamgen.design.reading import Conversion
from tcamgen.design.trees import Model, Split
from tcamgen.design.walking import visits

from .sample import Sample

_LARGEST = 1e30  # An edge beyond this only separates the infinities from the numbers.


class Gap(NamedTuple):
    """The room around one threshold.

    An edge may move to above `low` and up to `high`. No input of the sample then changes sides.
    """

    low: float = -math.inf
    high: float = math.inf


Gaps = dict[float, Gap]  # It maps each edge of one feature to its gap.


def numbers_in(column: np.ndarray) -> np.ndarray:
    return np.asarray(column[np.abs(column) < _LARGEST])


def are_whole(column: np.ndarray) -> bool:
    numbers = numbers_in(column)
    return bool((numbers == np.floor(numbers)).all())


def has_categories(model: Model, feature: int) -> bool:
    return bool(model.categories and model.categories[feature])


def gaps_of(sample: Sample) -> list[Gaps]:
    """Only the inputs that reach a node count for it. All categories keep their sides, even unseen ones."""
    model = sample.model
    found: list[Gaps] = []
    for k, tests in enumerate(model.tests):
        edges = [edge for test in tests for edge in test.edges if abs(edge) < _LARGEST]
        has_sets = any(test.edges[1:] for test in tests) and are_whole(sample.columns[k])
        if has_categories(model, k) or has_sets:
            found.append({edge: Gap(math.ceil(edge) - 1, math.ceil(edge)) for edge in edges})
        else:
            found.append(dict.fromkeys(edges, Gap()))
    for tree in model.trees:
        for node, rows in visits(tree, sample.columns):
            if isinstance(node, Split):
                values = sample.columns[node.feature][rows]
                gaps = found[node.feature]
                for edge in gaps.keys() & node.test.edges:
                    low, high = gaps[edge]
                    gaps[edge] = Gap(
                        values[values < edge].max(initial=low), values[values >= edge].min(initial=high)
                    )
    return found


def places_on(
    gaps: Gaps, step: float, offsets: np.ndarray, top: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Returns, for each offset and edge, the least code above the edge, and whether the sample allows it.

    Without `top`, the grid has no ends.
    """
    edges = np.array(list(gaps))
    lows, highs = np.array(list(gaps.values())).T
    nearest, below, above = ((values - offsets[:, None]) / step + 0.5 for values in (edges, lows, highs))
    least = np.floor(below) + 1
    most = np.floor(above)
    if top is not None:
        # The codes end at 0 and at the top. An edge beyond them is right only if no input is beyond the edge.
        least = np.where(lows == -math.inf, least, np.maximum(least, 1))
        most = np.where(highs == math.inf, most, np.minimum(most, top))
    return np.where(least <= most, np.clip(np.round(nearest), least, most), np.round(nearest)), least <= most


def places_of(gaps: Gaps, conversion: Conversion | None) -> dict[float, int]:
    """Maps each edge to the least code above it."""
    if not (gaps and conversion):
        return {}
    places, _ = places_on(gaps, conversion.step, np.array([conversion.offset]), conversion.top)
    return dict(zip(gaps, map(int, places[0])))


def count_lost(gaps: Gaps, step: float, offsets: np.ndarray, top: int) -> np.ndarray:
    """Counts, for each offset, the edges that have no boundary in their gap, or lie beyond the codes."""
    if not gaps:
        return np.zeros(len(offsets), int)
    places, fits = places_on(gaps, step, offsets, top)
    is_far = np.abs(offsets[:, None] + (places - 0.5) * step - np.array(list(gaps))) > step
    return np.asarray((~fits | is_far | (places < 1) | (places > top)).sum(axis=1))


def lost_by(gaps: Gaps, conversion: Conversion) -> int:
    return int(count_lost(gaps, conversion.step, np.array([conversion.offset]), conversion.top)[0])

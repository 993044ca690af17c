"""Chooses the conversions of --features auto. Steps are powers of two, so that a shift converts.

Without room, a feature gets the coarsest grid that keeps the sample's leaves. With room, it gets a grid that
spans the whole sample and tells its values apart, since a later model may cut anywhere between them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcamgen.design.reading import Conversion
from tcamgen.design.room import Room
from tcamgen.design.types import FieldType, parse_type

from .gaps import Gap, Gaps, are_whole, count_lost, gaps_of, has_categories, lost_by, numbers_in, places_on
from .sample import Sample

_MOST_BITS = 24  # A feature that needs more bits stays a float.
_ROOMY_BITS = 16  # With room, a feature gets up to this many bits,
_SPARE_BITS = 4  # or up to this many more than the first model needs.
_PHASES = np.arange(32) / 32  # These offsets are tried within one step.
_UNTESTED = Conversion(1.0, 0.0, 0, 0)

Conversions = tuple[Conversion | None, ...]  # A feature that has none stays a float32.


def type_of(conversion: Conversion | None) -> FieldType:
    if not conversion:
        return parse_type("float32")
    return parse_type(f"uint{max(conversion.top, conversion.missing or 0, 1).bit_length()}")


def _on_bits(bits: int, step: float, offset: float, has_missing: bool) -> Conversion:
    most = 2**bits - 1
    return Conversion(step, offset, most - has_missing, most if has_missing else None)


def _coarsest(gaps: Gaps, has_missing: bool) -> Conversion | None:
    """Takes the fewest bits, and then moves edges least."""
    edges = np.array(list(gaps))
    span = float(np.ptp(edges)) or max(abs(float(edges[0])), 1.0)
    best: tuple[tuple[int, float], Conversion] | None = None
    for power in range(math.ceil(math.log2(span)) + 1, math.ceil(math.log2(span)) - _MOST_BITS, -1):
        step = 2.0**power
        offsets = (math.floor(edges.min() / step) + _PHASES) * step
        places, fits = places_on(gaps, step, offsets)
        for offset, own in zip(offsets[fits.all(axis=1)], places[fits.all(axis=1)]):
            top = int(np.ptp(own)) + 1
            moved = float(np.abs(offset + (own - 0.5) * step - edges).mean())
            rank = ((top + has_missing).bit_length(), moved)
            first = float(offset + (own.min() - 1) * step)
            if not best or rank < best[0]:
                best = rank, _on_bits(rank[0], step, first, has_missing)
    return best and best[1]


def _values_of(sample: Sample, feature: int) -> np.ndarray:
    """Returns the distinct numbers that the feature is known to take."""
    model = sample.model
    # The code after the last category stands for any other.
    codes = range(len(model.categories[feature]) + 1) if has_categories(model, feature) else ()
    values = np.union1d(numbers_in(sample.columns[feature]), codes)
    return values if len(values) else np.zeros(1)


def _finest_step(values: np.ndarray) -> float:
    """Returns the finest step that is of use. Fractions get a margin, since other data fall between them."""
    if are_whole(values):
        return 1.0
    distance = np.diff(values).min(initial=np.abs(values).max())
    return float(2.0 ** math.floor(math.log2(distance)) / 4)


def _ends(gaps: Gaps, values: np.ndarray, step: float) -> tuple[int, int]:
    """Returns the lowest and the highest multiple of the step that the values and the edges need."""
    above_edges = [math.ceil(edge / step) for edge in gaps]
    low = min([math.floor(values[0] / step), *(code - 1 for code in above_edges)])
    return low, max([math.ceil(values[-1] / step), *above_edges])


def _spanning(gaps: Gaps, values: np.ndarray, bits: int, has_missing: bool) -> Conversion:
    """Returns the finest grid of this width that spans the values and the edges."""
    top = max(2**bits - 1 - has_missing, 1)
    step = _finest_step(values)
    low, high = _ends(gaps, values, step)
    for _ in range(2100):  # That is more than the doublings from the least double to the largest.
        if high - low <= max(top, 2):  # Values on both sides of 0 always need two steps.
            break
        step *= 2
        low, high = _ends(gaps, values, step)
    # The spare codes go to both ends, but none goes below 0 if no value does.
    first = low - max(top - (high - low), 0) // 2
    first = max(first, 0) if low >= 0 else first
    offsets = (first - _PHASES) * step
    offset = offsets[count_lost(gaps, step, offsets, top).argmin()]
    return _on_bits(bits, step, float(offset) + 0.0, has_missing)


def _best_on(bits: int, gaps: Gaps, values: np.ndarray, has_missing: bool) -> Conversion:
    """Returns the grid of this width that loses the fewest edges. It spans all values if that costs none."""
    options = [_spanning(gaps, values, bits, has_missing)]
    if lost_by(gaps, options[0]):
        inside = values[(values >= min(gaps)) & (values <= max(gaps))]
        options.append(_spanning(gaps, inside if len(inside) else np.array([min(gaps)]), bits, has_missing))
        coarsest = _coarsest(gaps, has_missing)
        options += [_on_bits(bits, coarsest.step, coarsest.offset, has_missing)] if coarsest else []
    return min(options, key=lambda conversion: lost_by(gaps, conversion))


def _with_room(least: int, gaps: Gaps, values: np.ndarray, has_missing: bool, room: Room) -> Conversion:
    """The first model needs `least` bits. One bit more than the sample needs lets later data range wider."""
    low, high = _ends(gaps, values, _finest_step(values))
    wanted = max((high - low + has_missing).bit_length() + 1, (room.bins - 1).bit_length())
    most = min(max(_ROOMY_BITS, least + _SPARE_BITS), _MOST_BITS)
    return _best_on(max(min(wanted, most), least), gaps, values, has_missing)


def choose_conversions(sample: Sample, room: Room) -> Conversions:
    found = []
    for k, gaps in enumerate(gaps_of(sample)):
        has_missing = bool(np.isnan(sample.columns[k]).any())
        conversion = _coarsest(gaps or {0.0: Gap()}, has_missing) if sample.model.tests[k] else _UNTESTED
        if conversion and room != Room() and k not in sample.model.unread:
            least = type_of(conversion).bits
            conversion = _with_room(least, gaps, _values_of(sample, k), has_missing, room)
        found.append(conversion)
    return tuple(found)


def renewed_conversions(sample: Sample, old: Sequence[Conversion | None]) -> Conversions:
    """Keeps each conversion that still serves, since the logic that feeds the hardware is built for it."""
    found = []
    for k, (gaps, conversion) in enumerate(zip(gaps_of(sample), old)):
        if conversion and conversion.top:
            lacks_code = conversion.missing is None and bool(np.isnan(sample.columns[k]).any())
            has_missing = lacks_code or conversion.missing is not None
            lost = lost_by(gaps, conversion)
            if lost or lacks_code:
                new = _best_on(type_of(conversion).bits, gaps, _values_of(sample, k), has_missing)
                conversion = new if lacks_code or lost_by(gaps, new) < lost else conversion
        found.append(conversion and replace(conversion, stand_in=None))
    return tuple(found)

"""Quantises leaf values to small whole numbers, and finds the units that turn their sums into scores."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from tcamgen.design.image import Units
from tcamgen.design.trees import Model

from .leaf_steps import whole_steps
from .pruning import Pruned

LEAF_BITS = 16  # This is the default of --leaf-bits.
_MOST_EXACT_BITS = 20  # Any float32 leaves are multiples of some step, so this must stay below their 24 bits.
_NOISE = Fraction(1, 2**20)  # Sums of doubles are off by less than this part of a step.


@dataclass(frozen=True)
class Rounded:
    codes: list[list[list[int]]]  # They are indexed by tree, leaf and score.
    offsets: tuple[int, ...]
    units: Units
    score_bits: int
    errors: list[float]  # Each score is off by at most this much.
    leaf_bits: int  # The codes need this many bits.


def _offsets(aims: list[Fraction], step: Fraction) -> tuple[Fraction, tuple[int, ...]]:
    """Returns one bias, and for each aim the whole steps from the bias that come closest to it."""
    phases = sorted(aim / step % 1 for aim in aims)
    gaps = zip(phases, [*phases[1:], phases[0] + 1])
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0])
    phase = (low + high + 1) / 2  # This lies opposite the widest gap.
    steps = [round(aim / step - phase) for aim in aims]
    return (min(steps) + phase) * step, tuple(n - min(steps) for n in steps)


def _own_steps(
    trees: list[list[tuple[float, ...]]], starts: list[Fraction], span: Fraction, bits: int
) -> int | None:
    values = [sorted({value for leaf in leaves for value in leaf}) for leaves in trees]
    distances = [Fraction(value) - Fraction(own[0]) for own in values for value in own[1:]]
    distances += [start - min(starts) for start in starts]
    largest = max(max(-own[0], own[-1]) for own in values)
    return whole_steps(sorted(distances), span, largest, 2**bits - 1)


def least_steps(model: Model, bias: Fraction, step: Fraction, errors: Sequence[float] | None = None) -> int:
    """Returns the fewest steps above `bias` that mean the second class.

    `errors` are the lowest and the highest error of rounding. If they are given, no input that lies exactly
    on the boundary changes its side.
    """
    boundary = (Fraction(model.boundary) - bias) / step
    if model.inclusive:
        return math.ceil(boundary + Fraction(errors[0]) / step - _NOISE if errors else boundary)
    return math.floor(boundary + Fraction(errors[1]) / step + _NOISE if errors else boundary) + 1


def round_leaves(model: Model, pruned: list[Pruned], leaf_bits: int | None) -> Rounded:
    """Shifts each tree to start at zero. One scale then makes the widest tree span `leaf_bits`.

    A tree with several scores has one shift for all, so that equal values stay equal. Where the
    leaves and offsets are whole multiples of a step, and the bits allow, that step is the scale.
    """
    trees = [tree.values for tree in pruned]
    lowest = [min(map(min, leaves)) for leaves in trees]
    highest = [max(map(max, leaves)) for leaves in trees]
    starts = list(map(Fraction, model.base))
    for tree, low in zip(model.trees, lowest):
        for score in tree.scores:
            starts[score] += Fraction(low)
    spread = max(starts) - min(starts)
    span = max(Fraction(high) - Fraction(low) for low, high in zip(lowest, highest))
    steps = span and _own_steps(trees, starts, span, leaf_bits or _MOST_EXACT_BITS)
    steps = steps or 2 ** (leaf_bits or LEAF_BITS) - 1
    exact_scale = max((span or spread or Fraction(1)) / steps, spread / 2**48)
    scale = max(float(exact_scale), 1e-300)

    most = [0] * len(starts)
    over = [0.0] * len(starts)
    under = [0.0] * len(starts)
    codes = []
    for tree, leaves, low in zip(model.trees, trees, lowest):
        codes.append([[round((value - low) / scale) for value in values] for values in leaves])
        for j, score in enumerate(tree.scores):
            errors = [c[j] * scale + low - values[j] for c, values in zip(codes[-1], leaves)]
            over[score] += max(errors)
            under[score] += min(errors)
            most[score] += max(c[j] for c in codes[-1])

    # Where each score has trees of its own, its offset can centre their rounding errors.
    centred = len(starts) > 1 and all(len(tree.scores) == 1 for tree in model.trees)
    aims = [s - Fraction(a + b) / 2 * centred for s, a, b in zip(starts, over, under)]
    bias, offsets = _offsets(aims, exact_scale)
    shifts = [float(offset * exact_scale + bias - start) for offset, start in zip(offsets, starts)]
    worst = [max(abs(shift + end) for end in ends) for shift, *ends in zip(shifts, over, under)]
    most = [total + offset for total, offset in zip(most, offsets)]

    lows = [shift + error for shift, error in zip(shifts, under)]
    highs = [shift + error for shift, error in zip(shifts, over)]
    # With fewer bits, keeping the inputs on the boundary on their side would move too many others.
    is_guarded = model.has_inputs_on_boundary and (leaf_bits or LEAF_BITS) >= LEAF_BITS
    threshold = 0
    leads: tuple[int, ...] = ()
    if len(most) == 1 and model.labels:
        least = least_steps(model, bias, exact_scale, (lows[0], highs[0]) if is_guarded else None)
        threshold = min(max(least, 0), most[0] + 1)
    elif len(most) == 2 and model.labels and (model.boundary or model.inclusive):
        errors = [lows[1] - highs[0], highs[1] - lows[0]]
        lead = least_steps(model, Fraction(0), exact_scale, errors if is_guarded else None) - 1
        leads = (min(max(lead, 0), most[1]), min(max(-lead, 0), most[0] + 1))
        offsets = tuple(map(operator.add, offsets, leads))
        most = list(map(operator.add, most, leads))
    units = Units(scale, float(bias), max(worst), model.link, model.gain, threshold, model.curve, leads)
    return Rounded(
        codes, offsets, units, max(*most, threshold, 1).bit_length(), worst, int(steps).bit_length()
    )

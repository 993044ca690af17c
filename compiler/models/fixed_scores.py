"""Rounds leaves for hardware that gives fixed-point scores, as --output fixedN.F and --bit-exact ask.

Every leaf becomes a whole number of steps, and a step is a power of two. Scaling is then a shift. For
--output, the leaves have a finer step than the result. Their errors add up to at most half a step of the
result.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from tcamgen.design.fixed_point import MOST_BITS, FixedPoint, Scaling
from tcamgen.design.image import Units
from tcamgen.design.reductions import Slot
from tcamgen.design.trees import Model, Tree
from tcamgen.encodings.errors import InputError

from .pruning import Pruned
from .rounding import Rounded, least_steps

log = logging.getLogger("tcamgen")

MOST_LEAF_BITS = 32
_MOST_SUM_BITS = 49  # Room for the next model adds a few to these.


def output_type(output: str) -> FixedPoint | None:
    """Returns the type that --output names, or None for `class` and `scores`."""
    if output in ("class", "scores"):
        return None
    found = re.fullmatch(r"fixed([0-9]{1,2})\.([0-9]{1,2})", str(output))
    if not (found and 2 <= int(found[1]) <= MOST_BITS and int(found[2]) <= MOST_BITS):
        raise InputError(
            f"output must be class, scores or fixedN.F, with N from 2 to {MOST_BITS} bits and F of them "
            f"after the point, not {output!r}"
        )
    return FixedPoint(int(found[1]), int(found[2]), True, "AP_RND", "AP_SAT")


def _bounds(model: Model, trees: list[Pruned], *, in_part: bool = False) -> tuple[float, float]:
    """Returns bounds of all scores. With `in_part`, they also hold for the sum of only some terms."""
    lows = [[base] for base in model.base]
    highs = [[base] for base in model.base]
    for tree, pruned in zip(model.trees, trees):
        for score, values in zip(tree.scores, zip(*pruned.values)):
            lows[score].append(min(values))
            highs[score].append(max(values))
    if in_part:
        lows = [[min(low, 0) for low in own] for own in lows]
        highs = [[max(high, 0) for high in own] for own in highs]
    return min(map(math.fsum, lows)), max(map(math.fsum, highs))


def _holds(type_: FixedPoint, low: float, high: float) -> bool:
    return type_.lowest * type_.step <= low and high <= type_.highest * type_.step


def _finest_fraction(size: float, bits: int) -> int:
    """Returns the most bits after the point with which `size`, and a step for rounding, fit `bits`."""
    fraction = bits - math.frexp(size)[1]
    return fraction - (math.ldexp(size, fraction) > 2**bits - 2)


def most_terms(trees: Iterable[Tree | Slot]) -> int:
    """Returns the largest number of trees that add to one score."""
    return max(Counter(score for tree in trees for score in tree.scores).values())


def plan_scaling(model: Model, trees: list[Pruned], output: FixedPoint | None, leaf_bits: int) -> Scaling:
    """`leaf_bits` limits the bits of the widest tree, unless the model's file fixes the step."""
    if model.emulation:
        return Scaling(model.emulation.score.fraction, model.emulation.casts, output)
    assert output
    span = max(max(map(max, tree.values)) - min(map(min, tree.values)) for tree in trees)
    largest = max(map(abs, _bounds(model, trees)))
    fraction = min(
        output.fraction + most_terms(model.trees).bit_length(),
        _finest_fraction(span, leaf_bits),
        _finest_fraction(largest, _MOST_SUM_BITS),
    )
    # Each offset includes half a step of the result, so the hardware rounds by cutting bits off.
    return Scaling(fraction, (), replace(output, rounding="AP_TRN"))


def _threshold(model: Model, result: FixedPoint) -> int:
    """Classes are chosen from the scores as they are reported."""
    if not model.labels or len(model.base) > 2:
        return 0
    least = least_steps(model, Fraction(0), Fraction(result.step))
    if len(model.base) == 2:
        return min(max(least - 1, -(1 << result.bits)), 1 << result.bits)
    return min(max(least, -result.sign_bit), result.highest + 1)


def round_to_steps(model: Model, pruned: list[Pruned], scaling: Scaling, score_bits: int = 0) -> Rounded:
    """The offsets are for sums of `score_bits`, or of as many more as the model needs."""
    step = math.ldexp(1, -scaling.fraction)
    result = scaling.result
    half = 0 if scaling.emulated else round(result.step / step) // 2
    lows = [round(base / step) + half for base in model.base]
    highs = list(lows)
    errors = [abs(round(base / step) * step - base) for base in model.base]
    codes = []
    for tree, kept in zip(model.trees, pruned):
        steps = [[round(value / step) for value in values] for values in kept.values]
        low = min(map(min, steps))
        codes.append([[count - low for count in leaf] for leaf in steps])
        for score, counts, values in zip(tree.scores, zip(*steps), zip(*kept.values)):
            lows[score] += low
            highs[score] += max(counts)
            errors[score] += max(abs(count * step - value) for count, value in zip(counts, values))
    needed = 1 + max(max(*highs, 0).bit_length(), max(~min(lows), 0).bit_length())
    zero = 1 << (max(needed, score_bits) - 1)
    last_step = model.emulation.score.step if model.emulation else step
    error = max(errors) + result.step / 2 * (result.step > last_step)
    units = Units(result.step, 0.0, error, model.link, model.gain, _threshold(model, result), model.curve)
    leaf_bits = max(code for tree in codes for leaf in tree for code in leaf).bit_length()
    return Rounded(codes, tuple(zero + low for low in lows), units, needed, errors, max(leaf_bits, 1))


def can_overflow(model: Model, trees: list[Pruned]) -> bool:
    """Tells whether some sum may leave the score type of the model's file."""
    assert model.emulation
    return not _holds(model.emulation.score, *_bounds(model, trees, in_part=True))


def warn_of_overflow(model: Model, trees: list[Pruned], scaling: Scaling) -> None:
    emulation = model.emulation
    low, high = _bounds(model, trees, in_part=bool(emulation))
    # Wrapping gives the same result in any order of the additions.
    if emulation and emulation.score.overflow != "AP_WRAP" and can_overflow(model, trees):
        log.warning(
            "a partial sum could reach %.4g to %.4g, which %s does not hold; conifer limits each partial sum "
            "and tcamgen only the total, so an input whose partial sum overflows can get another score",
            low, high, emulation.score,
        )  # fmt: skip
    if emulation:
        ends = (emulation.score.lowest * emulation.score.step, emulation.score.highest * emulation.score.step)
        low, high = sorted(emulation.norm * min(max(bound, ends[0]), ends[1]) for bound in (low, high))
    if scaling.output and not _holds(scaling.output, low, high):
        type_ = scaling.output.field_type
        log.warning(
            "scores could reach %.4g to %.4g, and %s holds %s; any score beyond that saturates",
            low, high, type_.name, type_.bounds,
        )  # fmt: skip

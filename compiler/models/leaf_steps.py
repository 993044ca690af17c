"""Finds the step of leaves that are already whole multiples of one step.

Each leaf's distance from the lowest is a fraction of the whole span. Continued fractions give the denominator
of that fraction, and the denominators together give the number of steps.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

_FLOAT32_ERROR = Fraction(1, 2**22)  # This is the error of a difference of two, relative to the larger.
_MOST_INEXACT_STEPS = 2**12  # With more steps, that error would let any few leaves pass.


def _denominator(x: Fraction, slack: Fraction) -> int:
    """Returns the denominator of the first convergent of x that is within `slack` of x."""
    numerators = [1, math.floor(x)]
    denominators = [0, 1]
    rest = x % 1
    while abs(x - Fraction(numerators[-1], denominators[-1])) > slack:
        whole, rest = divmod(1 / rest, 1)
        numerators.append(whole * numerators[-1] + numerators[-2])
        denominators.append(whole * denominators[-1] + denominators[-2])
    return denominators[-1]


def _steps(distances: Iterable[Fraction], span: Fraction, slack: Fraction, most: int) -> int | None:
    steps = 1
    for distance in distances:
        steps *= _denominator(distance / span * steps, slack / span * steps)
        if steps > most:
            return None
    return steps


def whole_steps(distances: list[Fraction], span: Fraction, largest: float, most: int) -> int | None:
    """Returns the fewest steps of `span` that make all distances whole, or None if over `most`.

    A step such as 0.1 has no exact float, so distances between values up to `largest` may be off by
    the error of float32.
    """
    slack = Fraction(largest) * _FLOAT32_ERROR
    inexact = min(most, _MOST_INEXACT_STEPS, int(span / slack / 256))
    return _steps(distances, span, Fraction(0), most) or _steps(distances, span, slack, inexact)

"""Finds the step of leaves that are already whole multiples of one."""

import math
from collections.abc import Iterable
from fractions import Fraction

_FLOAT32_ERROR = Fraction(1, 2**22)  # of a difference of two, relative to the larger
_MOST_INEXACT_STEPS = 2**12  # with more, that error would let any few leaves pass


def _denominator(x: Fraction, slack: Fraction) -> int:
    """That of the first convergent of x that is within `slack` of it."""
    (p, q) = (math.floor(x), 1)
    (older_p, older_q) = (1, 0)
    rest = x % 1
    while abs(x - Fraction(p, q)) > slack:
        whole, rest = divmod(1 / rest, 1)
        (p, q), (older_p, older_q) = (whole * p + older_p, whole * q + older_q), (p, q)
    return q


def _steps(distances: Iterable[Fraction], span: Fraction, slack: Fraction, most: int) -> int | None:
    steps = 1
    for distance in distances:
        steps *= _denominator(distance / span * steps, slack / span * steps)
        if steps > most:
            return None
    return steps


def whole_steps(distances: list[Fraction], span: Fraction, largest: float, most: int) -> int | None:
    """The fewest steps into which `span` divides so that all distances are whole, if `most` will do.

    A step such as 0.1 has no exact float, so distances between values up to `largest` may be off by
    the error of float32.
    """
    slack = Fraction(largest) * _FLOAT32_ERROR
    inexact = min(most, _MOST_INEXACT_STEPS, int(span / slack / 256))
    return _steps(distances, span, Fraction(0), most) or _steps(distances, span, slack, inexact)

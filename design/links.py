"""Defines what the host does to scores, to get a regression's values or a classifier's probabilities."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from tcamgen.encodings.errors import InputError

from . import limits

# A margin stands for neither a value nor a probability.
LINKS = ("identity", "exp", "sigmoid", "softplus", "square", "step", "sorted", "softmax", "margin")
_COUNTS = {
    "linear": 2, "clip": 2, "power": 1,
    **dict.fromkeys(("expm1", "sinh", "logit", "log_odds", "shares", "sigmoid", "exp"), 0),
}  # fmt: skip
TINY_SHARE = 1e-12  # scikit-learn adds this to a probability before it takes the logarithm.


@dataclass(frozen=True)
class Bend:
    """One more function after the link, such as a calibration.

    `linear` has a factor and an addend, and `power` has an exponent. `table` has the x of each point, and
    then the y of each point. It joins those points by straight lines. `shares` divides each value by their
    sum. `clip` has the least and the greatest value. `logit` is `log_odds` with a guard against 0 and 1.
    """

    kind: str
    numbers: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        limits.choose("a function after the link", self.kind, (*_COUNTS, "table"))
        count = _COUNTS.get(self.kind, max(len(self.numbers) // 2, 1) * 2)
        if len(self.numbers) != count or not all(map(math.isfinite, self.numbers)):
            raise InputError(f"the function {self.kind} needs {count} finite numbers")


def linear_bend(factor: float, addend: float) -> Bend:
    return Bend("linear", (float(factor), float(addend)))


def _functions() -> dict[str, Callable[..., Any]]:
    import numpy as np

    def shares(x: Any) -> Any:
        total = x.sum(axis=1, keepdims=True)
        return np.divide(x, total, out=np.zeros_like(x), where=total != 0)

    return {
        "identity": lambda x: x,
        "margin": lambda x: x,
        "exp": np.exp,
        "expm1": np.expm1,
        "sinh": np.sinh,
        "sigmoid": lambda x: 1 / (1 + np.exp(-x)),
        "logit": lambda x: np.log(x.clip(0, 1) + TINY_SHARE) - np.log(1 - x.clip(0, 1) + TINY_SHARE),
        "log_odds": lambda x: np.log(x) - np.log1p(-x),
        "clip": np.clip,
        "softplus": lambda x: np.logaddexp(0, x),
        "square": lambda x: x * np.abs(x),
        "step": lambda x: (x > 0).astype(int),
        "sorted": np.sort,
        "softmax": lambda x: np.exp(x - np.logaddexp.reduce(x, axis=1, keepdims=True)),
        "shares": shares,
        "linear": lambda x, factor, addend: factor * x + addend,
        "power": lambda x, exponent: (x if exponent.is_integer() else x.clip(0)) ** exponent,
        "table": lambda x, *points: np.interp(x, *np.reshape(points, (2, -1))),
    }


def linked(scores: Any, link: str, gain: float, curve: Sequence[Bend]) -> Any:
    """`scores` is an array with a row for each query. So is the result."""
    import numpy as np

    functions = _functions()
    with np.errstate(over="ignore"):
        values = functions[link](gain * scores)
        for bend in curve:
            values = functions[bend.kind](values, *map(float, bend.numbers))
    return values


def probabilities(scores: Any, link: str, gain: float, curve: Sequence[Bend]) -> Any:
    """Returns a column for each class. With two classes, the curve is that of the second."""
    import numpy as np

    if scores.shape[1] == 2 and curve:
        second = linked(linked(scores, link, gain, ())[:, 1:], "identity", 1, curve)
        return np.hstack([1 - second, second])
    shares = linked(scores, link, gain, curve)
    return np.hstack([1 - shares, shares]) if shares.shape[1] == 1 else shares

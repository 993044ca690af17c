"""Defines fixed-point types that round and overflow as `ap_fixed` does, and scores that have such a type."""

import math
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from . import limits
from .types import FieldType, parse_type

# Truncation goes down, or towards zero. The others go to the nearest step, and differ in where a tie goes.
ROUNDINGS = ("AP_TRN", "AP_TRN_ZERO", "AP_RND", "AP_RND_ZERO", "AP_RND_MIN_INF", "AP_RND_INF", "AP_RND_CONV")
OVERFLOWS = ("AP_WRAP", "AP_WRAP_SM", "AP_SAT", "AP_SAT_SYM", "AP_SAT_ZERO")
MOST_BITS = 48


@dataclass(frozen=True)
class FixedPoint:
    """A fixed-point type.

    A value of this type is a whole number of steps, which is called its code. A step is 2**-fraction.
    """

    bits: int
    fraction: int
    signed: bool = True
    rounding: str = "AP_TRN"
    overflow: str = "AP_WRAP"

    def __post_init__(self) -> None:
        limits.check("the bits of a fixed-point type", self.bits, MOST_BITS)
        limits.check("its bits after the point", self.fraction, MOST_BITS, least=self.bits - MOST_BITS)
        limits.choose("its rounding", self.rounding, ROUNDINGS)
        limits.choose("its overflow", self.overflow, OVERFLOWS)
        if self.overflow == "AP_WRAP_SM" and not self.signed:
            raise InputError("AP_WRAP_SM is only for types with a sign")

    def __str__(self) -> str:
        name = "ap_fixed" if self.signed else "ap_ufixed"
        return f"{name}<{self.bits},{self.bits - self.fraction},{self.rounding},{self.overflow}>"

    @property
    def step(self) -> float:
        return math.ldexp(1, -self.fraction)

    @property
    def sign_bit(self) -> int:
        """Adding this to a code gives a number from zero up, which sorts like the code."""
        return self.signed << (self.bits - 1)

    @property
    def highest(self) -> int:
        return (1 << self.bits) - 1 - self.sign_bit

    @property
    def lowest(self) -> int:
        return -self.highest if self.signed and self.overflow == "AP_SAT_SYM" else -self.sign_bit

    @property
    def field_type(self) -> FieldType:
        """Returns the narrowest type of a field that holds every value."""
        bits = self.bits + max(-self.fraction, 0)
        return parse_type(f"{'' if self.signed else 'u'}fixed{bits}.{max(self.fraction, 0)}")

    def _rounded(self, number: int, dropped_bits: int) -> int:
        below, rest = divmod(number, 1 << dropped_bits)
        if self.rounding == "AP_TRN":
            return below
        if self.rounding == "AP_TRN_ZERO":
            return below + (number < 0 < rest)
        half = 1 << (dropped_bits - 1)
        tie_goes_up = {
            "AP_RND": True,
            "AP_RND_ZERO": number < 0,
            "AP_RND_MIN_INF": False,
            "AP_RND_INF": number > 0,
            "AP_RND_CONV": below % 2 == 1,
        }
        return below + (rest > half or (rest == half and tie_goes_up[self.rounding]))

    def _limited(self, code: int, truncated: int) -> int:
        if self.lowest <= code <= self.highest:
            return code
        if self.overflow == "AP_SAT_ZERO":
            return 0
        if self.overflow in ("AP_SAT", "AP_SAT_SYM"):
            return self.lowest if code < 0 else self.highest
        wrapped = (code + self.sign_bit) % (1 << self.bits) - self.sign_bit
        # The lowest bit that is lost becomes the sign. ap_fixed reads that bit before it rounds.
        is_mirrored = self.overflow == "AP_WRAP_SM" and truncated >> self.bits & 1 != (wrapped < 0)
        return ~wrapped if is_mirrored else wrapped

    def cast(self, number: int, fraction: int) -> int:
        """Returns the code of the value number * 2**-fraction."""
        dropped_bits = fraction - self.fraction
        if dropped_bits <= 0:
            return self._limited(number << -dropped_bits, number << -dropped_bits)
        return self._limited(self._rounded(number, dropped_bits), number >> dropped_bits)

    def code_of(self, value: float) -> int:
        if not math.isfinite(value):
            raise InputError(f"{self} cannot hold {value}")
        number, power = float(value).as_integer_ratio()
        return self.cast(number, power.bit_length() - 1)

    def nearest(self, value: float) -> float:
        """Returns the value that a variable of this type has after `value` is assigned to it."""
        return self.code_of(value) * self.step


@dataclass(frozen=True)
class Cast:
    """A multiplication by factor * 2**-factor_fraction, whose product is assigned to a fixed-point type."""

    to: FixedPoint
    factor: int = 1
    factor_fraction: int = 0


@dataclass(frozen=True)
class Scaling:
    """The steps that turn a sum into a fixed-point score. A sum counts steps of 2**-fraction."""

    fraction: int
    emulated: tuple[Cast, ...] = ()  # --bit-exact takes these from the model's file.
    output: FixedPoint | None = None  # --output asks for this.

    def __post_init__(self) -> None:
        limits.check("the bits of a sum after the point", self.fraction, 128, least=-512)
        limits.check("the casts of a score", len(self.casts), 3)
        for cast in self.emulated:
            limits.check("the bits of a factor", cast.factor.bit_length(), MOST_BITS, least=0)
            limits.check("its bits after the point", cast.factor_fraction, MOST_BITS, least=-MOST_BITS)

    @property
    def casts(self) -> tuple[Cast, ...]:
        return (*self.emulated, Cast(self.output)) if self.output else self.emulated

    @property
    def result(self) -> FixedPoint:
        return self.casts[-1].to

    @property
    def explanation(self) -> str:
        """Says what the scores are, for users."""
        steps = ["as conifer's emulation gives them"] if self.emulated else []
        if self.output:
            steps.append("rounded to the nearest step and up at a tie, and saturated")
        return f"{self.result.field_type.name}, {', then '.join(steps)}"

    def score(self, steps: int) -> int:
        fraction = self.fraction
        for cast in self.casts:
            steps = cast.to.cast(steps * cast.factor, fraction + cast.factor_fraction)
            fraction = cast.to.fraction
        return steps

"""Turns a sum into a fixed-point score. Inside this module, every value is in two's complement."""

from functools import partial

from amaranth import Cat, Const, Mux, Value

from tcamgen.design.fixed_point import Cast, FixedPoint
from tcamgen.design.reductions import Sums

from ..adders import Addend, add_up, adder_delay
from ..pipeline import Pipeline, Staged


def _extended(value: Value, bits: int) -> Value:
    return Cat(value, value[-1].replicate(max(bits - len(value), 0)))


def with_top_bit_flipped(value: Value) -> Value:
    """Turns a signed number into an unsigned one that sorts alike, or back."""
    return Cat(value[:-1], ~value[-1])


def _multiplied(pipe: Pipeline, number: Staged, factor: int) -> Staged:
    """Adds a shifted copy for each bit of the factor, in as many bits as the product needs."""
    bits = len(number.value) + factor.bit_length() + 1

    def shifted(by: int, value: Value) -> Value:
        return Cat(Const(0, by), _extended(value, bits))[:bits]

    most = (1 << bits) - 1
    shifts = [by for by in range(factor.bit_length()) if abs(factor) >> by & 1]
    terms = [Addend(number.map(partial(shifted, by)), most) for by in shifts]
    product = add_up(pipe, terms).map(lambda value: value[:bits])
    if factor < 0:
        return pipe.step("negated", lambda value: (~value + 1)[:bits], product, delay=adder_delay(bits))
    return product


def _goes_up(number: Value, dropped_bits: int, rounding: str) -> Value:
    negative = number[-1]
    half = number[dropped_bits - 1]
    more = number[: dropped_bits - 1].any() if dropped_bits > 1 else Const(0, 1)
    if rounding == "AP_TRN_ZERO":
        return negative & (half | more)
    tie_goes_up = {
        "AP_RND": Const(1, 1),
        "AP_RND_ZERO": negative,
        "AP_RND_MIN_INF": Const(0, 1),
        "AP_RND_INF": ~negative,
        "AP_RND_CONV": number[dropped_bits],
    }
    return half & (more | tie_goes_up[rounding])


def _rounded(number: Value, dropped_bits: int, rounding: str) -> Value:
    kept = number[dropped_bits:]
    return (kept + _goes_up(number, dropped_bits, rounding))[: len(kept)]


def _limited(to: FixedPoint, code: Value, lost_bit: Value | None = None) -> Value:
    """`lost_bit` is the lowest bit above the type before rounding, which AP_WRAP_SM needs."""
    low = code[: to.bits]
    above = code[to.bits - to.signed :]
    is_outside = above.any() & ~above.all() if to.signed else above.any()
    if to.overflow == "AP_WRAP":
        return low
    if to.overflow == "AP_SAT_ZERO":
        return Mux(is_outside, 0, low)
    if to.overflow == "AP_WRAP_SM":
        assert lost_bit is not None
        return Mux(is_outside & (lost_bit ^ low[-1]), ~low, low)
    if to.lowest != -to.sign_bit:
        is_outside |= low == to.sign_bit
    lowest = Const(to.lowest % (1 << to.bits), to.bits)
    return Mux(is_outside, Mux(code[-1], lowest, Const(to.highest, to.bits)), low)


def _cast(pipe: Pipeline, number: Staged, fraction: int, cast: Cast) -> Staged:
    """Returns the bits of `cast.to`. An unsigned type has no sign among them."""
    to = cast.to
    if cast.factor != 1:
        number = _multiplied(pipe, number, cast.factor)
    dropped_bits = fraction + cast.factor_fraction - to.fraction
    if dropped_bits < 0:
        number = number.map(lambda value: Cat(Const(0, -dropped_bits), value))
        dropped_bits = 0
    is_rounded = dropped_bits > 0 and to.rounding != "AP_TRN"
    bits = max(len(number.value) + is_rounded, dropped_bits + to.bits + 1)
    number = number.map(lambda value: _extended(value, bits))
    code = number.map(lambda value: value[dropped_bits:])
    lost_bits = [code.map(lambda value: value[to.bits])] if to.overflow == "AP_WRAP_SM" else []
    if is_rounded:
        rounded = partial(_rounded, dropped_bits=dropped_bits, rounding=to.rounding)
        code = pipe.step("rounded", rounded, number, delay=1 + adder_delay(bits - dropped_bits))
    if to.overflow == "AP_WRAP":
        return code.map(partial(_limited, to))
    return pipe.step("limited", partial(_limited, to), code, *lost_bits, delay=2)


def scaled_score(pipe: Pipeline, sums: Sums, total: Staged) -> Staged:
    """Returns the bits of a score, from a sum of `sums.score_bits`."""
    assert sums.scaling
    score = total.map(with_top_bit_flipped)  # This subtracts the sum that stands for zero.
    fraction = sums.scaling.fraction
    has_sign = True
    for cast in sums.scaling.casts:
        if not has_sign:
            score = score.map(lambda value: Cat(value, Const(0, 1)))
        score = _cast(pipe, score, fraction, cast)
        fraction = cast.to.fraction
        has_sign = cast.to.signed
    return score

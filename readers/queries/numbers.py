"""Converts numbers to the raw bits of a field."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from tcamgen.design.matching.codec import Codec
from tcamgen.design.reading import Conversion
from tcamgen.encodings.errors import InputError

from ..text.numbers import SIGNS, parse_integer

MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "?"))
TRUTHS = {"false": 0, "true": 1}
NUMBER = re.compile(r"[-+]?(inf(inity)?|([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,4})?)")
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")

_LARGEST = float(np.finfo(np.float32).max)


def parse_number(text: str, mark: str) -> Decimal | int | None:
    """Returns None for a missing value. `mark` is the file's decimal mark, or `?` if it has shown none."""
    lower = text.translate(SIGNS).lower()
    if lower in MISSING:
        return None
    if lower in TRUTHS:
        return TRUTHS[lower]
    if GROUPED.fullmatch(lower) and mark not in lower:
        raise InputError(
            f"{text} could be a decimal or a thousand; write it without the separator, or with "
            "another number of decimals"
        )
    if lower[:3].lstrip("+-")[:2] in ("0x", "0b"):
        whole = parse_integer(lower)
        if whole is not None:
            return whole
    try:
        number = lower.replace(",", ".")
        if NUMBER.fullmatch(number):
            return Decimal(number)
    except InvalidOperation:
        pass
    raise InputError(f"{text[:60]!r} is not a number")


def _on_the_same_side(doubles: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Returns, for each double, the nearest float32 that no edge separates from it."""
    finite = np.isfinite(doubles)
    nearest = np.where(finite, np.clip(doubles, -_LARGEST, _LARGEST), doubles).astype(np.float32)
    wanted = np.searchsorted(edges, doubles, side="right")
    got = np.searchsorted(edges, nearest.astype(np.float64), side="right")
    other = np.nextafter(nearest, np.where(got < wanted, np.inf, -np.inf).astype(np.float32))
    chosen = np.where(got == wanted, nearest, other)
    lost = np.searchsorted(edges, chosen.astype(np.float64), side="right") != wanted
    if lost.any():
        raise InputError(
            f"{float(doubles[lost][0])!r} lies between two thresholds that no float32 does; "
            "compile with --features float64"
        )
    return chosen


def float_bits(doubles: np.ndarray, bits: int, edges: np.ndarray) -> np.ndarray:
    """`edges` are those of a library that compares doubles. Any other rounds to float32 as we do."""
    if bits == 64:
        return np.ascontiguousarray(doubles).view(np.uint64)
    with np.errstate(over="ignore"):
        single = _on_the_same_side(doubles, edges) if len(edges) else doubles.astype(np.float32)
    if not len(edges):
        outside = np.isinf(single) & np.isfinite(doubles)
        if outside.any():
            raise InputError(f"{float(doubles[outside][0])!r} is outside float32")
    return single.view(np.uint32).astype(np.uint64)


def to_double(value: Any) -> float:
    if value is None:
        return math.nan
    if value == value and math.inf > abs(value) > np.finfo(np.float64).max.item():
        raise InputError("the value is outside float64")
    return float(value)


def _as_printed(value: Any, fraction: int) -> Any:
    """Returns the multiple of the step that a program prints as this decimal, or else the decimal.

    The shortest decimal of a double or a float32 has fewer digits than its exact value.
    """
    if not (fraction and isinstance(value, Decimal) and abs(value) < 2**48):
        return value
    nearest = round(Fraction(value) * 2**fraction) / 2**fraction
    single = np.float32(nearest)
    is_printed = float(value) == nearest or (float(single) == nearest and Decimal(str(single)) == value)
    return nearest if is_printed else value


def exact_bits(codec: Codec, value: Any) -> int:
    """Converts for an integer or a fixed-point field, which must hold the value exactly."""
    type_ = codec.type
    if value is None or value != value:
        raise InputError(f"the value is missing, which {type_.name} cannot hold")
    value = _as_printed(value, type_.fraction)
    lowest = type_.value(0)
    highest = type_.value(codec.domain - 1)
    if not lowest <= value <= highest:
        raise InputError(f"{value} is outside {type_.name}, which here holds {lowest}..{highest}")
    scaled = Fraction(value) * 2**type_.fraction
    if scaled.denominator != 1:
        step = f"a multiple of {2.0**-type_.fraction}" if type_.fraction else "a whole number"
        raise InputError(f"{value} is not {step}, as {type_.name} needs")
    return type_.raw(int(scaled) + type_.offset)


def converted(doubles: np.ndarray, conversion: Conversion) -> np.ndarray:
    if conversion.for_missing is None and np.isnan(doubles).any():
        raise InputError("the value is missing, and none was in the sample from which its type was chosen")
    with np.errstate(over="ignore"):
        steps = np.clip(np.floor((doubles - conversion.offset) / conversion.step + 0.5), 0, conversion.top)
    return np.where(np.isnan(doubles), conversion.for_missing or 0, steps).astype(np.uint64)


def integer_bits(codec: Codec, doubles: np.ndarray) -> np.ndarray | None:
    """Works as `exact_bits`, for many values at once. Returns None if any needs a closer look."""
    type_ = codec.type
    keys = doubles + type_.offset
    plain = type_.bits <= 48 and not type_.fraction and not type_.is_address
    if not (plain and ((keys >= 0) & (keys < codec.domain) & (doubles == np.floor(doubles))).all()):
        return None
    return keys.astype(np.uint64) ^ np.uint64(type_.offset)

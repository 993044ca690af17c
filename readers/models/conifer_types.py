"""Reads the fixed-point types in the configuration of a conifer file."""

import re
from typing import Any, NamedTuple

from tcamgen.design.fixed_point import FixedPoint
from tcamgen.encodings.errors import InputError, about

_FIXED = re.compile(r"ap_(u?)fixed<(\d{1,4}),(-?\d{1,4})(?:,(\w+)(?:,(\w+)(?:,(\d{1,4}))?)?)?>")
_INTEGER = re.compile(r"ap_(u?)int<(\d{1,4})>")


class Precisions(NamedTuple):
    input: FixedPoint
    threshold: FixedPoint
    score: FixedPoint


def parse_precision(text: str) -> FixedPoint:
    tight = re.sub(r"\s", "", text)
    found = _INTEGER.fullmatch(tight)
    if found:  # A double becomes an integer as it does in C.
        return FixedPoint(int(found[2]), 0, not found[1], "AP_TRN_ZERO")
    found = _FIXED.fullmatch(tight)
    if not found:
        raise InputError("this is not a fixed-point type, such as ap_fixed<18,8>")
    unsigned, bits, whole_bits, rounding, overflow, saturation_bits = found.groups()
    if int(saturation_bits or 0) and overflow.startswith("AP_WRAP"):
        raise InputError("wrapping with saturation bits is not emulated")
    fraction = int(bits) - int(whole_bits)
    return FixedPoint(int(bits), fraction, not unsigned, rounding or "AP_TRN", overflow or "AP_WRAP")


def precision_of(config: dict[str, Any], *roles: str) -> str:
    """Returns the type of the first of these roles that has one, or else the common type."""
    keys = [key for role in roles for key in (f"{role}_precision", f"{role.title()}Precision")]
    return next((str(config[key]) for key in (*keys, "precision", "Precision") if config.get(key)), "")


def read_precisions(config: dict[str, Any]) -> Precisions:
    types = []
    for roles in (("input",), ("threshold", "input"), ("score",)):
        text = precision_of(config, *roles)
        if not text:
            raise InputError(
                f"--bit-exact needs the types of its configuration, which has no {roles[0]} type"
            )
        with about(f"--bit-exact: its {roles[0]} type is {text[:60]!r}"):
            types.append(parse_precision(text))
    return Precisions(*types)

"""Defines the field types. A value travels as raw bits, and is compared as a key that sorts like it."""

import math
import re
import struct
from dataclasses import dataclass
from functools import cache

from tcamgen.encodings.errors import InputError

# Each has a struct format as a number, a struct format as bits, and the width of its mantissa.
_FLOATS = {"float32": ("<f", "<I", 23), "float64": ("<d", "<Q", 52)}
_ADDRESSES = {"ipv4": 32, "ipv6": 128, "mac": 48}


def float32(value: float) -> float:
    """Returns the nearest float32."""
    try:
        return float(struct.unpack("f", struct.pack("f", value))[0])
    except OverflowError:
        return math.inf if value > 0 else -math.inf


@dataclass(frozen=True)
class FieldType:
    name: str
    bits: int
    signed: bool = False
    fraction: int = 0

    @property
    def is_float(self) -> bool:
        return self.name in _FLOATS

    @property
    def mantissa_bits(self) -> int:
        return _FLOATS[self.name][2]

    @property
    def missing(self) -> int:
        """Returns the first key above all numbers. Keys from here on are NaN; every NaN gets the last."""
        return self.size - (1 << self.mantissa_bits) + 1 if self.is_float else self.size

    @property
    def is_address(self) -> bool:
        return self.name in _ADDRESSES

    @property
    def size(self) -> int:
        return 1 << self.bits

    @property
    def offset(self) -> int:
        """Returns what to add to an integer to get its key. Adding it flips the sign bit."""
        return self.size >> 1 if self.signed else 0

    @property
    def bounds(self) -> str:
        if self.fraction:
            return f"{self.value(0)}..{self.value(self.size - 1)}"
        return f"{-self.offset}..{self.size - 1 - self.offset}"

    def raw(self, key: int) -> int:
        if self.is_float:
            # No value is below minus infinity.
            key = max(key, self.size - self.missing)
            sign = self.size >> 1
            return key ^ (sign if key & sign else self.size - 1)
        return key ^ self.offset

    def value(self, key: int) -> float:
        if self.is_float:
            number, bits, _ = _FLOATS[self.name]
            return float(struct.unpack(number, struct.pack(bits, self.raw(key)))[0])
        return (key - self.offset) / 2**self.fraction if self.fraction else key - self.offset

    def show(self, key: int) -> str:
        """Returns the value as a user would write it."""
        if self.name == "mac":
            return key.to_bytes(6).hex(":")
        if self.is_address:
            import ipaddress

            return str((ipaddress.IPv4Address if self.bits == 32 else ipaddress.IPv6Address)(key))
        return f"{self.value(key):.9g}" if self.name == "float32" else str(self.value(key))

    def _key_near(self, value: float) -> int:
        """Returns the key of the float of this type that is nearest to a value."""
        number, bits, _ = _FLOATS[self.name]
        (raw,) = struct.unpack(bits, struct.pack(number, float32(value) if self.bits == 32 else value))
        sign = self.size >> 1
        return min(int(raw) ^ (self.size - 1 if raw & sign else sign), self.missing - 1)

    def key_of(self, value: float) -> int:
        """Returns the key of a value of this type. It is the inverse of `value`."""
        if self.is_float:
            return self._key_near(value)
        if not math.isfinite(value):
            raise InputError(f"{value} is not a value of {self.name}")
        return round(value * 2**self.fraction) + self.offset

    def first_key_from(self, edge: float, double: bool) -> int:
        """Returns the lowest key that a library sees as at least `edge`, after its own rounding."""
        convert = float if double else float32
        low = 0
        high = self.missing
        if self.is_float:  # The answer is usually next to the edge's own key.
            near = self._key_near(edge)
            if near > 2 and convert(self.value(near - 2)) < edge:
                low = near - 1
            if near + 1 < high and convert(self.value(near + 1)) >= edge:
                high = near + 1
        while low < high:  # The module bisect cannot count past 2**63.
            middle = (low + high) // 2
            if convert(self.value(middle)) < edge:
                low = middle + 1
            else:
                high = middle
        return low


@cache
def parse_type(text: str) -> FieldType:
    name = text.strip().lower()
    found = re.fullmatch(r"(?:f|float)(32|64)", name)
    if found:
        return FieldType(f"float{found[1]}", int(found[1]))
    if name in _ADDRESSES:
        return FieldType(name, _ADDRESSES[name])
    found = re.fullmatch(r"(u|uint|i|int)([0-9]{1,4})", name)
    if found:
        bits = int(found[2])
        signed = found[1][0] == "i"
        if 1 <= bits <= 128:
            return FieldType(f"{'int' if signed else 'uint'}{bits}", bits, signed)
    found = re.fullmatch(r"(u?)fixed([0-9]{1,2})\.([0-9]{1,2})", name)
    if found:
        bits = int(found[2])
        fraction = int(found[3])
        if 1 <= bits <= 48 and fraction <= 48:
            return FieldType(f"{found[1]}fixed{bits}.{fraction}", bits, not found[1], fraction)
    raise InputError(
        f"{text[:40]!r} is not a type; use uintN or uN, intN or iN (N up to 128), float32, float64, "
        "fixedN.F and ufixedN.F (N bits up to 48, F of them after the point), ipv4, ipv6 and mac"
    )

"""Reads conditions with a slash or with stars, and checks for what else people mean by them."""

import re

from tcamgen.design.conditions import Pattern
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from ..text.numbers import MAC, parse_integer, parse_key


def starred(text: str, type_: FieldType) -> Pattern:
    """Reads `0b10**` or `0x1*` as (value, mask) on the key."""
    digits = text[2:].replace("_", "")
    base = 2 if text[1] == "b" else 16
    value = int(digits.replace("*", "0"), base)
    free = int("".join(f"{base - 1:x}" if digit == "*" else "0" for digit in digits), base)
    if (value | free) >= type_.size:
        raise InputError(f"{text} has more than the {type_.bits} bits of {type_.name}")
    return value ^ type_.offset, type_.size - 1 - free


def starred_address(text: str, type_: FieldType) -> Pattern | None:
    """Reads `10.1.*.*` or `02:00:00:*:*:*`."""
    if not re.fullmatch(r"(\*|\w+)([.:-](\*|\w+))+", text) or type_.name not in ("ipv4", "mac"):
        return None
    value = parse_key(text.replace("*", "0"), type_)
    return value, type_.size - 1 - (
        parse_key(text.replace("*", "255" if type_.bits == 32 else "ff"), type_) ^ value
    )


def _shown(bits: int, type_: FieldType) -> str:
    return type_.show(bits) if type_.is_address else f"{bits:#x}"


def _is_prefix(mask: int, type_: FieldType) -> bool:
    free = type_.size - 1 - mask
    return not free & free + 1


def _check_mask(left: str, right: str, bits: int, mask: int, type_: FieldType, doubts: list[str]) -> None:
    text = f"{left}/{right}"
    inverse = type_.size - 1 - mask
    as_read, inverted = (f"{_shown(bits & m, type_)}/{_shown(m, type_)}" for m in (mask, inverse))
    outside = f"{text} has bits outside its mask"
    if type_.is_address and _is_prefix(inverse, type_) and bits & inverse:
        raise InputError(f"{outside}; for a router's inverse mask write {inverted}, and else {as_read}")
    if right.isdecimal():  # It is larger than the field's width, so it is not a prefix length.
        other = f"for either value write {left}|{right}, for a range {left}..{right}"
        if not left.isdecimal():
            other = f"a prefix of {type_.name} has at most {type_.bits} bits"
        if bits & inverse:
            raise InputError(f"{outside}; {other}; for a mask write {as_read}")
        if not _is_prefix(mask, type_):
            doubts.append(f"{text} is read as the value and mask {as_read}; {other}")
    elif bits & inverse:
        other = f"; if the mask is the other way round, write {inverted}" if not bits & mask else ""
        doubts.append(f"{outside}, so it is read as {as_read}{other}")
    elif type_.is_address and not bits and not inverse:
        doubts.append(f"{text} is read as the one address {left}; for a router's inverse mask write *")
    elif type_.is_address and mask and _is_prefix(inverse, type_) and inverse:
        doubts.append(f"{text} compares the lowest bits; for a router's inverse mask write {inverted}")


def _check_prefix(
    left: str, length: int, bits: int, prefix: int, type_: FieldType, doubts: list[str]
) -> None:
    text = f"{left}/{length}"
    as_read = f"{_shown(bits & prefix, type_)}/{length}"
    if type_.is_address:
        if type_.name != "mac" and parse_integer(left) is not None and bits and not bits & prefix and length:
            whole = f"{left.partition('.')[0]}.0.0.0" if type_.bits == 32 else f"{left}::"
            raise InputError(
                f"{text} is read as {type_.show(bits)}/{length}; write {whole}/{length}, or else {as_read}"
            )
        if bits & ~prefix:
            doubts.append(
                f"{text} has bits below its prefix, so it is read as {as_read}; for one address write {left}"
            )
    elif length != prefix and not bits & ~length:
        raise InputError(
            f"{text} could be a mask or a prefix; write {left}/{length:#x} or {left}/{prefix:#x}"
        )
    elif bits & ~prefix and length:
        either = f", and for either value {left}|{length}" if left.isdecimal() else ""
        raise InputError(f"{text} has bits below its prefix; for a mask write {left}/{length:#x}{either}")
    elif bits & ~prefix:
        doubts.append(f"{text} accepts every value; for just the one write {left}")


def slashed(text: str, type_: FieldType, doubts: list[str]) -> Pattern:
    """Reads `value/mask` or a prefix as (value, mask) on the key. It adds likely mistakes to `doubts`."""
    left, right = (part.strip() for part in text.split("/", 1))
    raw = parse_integer(left) if left[:2] in ("0x", "0b") and not MAC.fullmatch(left) else None
    bits = raw if raw is not None and raw < type_.size else parse_key(left, type_) ^ type_.offset
    if right.isdecimal() and int(right[:64]) <= type_.bits:
        length = int(right[:64])
        mask = type_.size - (type_.size >> length)
        _check_prefix(left, length, bits, mask, type_, doubts)
    elif right.isdecimal() and type_.is_address:
        raise InputError(f"a prefix of {type_.name} has at most {type_.bits} bits, not {right}")
    else:
        mask = parse_key(right, type_ if type_.is_address else FieldType(f"{type_.bits} bits", type_.bits))
        _check_mask(left, right, bits, mask, type_, doubts)
    return bits ^ type_.offset, mask

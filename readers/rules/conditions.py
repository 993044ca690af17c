"""The cells of a rule, as people write them."""

import re

from tcamgen.design.conditions import Accept
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from ..text.numbers import SIGNS, parse_integer, parse_key

_PATTERN = re.compile(r"0b[01*_]{1,256}|0x[0-9a-f*_]{1,64}")


def _masked(text: str, type_: FieldType) -> tuple[int, int]:
    """`value/mask`, a prefix, or a pattern with stars, as (value, mask) on the key."""
    every = type_.size - 1
    if "/" not in text:
        digits, base = text[2:].replace("_", ""), 2 if text[1] == "b" else 16
        value = int(digits.replace("*", "0"), base)
        free = int(re.sub(r"[^*]", "0", digits).replace("*", f"{base - 1:x}"), base)
        if (value | free) > every:
            raise InputError(f"{text} has more than the {type_.bits} bits of {type_.name}")
        return value ^ type_.offset, every - free
    left, right = (part.strip() for part in text.split("/", 1))
    raw = parse_integer(left) if left[:2] in ("0x", "0b") else None
    value = raw ^ type_.offset if raw is not None and raw <= every else parse_key(left, type_)
    if not right.isdecimal():
        unsigned = type_ if type_.is_address else FieldType(f"{type_.bits} bits", type_.bits)
        return value, parse_key(right, unsigned)
    number = int(right[:64])
    if not type_.is_address and number > type_.bits:
        return value, parse_key(right, FieldType(f"{type_.bits} bits", type_.bits))
    if number > type_.bits:
        raise InputError(f"a prefix of {type_.name} has at most {type_.bits} bits, not {right}")
    prefix = every - (every >> number)
    if not type_.is_address and number != prefix and not (value ^ type_.offset) & ~number:
        as_mask, as_prefix = f"{left}/{number:#x}", f"{left}/{prefix:#x}"
        raise InputError(f"{text} could be a mask or a prefix; write {as_mask} or {as_prefix}")
    if not type_.is_address and value & ~prefix & every and number:
        raise InputError(f"{text} has bits below its prefix; for a mask write {left}/{number:#x}")
    return value, prefix


def _alternative(text: str, type_: FieldType) -> Accept:
    size = type_.size
    if found := re.fullmatch(r"(==|=|!=|<>|<=|>=|<|>)\s*(.*)", text, re.DOTALL):
        sign, rest = found.groups()
        if rest[:1] in ("", "=", "!", "<", ">"):
            raise InputError(f"{text[:60]!r} is no comparison")
        if sign in ("=", "=="):
            return _alternative(rest, type_)
        if sign in ("!=", "<>"):
            inner = _alternative(rest, type_)
            differs = [(~v, m & 1 << k) for v, m in inner.patterns for k in range(type_.bits) if m >> k & 1]
            return Accept.of(size, [], differs) if differs else Accept(~inner.ranges)
        key = parse_key(rest, type_)
        span = {"<": (0, key - 1), "<=": (0, key), ">": (key + 1, size), ">=": (key, size)}[sign]
        return Accept(Function.from_spans(size, [span]))
    if text == "*":
        return Accept.everything(size)
    if ".." in text:
        low, high = (parse_key(end.strip(), type_) for end in text.split("..", 1))
        if low > high:
            raise InputError(f"the range {text} is reversed")
        return Accept(Function.interval(size, low, high))
    if "/" in text or ("*" in text and _PATTERN.fullmatch(text)):
        return Accept.of(size, [], [_masked(text, type_)])
    return Accept(Function.eq(size, parse_key(text, type_)))


def parse_condition(text: str, type_: FieldType) -> Accept:
    """One cell of a rule."""
    if not text:
        return Accept.everything(type_.size)
    parts = [part.strip() for part in text.translate(SIGNS).lower().split("|")]
    if "" in parts:
        raise InputError(f"{text[:60]!r} has an empty alternative")
    return Accept.union([_alternative(part, type_) for part in parts])

"""Reads the cells of a rule, as people write them."""

import operator
import re
from functools import reduce

from tcamgen.design.conditions import Accept
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function

from ..text.doubts import doubts_about
from ..text.dual_stack import IPV4, MAPPED, is_ipv4_in_ipv6, mapped
from ..text.names import NAMES
from ..text.numbers import MAC, SIGNS, parse_key
from .masks import slashed, starred, starred_address

_PATTERN = re.compile(r"0b[01*_]{1,256}|0x[0-9a-f*_]{1,64}")
_PLAIN = re.compile(
    r"\.".join([r"(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"] * 4) + "/(3[0-2]|[12]?[0-9])"
)


def plain_prefix(text: str, type_: FieldType) -> Accept | None:
    """Reads a faultless IPv4 prefix in a field of addresses. Long lists and streams need this short cut."""
    plain = _PLAIN.fullmatch(text) if type_.name in ("ipv4", "ipv6") else None
    if not plain:
        return None
    *octets, length = map(int, plain.groups())
    low = int.from_bytes(octets, "big") + (MAPPED if type_.name == "ipv6" else 0)
    size = IPV4.size >> length
    return None if low % size else Accept(Function(type_.size, (low, low + size)))


def read_key(text: str, type_: FieldType, doubts: list[str]) -> int:
    key = parse_key(text, type_)
    if re.fullmatch(r"0+[1-9][0-9]+", text) and type_.name != "mac":
        others = f"0x{text}" + (f", or for binary 0b{text}" if not text.strip("01") else "")
        doubts.append(f"{text} is read as the decimal {int(text)}; for hexadecimal write {others}")
    return key


def _ends(text: str, type_: FieldType) -> list[str]:
    """Returns the ends of a range a..b or a-b, or a:b for numbers. It is empty if the text is not a range."""
    if ".." in text or text in NAMES or (type_.name == "mac" and MAC.fullmatch(text)):
        return text.split("..", 1) if ".." in text else []
    signs = "-" if type_.is_address else "-:"
    found = re.fullmatch(r"(.+?)\s+-\s+(.+)", text) or re.fullmatch(
        rf"(-?[^{signs}]+)[{signs}](\s*-?[^{signs}]+)", text
    )
    return list(found.groups()) if found else []


def _alternative(text: str, type_: FieldType, doubts: list[str]) -> Accept:
    size = type_.size
    if is_ipv4_in_ipv6(text, type_) and not text.startswith(("!=", "<>")):
        return mapped(_alternative(text, IPV4, doubts))
    found = re.fullmatch(r"(==|=|!=|<>|<=|>=|<|>)\s*(.*)", text, re.DOTALL)
    if found:
        sign, rest = found.groups()
        if rest[:1] in ("", "=", "!", "<", ">"):
            raise InputError(f"{text[:60]!r} is not a comparison")
        if sign in ("=", "=="):
            return _alternative(rest, type_, doubts)
        if sign in ("!=", "<>"):
            inner = _alternative(rest, type_, doubts)
            differs = [(~v, m & 1 << k) for v, m in inner.patterns for k in range(type_.bits) if m >> k & 1]
            return Accept.of(size, [], differs) if differs else Accept(~inner.ranges)
        key = read_key(rest, type_, doubts)
        span = {"<": (0, key - 1), "<=": (0, key), ">": (key + 1, size), ">=": (key, size)}[sign]
        return Accept(Function.from_spans(size, [span]))
    if text in ("*", "any", "all"):
        return Accept.everything(size)
    ends = _ends(text, type_)
    if ends:
        low, high = (read_key(end.strip(), type_, doubts) for end in ends)
        as_mask = ""
        # CAN tools write a filter like this.
        if ":" in text and not type_.is_address and re.search("0[xb]", text):
            as_mask = f"; for a value and its mask write {ends[0].strip()}/{ends[1].strip()}"
        first, last = (end.strip() for end in ends)
        if low > high and first.count(".") == 3 and last.isdigit():
            whole = f"{first}..{first.rpartition('.')[0]}.{last}"
            raise InputError(f"the range {text} needs a whole address at each end, as in {whole}")
        if low > high:
            raise InputError(f"the range {text} is reversed{as_mask}")
        if as_mask:
            doubts.append(f"{text} is read as a range; write .. to say so{as_mask}")
        return Accept(Function.interval(size, low, high))
    if "/" in text:
        return Accept.of(size, [], [slashed(text, type_, doubts)])
    if "*" in text and _PATTERN.fullmatch(text):
        return Accept.of(size, [], [starred(text, type_)])
    if "*" in text:
        pattern = starred_address(text, type_)
        if pattern:
            return Accept.of(size, [], [pattern])
    return Accept(Function.eq(size, read_key(text, type_, doubts)))


def _spelt(keys: Function, type_: FieldType) -> str:
    spans = (type_.show(low) + (f"..{type_.show(high)}" if high > low else "") for low, high in keys.spans)
    return "|".join(spans)


def _check_union(parts: list[str], options: list[Accept], type_: FieldType, doubts: list[str]) -> None:
    """`|` means or. People also write it for a list after `!=`, and between two bounds."""
    text = "|".join(parts)
    negated = [part.startswith(("!=", "<>")) for part in parts]
    sets = [option.as_ranges for option in options if option.as_ranges is not None]
    if len(sets) < len(parts):
        return
    if negated[0] and not any(negated[1:]) and all(keys & sets[0] == keys for keys in sets[1:]):
        neither = reduce(operator.and_, (~keys for keys in sets[1:]), sets[0])
        raise InputError(
            f"in {text}, {parts[1]} adds nothing; for none of them write {_spelt(neither, type_)}, "
            f"and else just {parts[0]}"
        )
    both = reduce(operator.and_, sets)
    if Accept.union(options).is_everything and both.edges and not any(o.is_everything for o in options):
        doubts.append(
            f"{text} accepts every value, as | means or; for all at once write {_spelt(both, type_)}"
        )


def _parts(text: str, type_: FieldType, doubts: list[str]) -> list[str]:
    """Splits a list at its commas, unless they belong to a number."""
    text = text[1:-1] if text[0] + text[-1] == "{}" else text
    if re.fullmatch(r"[-+]?\d+,0{1,2}", text):
        doubts.append(f"{text} is read as the one number {text.partition(',')[0]}; for a list write |")
        return [text]
    if re.search(r"\d,0\d\d(?![\d.:])", text) and not type_.is_address:
        raise InputError(
            f"{text[:60]} could be a list or have separators of thousands; write |, or leave them out"
        )
    for number in re.findall(r"(?<![\w.,:])[1-9]\d{0,2}(?:,\d{3})+(?![\w.,:])", text):
        whole = int(number.replace(",", ""))
        if whole < type_.size:
            doubts.append(f"{number} is read as a list; write | to say so, or {whole} for the one number")
    return [part.strip() for part in re.split("[|,]", text)]


def read_condition(text: str, type_: FieldType) -> tuple[Accept, list[str]]:
    """Returns the condition of one cell, and warnings where it may mean something else."""
    if not text:
        return Accept.everything(type_.size), []
    doubts = doubts_about(text, type_)
    parts = _parts(text.translate(SIGNS).lower(), type_, doubts)
    if "" in parts:
        raise InputError(f"{text[:60]!r} has an empty alternative")
    if "," in text and len(parts) > 1 and all(re.match("[<>]|!=", part) for part in parts):
        raise InputError(f"in {text[:60]}, the comma could mean and, or or; write a range a..b, or | for or")
    options = [_alternative(part, type_, doubts) for part in parts]
    if len(parts) > 1:
        _check_union(parts, options, type_, doubts)
    return Accept.union(options), doubts

"""Whole numbers and addresses, as people write them."""

import ipaddress
import re

from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

# What word processors and spreadsheets make of plain signs.
SIGNS = str.maketrans({
    "\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u2026": "..",
})  # fmt: skip
_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-f_]{1,64})|0b([01_]{1,256})|([0-9]{1,64})(?:[.,]0{1,2})?)")


def parse_integer(text: str) -> int | None:
    if not (found := _INTEGER.fullmatch(text.translate(SIGNS).lower())):
        return None
    digits, base = next((d, b) for d, b in zip(found.groups()[1:], (16, 2, 10)) if d)
    return int(found[1] + "0" + digits.replace("_", ""), base)


def parse_key(text: str, type_: FieldType) -> int:
    """The key of one integer or address."""
    value = parse_integer(text)
    if value is None and type_.is_address:
        try:
            if "%" not in text:
                kind = ipaddress.IPv4Address if type_.bits == 32 else ipaddress.IPv6Address
                return int(kind(text))
        except ValueError:
            pass
        raise InputError(f"{text[:60]!r} is no {type_.name} address")
    if value is None:
        hint = "; a range is written a..b" if re.fullmatch(r"\d+\s*[-:]\s*\d+", text) else ""
        raise InputError(f"{text[:60]!r} is no whole number{hint}")
    if not 0 <= value + type_.offset < type_.size:
        raise InputError(f"{text} is outside {type_.name}, which holds {type_.bounds}")
    return value + type_.offset

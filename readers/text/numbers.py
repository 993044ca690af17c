"""Reads whole numbers and addresses, as people write them."""

import ipaddress
import re
from decimal import Decimal

from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from .names import named_number

# Word processors and spreadsheets turn plain signs into these.
SIGNS = str.maketrans({
    "\u2212": "-", "\u2013": "-", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u2026": "..",
})  # fmt: skip
_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-f_]{1,64})|0b([01_]{1,256})|([0-9]{1,64})(?:[.,]0{1,2})?)")
MAC = re.compile(
    r"[0-9a-f]{1,2}([:-])[0-9a-f]{1,2}(\1[0-9a-f]{1,2}){4}|[0-9a-f]{4}([.-]?)[0-9a-f]{4}\3[0-9a-f]{4}"
)


def _mac(text: str) -> int:
    """Twelve digits are always hexadecimal, so a decimal number cannot be a MAC address."""
    found = MAC.fullmatch(text.lower())
    if not found:
        raise InputError(f"{text[:60]!r} is not a mac address, such as 02:00:00:00:00:0a")
    return int("".join(part.zfill(2) for part in re.split("[:.-]", found[0])), 16)


def without_exponent(text: str) -> str:
    """Writes a whole number such as 1.2e+01 in plain digits. Other text stays as it is."""
    if re.fullmatch(r"-?\d(\.\d{1,20})?e\+\d{1,2}", text, re.IGNORECASE) and float(text).is_integer():
        return str(int(Decimal(text)))
    return text


def parse_integer(text: str) -> int | None:
    found = _INTEGER.fullmatch(text.translate(SIGNS).lower())
    if not found:
        return None
    digits, base = next((d, b) for d, b in zip(found.groups()[1:], (16, 2, 10)) if d)
    return int(found[1] + "0" + digits.replace("_", ""), base)


def parse_key(text: str, type_: FieldType) -> int:
    """Returns the key of one integer or address."""
    if type_.name == "mac" and not text.lower().startswith("0x"):
        return _mac(text)
    value = parse_integer(text)
    value = named_number(text, type_) if value is None else value
    if value is None and type_.name in ("ipv4", "ipv6"):
        try:
            if "%" not in text:
                kind = ipaddress.IPv4Address if type_.bits == 32 else ipaddress.IPv6Address
                return int(kind(text))
        except ValueError:
            pass
        is_ipv6 = type_.bits == 32 and text.count(":") > 1
        hint = "; a field of type ipv6 takes both versions" if is_ipv6 else ""
        raise InputError(f"{text[:60]!r} is not an {type_.name} address{hint}")
    if value is None:
        hint = "; for every protocol write any" if text.lower() == "ip" else ""
        raise InputError(f"{text[:60]!r} is not a whole number{hint}")
    if not 0 <= value + type_.offset < type_.size:
        raise InputError(f"{text} is outside {type_.name}, which holds {type_.bounds}")
    return value + type_.offset

"""Reads IPv4 addresses in an IPv6 field. There a.b.c.d is the mapped address ::ffff:a.b.c.d of RFC 4291."""

import re

from tcamgen.design.conditions import Accept
from tcamgen.design.types import FieldType, parse_type

IPV4 = parse_type("ipv4")
IPV6 = parse_type("ipv6")
MAPPED = 0xFFFF << 32  # This is ::ffff:0.0.0.0.

_DOTTED = re.compile(r"[\d*]+\.[\d*]+\.[\d*]+\.[\d*]")


def is_ipv4_in_ipv6(text: str, type_: FieldType) -> bool:
    return type_.name == "ipv6" and ":" not in text and bool(_DOTTED.search(text))


def mapped(accept: Accept) -> Accept:
    """Turns a condition on an IPv4 field into one on an IPv6 field. It accepts only mapped addresses."""
    upper_bits = IPV6.size - IPV4.size
    spans = [(MAPPED | low, MAPPED | high) for low, high in accept.ranges.spans]
    patterns = [(MAPPED | value, upper_bits | mask) for value, mask in accept.patterns]
    return Accept.of(IPV6.size, spans, patterns)

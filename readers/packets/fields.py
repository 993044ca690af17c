"""Says which value of a frame fills which input, by the input's name and type."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from ..text.dual_stack import IPV4, IPV6, MAPPED
from .protocols import Values

_MAC_BITS = 48


def _ends(letter: str, word: str, short: str) -> dict[str, str]:
    """Returns the patterns for the names of one end of a packet."""
    end = f"({letter}|{word})"
    return {
        short: f"(ip|ipv4|ipv6|nw)?({word}|{end}(ip|ipv4|ipv6)?(addr|address)|{end}(ip|ipv4|ipv6))",
        f"{letter}port": f"(l4|tcp|udp|sctp)?{end}port|(l4|tp|port|tcp|udp|sctp){end}",
        f"{letter}mac": f"{end}mac(addr|address)?|(mac|eth|ether|ethernet|dl){end}(addr|address)?",
    }


# A name is first put in lower case, without P4's `hdr.` and without marks such as underscores.
_PATTERNS = {
    **_ends("s", "src|source", "src"),
    **_ends("d", "dst|dest|destination", "dst"),
    "proto": "(ip|ipv4|ipv6|nw|l4)?(proto|protocol)|next(hdr|header)",
    "next_header": "ipv6(next(hdr|header)|nxt)",
    "flags": "(tcp)?flags",
    "icmp_type": "icmp(v?[46])?type",
    "icmp_code": "icmp(v?[46])?code",
    "vlan": "vlan(tag)?(id|vid)?|vid|dlvlan",
    "pcp": "(dl)?(vlan)?(tag)?pcp|vlanpriority",
    "ethertype": "(ethernet)?(eth|ether|dl)type",
    "dscp": "(ip|ipv4|ipv6)?dscp",
    "tos": "(ip|ipv4)?(tos|diffserv|dsfield)|(ipv6)?(trafficclass|tclass)",
    "ttl": "(ip|ipv4|nw)?ttl|(ipv6)?(hoplimit|hlim)",
}
# These names do not say which end they mean. Most tables mean the destination.
_GUESSES = {"dst": "address|addr|ip|prefix|network", "dport": "port", "dmac": "mac(addr|address)?"}
# A field whose name starts so is 0 in the packets of other protocols.
_PROTOCOLS = {"tcp": 6, "udp": 17, "sctp": 132, "icmpv?4": 1, "icmpv?6": 58}

_Take = Callable[[Values], int | None]


class Source(NamedTuple):
    """The place of one value in a frame. `take` returns None for a frame that lacks the value."""

    name: str
    take: _Take
    is_guess: bool


def _address(end: str, type_: FieldType) -> _Take:
    def either_version(values: Values) -> int | None:
        return MAPPED | values[f"{end}4"] if f"{end}4" in values else values.get(f"{end}6")

    if type_.bits == IPV6.bits:
        return either_version
    if type_.bits not in (IPV4.bits, _MAC_BITS) or type_.is_float:
        raise InputError(f"an address is ipv4, ipv6 or mac, and this field is {type_.name}")
    key = f"{end[0]}mac" if type_.bits == _MAC_BITS else f"{end}4"
    return lambda values: values.get(key)


def _of_its_header(bare: str, take: _Take) -> _Take:
    """A name can say which header it means. A packet of the other IP version then lacks the field."""
    version = re.search("ipv([46])", bare)
    if version:
        return lambda values: take(values) if values.get("version") == int(version[1]) else None
    protocol = next((number for start, number in _PROTOCOLS.items() if re.match(start, bare)), None)
    if protocol:
        return lambda values: take(values) if values.get("proto", protocol) == protocol else 0
    return take


def source_for(name: str, type_: FieldType) -> Source:
    bare = re.sub(r"^(hdr|hdrs|headers?)\.|[\W_]", "", name.lower())
    for patterns in (_PATTERNS, _GUESSES):
        for key, pattern in patterns.items():
            if re.fullmatch(pattern, bare):
                return Source(key, _of_its_header(bare, _taker(key, type_)), patterns is _GUESSES)
    usual = ", ".join(key for key in _PATTERNS if key != "next_header")
    raise InputError(f"no part of a frame has that name; the usual ones are {usual}")


def _taker(key: str, type_: FieldType) -> _Take:
    if key in ("src", "dst"):
        return _address(key, type_)
    if key == "flags":  # A table often has only the lowest 6 or 8.
        return lambda values: values[key] % type_.size if key in values else None
    return lambda values: values.get(key)

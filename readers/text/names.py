"""Lists numbers that people know by name, from IANA's registries.

Only `ipip` follows Linux instead, and doubts.py warns of that.
"""

from tcamgen.design.types import FieldType

_PROTOCOLS = {
    "icmp": 1, "igmp": 2, "ipip": 4, "ipencap": 4, "tcp": 6, "egp": 8, "udp": 17, "dccp": 33, "rsvp": 46,
    "gre": 47, "esp": 50, "ah": 51, "icmpv6": 58, "icmp6": 58, "ipv6-icmp": 58, "eigrp": 88, "ospf": 89,
    "pim": 103, "vrrp": 112, "l2tp": 115, "sctp": 132, "udplite": 136,
}  # fmt: skip
_PORTS = {
    "ftp-data": 20, "ftp": 21, "ssh": 22, "telnet": 23, "smtp": 25, "dns": 53, "domain": 53, "bootps": 67,
    "bootpc": 68, "tftp": 69, "http": 80, "www": 80, "pop3": 110, "ntp": 123, "imap": 143, "snmp": 161,
    "bgp": 179, "ldap": 389, "https": 443, "syslog": 514, "imaps": 993, "pop3s": 995, "rdp": 3389,
}  # fmt: skip
NAMES = frozenset({*_PROTOCOLS, *_PORTS})


def named_number(text: str, type_: FieldType) -> int | None:
    """Returns the number of a protocol for a field of 8 bits, or of a port for a field of 16."""
    return {"uint8": _PROTOCOLS, "uint16": _PORTS}.get(type_.name, {}).get(text.lower())

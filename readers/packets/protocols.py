"""Finds the values in a frame's headers. Of a tunnel, only the outer headers count."""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from dpkt import NeedData, ethernet, ip, ip6, loopback, sll, sll2, tcp

from tcamgen.encodings.errors import InputError

from .frames import Frame
from .layouts import header

Values = dict[str, int]  # It has only what the frame has. `fields.py` lists the keys.

_VLAN_TAGS = (ethernet.ETH_TYPE_8021Q, ethernet.ETH_TYPE_8021AD, ethernet.ETH_TYPE_QINQ1)
_LEAST_ETHERTYPE = 0x600  # A lower number is a length.
# An LLC/SNAP header that starts so ends in an ethertype. These are those of RFC 1042 and of IEEE 802.1H.
_SNAP_HEADS = (b"\xaa\xaa\x03\0\0\0", b"\xaa\xaa\x03\0\0\xf8")
_NFLOG_PAYLOAD = 9
_PPP_IP = (0x21, 0x57)
_WITH_PORTS = (6, 17, 33, 132, 136)  # These are TCP, UDP, DCCP, SCTP and UDP-Lite.
_PLAIN_EXTENSIONS = (ip.IP_PROTO_HOPOPTS, ip.IP_PROTO_ROUTING, ip.IP_PROTO_DSTOPTS)
_TCP_FLAGS_END = 14
_IP_FAMILIES = (2, 10, 23, 24, 28, 30)  # Each system has its own number for IPv6.


def _transport(values: Values, protocol: int, data: bytes, is_first: bool) -> None:
    """What a protocol or a later fragment does not have is 0. What the capture has cut off is unknown."""
    values["proto"] = protocol
    if protocol not in _WITH_PORTS or not is_first:
        values.update(sport=0, dport=0)
    elif len(data) >= 4:
        segment = header(tcp.TCP, data.ljust(tcp.TCP.__hdr_len__))  # All five start with their ports.
        values.update(sport=segment.sport, dport=segment.dport)
    if protocol != ip.IP_PROTO_TCP or not is_first:
        values["flags"] = 0
    elif len(data) >= _TCP_FLAGS_END:
        values["flags"] = header(tcp.TCP, data.ljust(tcp.TCP.__hdr_len__)).flags
    if protocol not in (ip.IP_PROTO_ICMP, ip.IP_PROTO_ICMP6) or not is_first:
        values.update(icmp_type=0, icmp_code=0)
    else:
        values.update(zip(("icmp_type", "icmp_code"), data))


def _ipv4(values: Values, data: bytes) -> None:
    packet = header(ip.IP, data)
    start = 4 * packet.hl
    end = packet.len or len(data)  # A network card that splits segments itself gets a length of 0.
    if packet.v == 4 and ip.IP.__hdr_len__ <= start <= end:
        values.update(src4=int.from_bytes(packet.src), dst4=int.from_bytes(packet.dst))
        values.update(version=4, tos=packet.tos, dscp=packet.tos >> 2, ttl=packet.ttl)
        _transport(values, packet.p, data[start:end], not packet.offset)


def _ipv6(values: Values, data: bytes) -> None:
    packet = header(ip6.IP6, data)
    if packet.v != 6:
        return
    values.update(src6=int.from_bytes(packet.src), dst6=int.from_bytes(packet.dst))
    values.update(version=6, tos=packet.fc, dscp=packet.fc >> 2, ttl=packet.hlim, next_header=packet.nxt)
    protocol = packet.nxt
    data = packet.data[: packet.plen or None]
    is_first = True
    while is_first and protocol in (*_PLAIN_EXTENSIONS, ip.IP_PROTO_FRAGMENT, ip.IP_PROTO_AH):
        if protocol == ip.IP_PROTO_FRAGMENT:
            extension = header(ip6.IP6FragmentHeader, data)
            size = extension.__hdr_len__
            is_first = not extension.frag_off
        else:
            extension = header(ip6.IP6OptsHeader, data)
            size = 4 * (extension.len + 2) if protocol == ip.IP_PROTO_AH else 8 * (extension.len + 1)
        protocol = extension.nxt
        data = data[size:]
    _transport(values, protocol, data, is_first)


def _raw_ip(values: Values, data: bytes) -> None:
    (_ipv6 if data[:1] >= b"\x60" else _ipv4)(values, data)


def _by_ethertype(values: Values, ethertype: int, data: bytes) -> None:
    if ethertype in _VLAN_TAGS:
        del values["vlan"], values["pcp"]  # They are unknown if the tag is cut off.
    while ethertype in _VLAN_TAGS:
        tag = header(ethernet.VLANtag8021Q, data)
        values.setdefault("vlan", tag.id)
        values.setdefault("pcp", tag.pri)
        ethertype = tag.type
        data = tag.data
    if ethertype < _LEAST_ETHERTYPE and data.startswith(_SNAP_HEADS):
        ethertype = int.from_bytes(data[6:8])
        data = data[8:]
    if ethertype >= _LEAST_ETHERTYPE:
        values["ethertype"] = ethertype
    if ethertype == ethernet.ETH_TYPE_IP:
        _ipv4(values, data)
    if ethertype == ethernet.ETH_TYPE_IP6:
        _ipv6(values, data)


def _ethernet(values: Values, data: bytes) -> None:
    frame = header(ethernet.Ethernet, data)
    values.update(smac=int.from_bytes(frame.src), dmac=int.from_bytes(frame.dst))
    _by_ethertype(values, frame.type, frame.data)


def _cooked(layout: type) -> Callable[[Values, bytes], None]:
    """Linux writes such a header for `tcpdump -i any`. It keeps only the sender's address."""

    def read(values: Values, data: bytes) -> None:
        frame = header(layout, data)
        if frame.hlen == 6:
            values["smac"] = int.from_bytes(frame.hdr[:6])
        _by_ethertype(values, frame.ethtype, frame.data)

    return read


def _loopback(values: Values, data: bytes) -> None:
    """The family is in either byte order."""
    frame = header(loopback.Loopback, data)
    if (frame.family >> 24 or frame.family) in _IP_FAMILIES:
        _raw_ip(values, frame.data)


def _nflog(values: Values, data: bytes) -> None:
    """Linux's firewall log has four bytes, and then attributes in the byte order of its machine."""
    at = 4
    while at + 4 <= len(data):
        order: Literal["big", "little"] = (
            "big" if data[at + 3] else "little"
        )  # The number of a type is small.
        size, kind = (int.from_bytes(data[k : k + 2], order) for k in (at, at + 2))
        if kind == _NFLOG_PAYLOAD and data[0] in _IP_FAMILIES:
            _raw_ip(values, data[at + 4 : at + size])
        at += max(size + -size % 4, 4)


def _pflog(values: Values, data: bytes) -> None:
    """BSD's firewall log starts with its own length, which is padded to whole words, and the family."""
    if len(data) > 1 and data[1] in _IP_FAMILIES:
        _raw_ip(values, data[data[0] + -data[0] % 4 :])


def _ppp(values: Values, data: bytes) -> None:
    """The address and the control byte may be left out, and so may a protocol's leading zero."""
    data = data.removeprefix(b"\xff\x03").removeprefix(b"\0")
    if data and data[0] in _PPP_IP:
        _raw_ip(values, data[1:])


def _cisco_hdlc(values: Values, data: bytes) -> None:
    _by_ethertype(values, int.from_bytes(data[2:4]), data[4:])


# The numbers are those of tcpdump.org's list of link-layer header types.
_LINK_TYPES: dict[int, Callable[[Values, bytes], None]] = {
    0: _loopback, 1: _ethernet, 12: _raw_ip, 14: _raw_ip, 101: _raw_ip, 108: _loopback,
    113: _cooked(sll.SLL), 228: _ipv4, 229: _ipv6, 276: _cooked(sll2.SLL2),
    9: _ppp, 50: _ppp, 104: _cisco_hdlc, 117: _pflog, 239: _nflog,
}  # fmt: skip


def values_of(frame: Frame) -> Values:
    if frame.link_type not in _LINK_TYPES:
        raise InputError(
            f"its link type is {frame.link_type}, and only Ethernet, raw IP, loopback, PPP, Cisco HDLC, "
            "firewall logs and Linux's cooked captures can be read"
        )
    values: Values = {"vlan": 0, "pcp": 0}
    with suppress(NeedData):  # The frame then lacks all that comes later.
        _LINK_TYPES[frame.link_type](values, frame.data)
    return values

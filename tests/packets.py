"""Builds frames and capture files byte by byte, from the RFCs and the drafts of the two file formats."""

import struct
from ipaddress import ip_address

TCP, UDP, ICMP = 6, 17, 1
SOURCE_MAC = 0x0200_0000_00AA
DESTINATION_MAC = 0x0200_0000_00BB


def tcp(sport, dport, flags=0x02, payload=b""):
    return struct.pack("!HHIIHHHH", sport, dport, 1, 0, 5 << 12 | flags, 512, 0, 0) + payload


def udp(sport, dport, payload=b""):
    return struct.pack("!HHHH", sport, dport, 8 + len(payload), 0) + payload


def ipv4(src, dst, proto, body, options=b"", offset=0):
    size = 20 + len(options)
    head = struct.pack("!BBHHHBBH", 0x40 | size // 4, 0, size + len(body), 1, offset, 64, proto, 0)
    return head + ip_address(src).packed + ip_address(dst).packed + options + body


def ipv6(src, dst, next_header, body):
    head = struct.pack("!IHBB", 6 << 28, len(body), next_header, 64)
    return head + ip_address(src).packed + ip_address(dst).packed + body


def ethernet(packet, vlans=(), ethertype=None):
    """Pads the frame to the least size, with bytes that would show as ports."""
    ethertype = ethertype or {4: 0x0800, 6: 0x86DD}[packet[0] >> 4]
    kinds = [0x88A8] * (len(vlans) - 1) + [0x8100]
    tags = b"".join(struct.pack("!HH", kind, 5 << 13 | vlan) for kind, vlan in zip(kinds, vlans))
    frame = DESTINATION_MAC.to_bytes(6) + SOURCE_MAC.to_bytes(6) + tags + ethertype.to_bytes(2) + packet
    return frame.ljust(60, b"\x07")


def pcap(frames, order="<", magic=0xA1B2C3D4, link_type=1, snap=65535):
    head = struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, snap, link_type)
    records = (
        struct.pack(f"{order}IIII", k, 0, len(frame[:snap]), len(frame)) + frame[:snap]
        for k, frame in enumerate(frames)
    )
    return head + b"".join(records)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + size + body + size


def section(link_types, order="<"):
    """Gives the blocks that start a section. The comment in it is not UTF-8."""
    comment = struct.pack(f"{order}HH4sHH", 1, 3, b"\xe9t\xe9", 0, 0)
    head = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1) + comment, order)
    return head + b"".join(block(1, struct.pack(f"{order}HHI", each, 0, 0), order) for each in link_types)


def enhanced(frame, interface=0, order="<"):
    return block(6, struct.pack(f"{order}IIIII", interface, 0, 0, len(frame), len(frame)) + frame, order)


def pcapng(frames, order="<"):
    return section([1], order) + b"".join(enhanced(frame, order=order) for frame in frames)

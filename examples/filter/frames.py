"""Makes up the frames of the example's capture. Their values lie on and beside the edges of the rules."""

import random
from ipaddress import ip_address
from pathlib import Path

import dpkt
from dpkt.ethernet import ETH_TYPE_8021AD, ETH_TYPE_8021Q, ETH_TYPE_ARP, ETH_TYPE_IP, ETH_TYPE_IP6

_HOSTS = [
    "10.1.0.7",
    "10.1.65.255",
    "10.1.66.9",
    "10.2.0.10",
    "10.2.0.10",
    "10.2.0.53",
    "10.2.1.0",
    "192.0.2.1",
]
_PORTS = [22, 22, 53, 53, 80, 443, 443, 1023, 1024, 16383, 16384, 32767, 32768]
_LEAST_BYTES = 60


def _ipv4(rng: random.Random) -> bytes:
    ports = {"sport": rng.choice(_PORTS), "dport": rng.choice(_PORTS)}
    payload = rng.randbytes(rng.choice([0, 1, 2, 3, 20, 90, 400]))
    protocol, body = rng.choice(
        [(6, dpkt.tcp.TCP(**ports))] * 3 + [(17, dpkt.udp.UDP(**ports))] * 2 + [(1, dpkt.icmp.ICMP(type=8))]
    )
    options = b"\x01" * rng.choice([0, 0, 0, 4, 40])
    src, dst = (ip_address(rng.choice(_HOSTS)).packed for _ in range(2))
    packet = dpkt.ip.IP(src=src, dst=dst, p=protocol, opts=options, data=bytes(body) + payload)
    packet.hl = 5 + len(options) // 4
    packet.offset = rng.choice([0] * 9 + [185])
    return bytes(packet)


def _frame(number: int, rng: random.Random) -> bytes:
    """The source address is the frame's number, so that no two frames are alike."""
    ethertype, packet = rng.choice(
        [(ETH_TYPE_IP, _ipv4(rng))] * 12
        + [(ETH_TYPE_ARP, bytes(dpkt.arp.ARP())), (ETH_TYPE_IP6, bytes(dpkt.ip6.IP6(nxt=59)))]
    )
    kinds = rng.choice([[], [], [ETH_TYPE_8021Q], [ETH_TYPE_8021AD, ETH_TYPE_8021Q]])
    tags = b"".join(kind.to_bytes(2) + rng.randrange(1, 4095).to_bytes(2) for kind in kinds)
    frame = b"\x02" * 6 + number.to_bytes(6) + tags + ethertype.to_bytes(2) + packet
    is_runt = rng.random() < 0.03
    return frame[: rng.randrange(1, 34)] if is_runt else frame.ljust(_LEAST_BYTES, b"\0")


def write_capture(path: Path, count: int) -> None:
    """The time of each frame, in seconds, is its number."""
    rng = random.Random(0)
    with path.open("wb") as file:
        writer = dpkt.pcap.Writer(file, snaplen=65535)
        for number in range(count):
            writer.writepkt(_frame(number, rng), number)


def read_capture(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return [frame for _, frame in dpkt.pcap.Reader(file)]

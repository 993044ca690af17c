"""Packet captures as inputs of `run`."""

import gzip
import random
import struct
import subprocess
from contextlib import suppress
from ipaddress import ip_address

import pytest

from packets import (
    DESTINATION_MAC,
    ICMP,
    SOURCE_MAC,
    TCP,
    UDP,
    block,
    enhanced,
    ethernet,
    ipv4,
    ipv6,
    pcap,
    pcapng,
    section,
    tcp,
    udp,
)  # fmt: skip
from support import FIREWALL, refused, succeeds, tcamgen, written
from tcamgen.compiler import compile
from tcamgen.encodings.errors import InputError
from tcamgen.readers.queries.batches import batches_of
from tcamgen.sim import run

A, B, A6, B6 = "10.1.8.4", "10.2.0.20", "2001:db8::1", "2001:db8::2"
FIVE = "src:ipv6,dst:ipv6,proto:u8,sport:u16,dport:u16"
SSH = ipv4(A, B, TCP, tcp(40000, 22))
ARP = ethernet(bytes(28), ethertype=0x0806)


def extension(next_header, words=0):
    return bytes([next_header, words]) + bytes(6 + 8 * words)


def fragment(next_header, offset):
    return struct.pack("!BBHI", next_header, 0, offset << 3 | 1, 7)


def five(src, dst, *others):
    return [int(ip_address(each if ":" in each else f"::ffff:{each}")) for each in (src, dst)] + list(others)


def queries(tmp_path, header, data, name="capture.pcap"):
    """Gives each frame's values, or None."""
    rules = written(tmp_path, f"{header},action\n" + "*," * (header.count(",") + 1) + "x\n")
    found = []
    for batch in batches_of(compile(rules), written(tmp_path, data, name)):
        rows = zip(*(column.tolist() for column in batch))
        found += [list(next(rows)) if is_present else None for is_present in batch.present]
    return found


FRAMES = [
    (ethernet(SSH), five(A, B, 6, 40000, 22)),
    (ethernet(SSH, [7]), five(A, B, 6, 40000, 22)),
    (ethernet(SSH, [7, 8, 9]), five(A, B, 6, 40000, 22)),
    (ethernet(ipv4(A, B, UDP, udp(53, 54), options=b"\x01" * 40)), five(A, B, 17, 53, 54)),
    (ethernet(ipv4(A, B, 132, udp(5, 6, bytes(4)))), five(A, B, 132, 5, 6)),
    (ethernet(ipv4(A, B, ICMP, b"\x03\x03" + bytes(6) + SSH)), five(A, B, 1, 0, 0)),
    (ethernet(ipv4(A, B, 4, SSH)), five(A, B, 4, 0, 0)),
    (ethernet(ipv4(A, B, UDP, udp(53, 54), offset=0x2000)), five(A, B, 17, 53, 54)),
    (ethernet(ipv4(A, B, UDP, udp(53, 54), offset=0x2001)), five(A, B, 17, 0, 0)),
    (ethernet(SSH[:2] + bytes(2) + SSH[4:]), five(A, B, 6, 40000, 22)),  # Segmentation was left to the card.
    (ethernet(ipv6(A6, B6, TCP, tcp(1, 2)), [3]), five(A6, B6, 6, 1, 2)),
    (
        ethernet(ipv6(A6, B6, 0, extension(43) + extension(60, 2) + extension(UDP) + udp(3, 4))),
        five(A6, B6, 17, 3, 4),
    ),
    (ethernet(ipv6(A6, B6, 51, bytes([TCP, 4]) + bytes(22) + tcp(1, 2))), five(A6, B6, 6, 1, 2)),
    (ethernet(ipv6(A6, B6, 44, fragment(UDP, 0) + udp(3, 4))), five(A6, B6, 17, 3, 4)),
    (ethernet(ipv6(A6, B6, 0, extension(44) + fragment(UDP, 9) + udp(3, 4))), five(A6, B6, 17, 0, 0)),
    (ethernet(ipv6(A6, B6, 58, bytes([128]) + bytes(7))), five(A6, B6, 58, 0, 0)),
    (ethernet(ipv4(A, B, TCP, b"")), None),  # The padding is not a header.
    (ethernet(b"\x44" + SSH[1:]), None),
    (ethernet(SSH, ethertype=0x86DD), None),
    (ethernet(SSH)[:36], None),
    (ARP, None),
    (b"", None),
]
BYTES = [frame for frame, _ in FRAMES]
FILES = {
    "little.pcap": pcap(BYTES),
    "big.pcap": pcap(BYTES, ">"),
    "nanoseconds.cap": pcap(BYTES, magic=0xA1B23C4D),
    "with an FCS length.pcap": pcap(BYTES, link_type=0x2400_0001),
    "little.pcapng": pcapng(BYTES),
    "big and no suffix": pcapng(BYTES, ">"),
    "packed.pcap.gz": gzip.compress(pcap(BYTES), mtime=0),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_frame_in_each_kind_of_file(name, tmp_path):
    path = written(tmp_path, FILES[name], name)
    if not name.endswith(".gz"):  # tcpdump confirms that the file is sound.
        lines = subprocess.run(
            ["tcpdump", "--count", "-r", "-"], input=path.read_bytes(), capture_output=True
        ).stdout
        assert lines.split()[0] == b"%d" % len(FRAMES)
    assert queries(tmp_path, FIVE, FILES[name], name) == [values for _, values in FRAMES]


def test_sections_interfaces_and_link_types(tmp_path):
    cooked = struct.pack("!HHH8sH", 0, 1, 6, bytes(8), 0x0800) + SSH
    cooked2 = struct.pack("!HHiHBB8s", 0x0800, 0, 1, 1, 0, 6, bytes(8)) + SSH
    frames = {113: cooked, 276: cooked2, 101: SSH, 0: b"\2\0\0\0" + SSH, 108: b"\0\0\0\2" + SSH}
    data = section(frames) + b"".join(enhanced(frame, k) for k, frame in enumerate(frames.values()))
    data += block(5, bytes(12)) + section([1], ">") + block(3, struct.pack(">I", 60) + ethernet(SSH), ">")
    assert queries(tmp_path, FIVE, data) == [five(A, B, 6, 40000, 22)] * 6


def test_other_fields_and_other_names(tmp_path):
    frames = [
        ethernet(ipv4(A, B, TCP, tcp(1, 2, 0x112)), [100, 200]),
        ethernet(SSH),
        ethernet(ipv4(A, B, UDP, udp(1, 2)), [5]),
    ]
    header = "src:mac,Dst MAC:mac,vlan_id:u12,tcp_flags:u8,"
    header += "hdr.ipv4.dstAddr:ipv4,ether_type:u16,ttl:u8,dst_port:u16"
    first = [SOURCE_MAC, DESTINATION_MAC, 100, 0x12, int(ip_address(B)), 0x0800, 64, 2]
    untagged = [*first[:2], 0, 0x02, *first[4:7], 22]
    no_flags = [*first[:2], 5, 0, *first[4:]]
    assert queries(tmp_path, header, pcap(frames)) == [first, untagged, no_flags]
    assert queries(tmp_path, "smac:mac", pcap([ARP])) == [[SOURCE_MAC]]
    assert queries(tmp_path, "dst:ipv4", pcap([ethernet(ipv6(A6, B6, 59, b""))])) == [None]
    assert queries(tmp_path, FIVE, pcap([ethernet(SSH)], snap=38)) == [five(A, B, 6, 40000, 22)]


@pytest.mark.parametrize("where", ["model", "rtl"])
def test_a_frame_that_lacks_a_field_gets_empty_cells(where, tmp_path):
    rules = written(tmp_path, "src:ipv4,port:u16,action\n10.1.8.0/24,22,allow\n")
    succeeds("compile", rules, "--storage", "ff", "-o", tmp_path / "design")
    capture = written(
        tmp_path, pcap([ARP, ethernet(SSH), ethernet(ipv4(B, A, ICMP, bytes(8))), ARP]), "a.pcap"
    )
    status, out, err = tcamgen("run", tmp_path / "design", capture, "--on", where)
    assert (status, out) == (0, "rule,action\n,\n1,allow\n,\n,\n")
    (warning,) = [line for line in err.splitlines() if "warning" in line]
    assert (
        "2 of 4 frames" in warning and "2 lack 'src'" in warning and "'port' is taken to mean `dport`" in err
    )
    assert (
        succeeds("run", tmp_path / "design", written(tmp_path, pcap([ARP]), "b.pcap"), "--on", where)
        == "rule,action\n,\n"
    )


def test_a_long_capture_from_python(tmp_path):
    capture = written(tmp_path, pcap([ARP] * 5000 + [ethernet(SSH), ARP] * 2500), "a.pcap")
    assert run(compile(FIREWALL / "rules.csv"), capture)["action"] == [None] * 5000 + ["allow", None] * 2500


GOOD = pcap([ethernet(SSH)] * 2)
GOOD_NG = pcapng([ethernet(SSH)] * 2)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"src,dst\n", "does not start as a pcap"),
        (GOOD[:20], "the header: the file is cut short"),
        (GOOD[:32] + b"\xff" * 8 + GOOD[40:], "frame 1: the file is damaged"),
        (pcap([SSH], link_type=105), "frame 1: its link type is 105"),
        (GOOD_NG + enhanced(SSH, 1), "does not describe interface 1"),
        (GOOD_NG + block(6, bytes(4)), "too short"),
        (GOOD[:50], "frame 1: the file is cut short"),
        (gzip.compress(GOOD, mtime=0)[:-8] + bytes(8), "gzipped, but damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file(data, cause, tmp_path):
    with pytest.raises(InputError, match=f"capture.pcap: .*{cause}"):
        queries(tmp_path, FIVE, data)


@pytest.mark.parametrize(
    ("data", "frames", "warning"),
    [
        (GOOD[:-1], 1, "frame 2: the file is cut short"),
        (GOOD[:-70], 1, "frame 2: the file is cut short"),
        (GOOD + bytes(8) + b"\xff" * 4 + bytes(4), 2, "frame 3: the file is damaged"),
        (GOOD[:36] + b"\x20" + GOOD[37:], 2, "frame 1: its lengths disagree"),
        (GOOD_NG[:-4], 1, "after 1 frames: the file is cut short"),
        (GOOD_NG[:-4] + bytes(4), 1, "does not end where it says"),
        (GOOD_NG + block(6, struct.pack("<5I", 0, 0, 0, 99, 99) + ethernet(SSH)), 3, "longer than its block"),
        (gzip.compress(GOOD, mtime=0)[:-8], 2, "the gzipped file is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_whole_frames_of_a_broken_file_are_read(data, frames, warning, tmp_path, caplog):
    assert queries(tmp_path, FIVE, data) == [five(A, B, 6, 40000, 22)] * frames
    assert warning in caplog.text


def nflog(order):
    prefix = struct.pack(f"{order}HH", 9, 10) + b"drop\0\0\0\0"
    return b"\2\0\0\0" + prefix + struct.pack(f"{order}HH", 4 + len(SSH), 9) + SSH


@pytest.mark.parametrize(
    ("link_type", "frame"),
    [
        (1, ethernet(b"\xaa\xaa\3\0\0\0\x08\0" + SSH, [3], ethertype=8 + len(SSH))),
        (239, nflog("<")),
        (9, b"\xff\3\0\x21" + SSH),
        (104, b"\x0f\0\x08\0" + SSH),
        (117, bytes([61, 2]) + bytes(62) + SSH),
    ],
    ids=["SNAP", "NFLOG", "PPP", "HDLC", "pflog"],
)
def test_other_links(link_type, frame, tmp_path):
    data = pcap([frame], link_type=link_type)
    if link_type != 117:  # Only the tcpdump of BSD is sure to read that one.
        assert f"{A}.40000 > {B}.22".encode() in subprocess.check_output(["tcpdump", "-nr", "-"], input=data)
    assert queries(tmp_path, FIVE, data) == [five(A, B, 6, 40000, 22)]


def test_a_name_can_say_which_header_it_means(tmp_path):
    ping6 = ipv6(A6, B6, 0, extension(58) + bytes([128, 1]) + bytes(6))
    frames = [SSH, ipv4(A, B, UDP, udp(1, 53)), ipv4(A, B, ICMP, bytes([8, 2]) + bytes(6)), ping6]
    data = pcap(list(map(ethernet, frames)))
    header = "hdr.tcp.dstPort:u16,udp_dst:u16,icmp.type:u8,icmpv6_code:u8,flags:u8,vlan:u12"
    expected = [[22, 0, 0, 0, 2, 0], [0, 53, 0, 0, 0, 0], [0, 0, 8, 0, 0, 0], [0, 0, 128, 1, 0, 0]]
    assert queries(tmp_path, header, data) == expected
    assert queries(tmp_path, "ipv6.nextHdr:u8,proto:u8", data) == [None, None, None, [0, 58]]
    assert queries(tmp_path, "ipv4.ttl:u8", data) == [[64], [64], [64], None]


def test_no_damage_gives_another_error(tmp_path):
    rng = random.Random(0)
    design = compile(FIREWALL / "rules.csv")
    answered = 0
    for _ in range(600):
        data = bytearray(FILES[rng.choice(list(FILES))])
        for _ in range(rng.choice((1, 3, 20))):
            data[rng.randrange(len(data))] = rng.choice((0, 255, rng.getrandbits(8)))
        with suppress(InputError):
            answered += bool(list(batches_of(design, written(tmp_path, bytes(data), "a.pcap"))))
    assert 100 < answered < 550


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("vrf:u4", "'vrf': no part of a frame"),
        ("src:u16", "ipv4, ipv6 or mac"),
        ("sport:u8", "frame 1: the field 'sport'"),
    ],
)
def test_fields_that_no_frame_can_fill(header, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        queries(tmp_path, header, GOOD)


@pytest.mark.parametrize("data", [GOOD, GOOD_NG], ids=["pcap", "pcapng"])
def test_a_capture_is_no_source(data, tmp_path):
    assert "packet capture" in refused(
        "compile", written(tmp_path, data, "a.pcap"), "-o", tmp_path / "design"
    )

"""Reads the frames of a pcap or pcapng file.

dpkt gives the layouts. Its own readers would pass over a last frame that is cut short, and would give every
frame of a pcapng file the link type of the first interface.
"""

from collections.abc import Iterator
from io import BufferedIOBase
from itertools import count
from typing import Any, NamedTuple

from dpkt import pcap, pcapng

from tcamgen.encodings.errors import InputError

from .captures import PCAPNG_MAGIC, PCAPNG_ORDERS
from .layouts import header

_LONGEST = 2**24  # libpcap takes no longer block either.
_LINK_TYPE_MASK = 0xFFFF  # The bits above are about the frame check sequence.
_BLOCK_HEAD = 12  # Every block has at least this many bytes.
_SIMPLE_HEAD = 12  # In a simple packet block, the frame starts here.


class Frame(NamedTuple):
    link_type: int
    data: bytes


def _exactly(file: BufferedIOBase, size: int, place: str, start: bytes = b"") -> bytes:
    """Returns `start` and what follows it, `size` bytes in all."""
    if size > _LONGEST:
        raise InputError(f"{place}: the file is damaged, since a length there is {size:,} bytes")
    data = start + file.read(size - len(start))
    if len(data) < size:
        raise InputError(f"{place}: the file is cut short there")
    return data


def _check_lengths(captured: int, original: int, place: str) -> None:
    if captured > original:
        raise InputError(
            f"{place}: the file is damaged, since it has {captured:,} bytes of a frame of {original:,}"
        )


def _pcap_frames(file: BufferedIOBase, magic: bytes) -> Iterator[Frame]:
    record_layout = pcap.MAGIC_TO_PKT_HDR[int.from_bytes(magic)]
    file_layout = pcap.FileHdr if magic[0] == 0xA1 else pcap.LEFileHdr
    head = header(file_layout, _exactly(file, file_layout.__hdr_len__, "the header", magic))
    if head.v_major != pcap.PCAP_VERSION_MAJOR:
        raise InputError(f"the header: version {head.v_major}.{head.v_minor} of pcap is not known")
    for number in count(1):
        place = f"frame {number:,}"
        start = file.read(1)
        if not start:
            return
        record = header(record_layout, _exactly(file, record_layout.__hdr_len__, place, start))
        _check_lengths(record.caplen, record.len, place)
        yield Frame(head.linktype & _LINK_TYPE_MASK, _exactly(file, record.caplen, place))


class _Section:
    """Reads the blocks of one section of a pcapng file. It has its own byte order and interfaces."""

    def __init__(self, order_mark: bytes, place: str) -> None:
        if order_mark not in PCAPNG_ORDERS:
            raise InputError(f"{place}: the file is damaged, since a section has no mark of its byte order")
        self._is_big = order_mark == PCAPNG_ORDERS[0]
        self._interfaces: list[Any] = []

    def number(self, data: bytes) -> int:
        return int.from_bytes(data[:4], "big" if self._is_big else "little")

    def _fixed_part(self, name: str, block: bytes, place: str) -> Any:
        layout = getattr(pcapng, name if self._is_big else f"{name}LE")
        if len(block) < layout.__hdr_len__:
            raise InputError(f"{place}: the file is damaged, since a block is too short for its kind")
        return header(layout, block)

    def _interface(self, number: int, place: str) -> Any:
        if number >= len(self._interfaces):
            raise InputError(f"{place}: the file is damaged, since it does not describe interface {number}")
        return self._interfaces[number]

    def _frame(self, interface: Any, block: bytes, start: int, size: int, place: str) -> Frame:
        if start + size > len(block) - 4:
            raise InputError(f"{place}: the file is damaged, since the frame is longer than its block")
        return Frame(interface.linktype, block[start : start + size])

    def frame_in(self, block: bytes, place: str) -> Frame | None:
        """Takes note of a block that holds no frame."""
        kind = self.number(block)
        if kind == pcapng.PCAPNG_BT_SHB:
            section = self._fixed_part("SectionHeaderBlock", block, place)
            if section.v_major != pcapng.PCAPNG_VERSION_MAJOR:
                raise InputError(
                    f"{place}: version {section.v_major}.{section.v_minor} of pcapng is not known"
                )
        if kind == pcapng.PCAPNG_BT_IDB:
            self._interfaces.append(self._fixed_part("InterfaceDescriptionBlock", block, place))
        if kind == pcapng.PCAPNG_BT_SPB:
            interface = self._interface(0, place)
            original = self.number(block[8:])
            return self._frame(
                interface, block, _SIMPLE_HEAD, min(original, interface.snaplen or original), place
            )
        if kind not in (pcapng.PCAPNG_BT_EPB, pcapng.PCAPNG_BT_PB):
            return None
        name = "EnhancedPacketBlock" if kind == pcapng.PCAPNG_BT_EPB else "PacketBlock"
        record = self._fixed_part(name, block, place)
        _check_lengths(record.caplen, record.pkt_len, place)
        start = record.__hdr_len__ - 4  # dpkt counts the length that ends the block.
        return self._frame(self._interface(record.iface_id, place), block, start, record.caplen, place)


def _pcapng_frames(file: BufferedIOBase, start: bytes) -> Iterator[Frame]:
    frames = offset = 0
    while start:
        place = f"byte {offset:,}, after {frames:,} frames"
        head = _exactly(file, _BLOCK_HEAD, place, start)
        if head.startswith(PCAPNG_MAGIC):
            section = _Section(head[8:], place)
        size = section.number(head[4:])
        block = _exactly(file, max(size, _BLOCK_HEAD), place, head)
        if size < _BLOCK_HEAD or size % 4 or section.number(block[-4:]) != size:
            raise InputError(f"{place}: the file is damaged, since a block does not end where it says")
        frame = section.frame_in(block, place)
        if frame:
            frames += 1
            yield frame
        offset += size
        start = file.read(1)


def read_frames(file: BufferedIOBase) -> Iterator[Frame]:
    magic = file.read(4)
    if magic == PCAPNG_MAGIC:
        return _pcapng_frames(file, magic)
    if int.from_bytes(magic) in pcap.MAGIC_TO_PKT_HDR:
        return _pcap_frames(file, magic)
    raise InputError("it does not start as a pcap or pcapng file does" if magic else "it is empty")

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

from ..text.notes import Notes
from .captures import PCAPNG_MAGIC, PCAPNG_ORDERS
from .layouts import header

_LONGEST = 2**24  # libpcap takes no longer block either.
_LINK_TYPE_MASK = 0xFFFF  # The bits above are about the frame check sequence.
_BLOCK_HEAD = 12  # Every block has at least this many bytes.
_SIMPLE_HEAD = 12  # In a simple packet block, the frame starts here.


class Frame(NamedTuple):
    link_type: int
    data: bytes


class _Broken(InputError):
    """Damage after which no later frame can be found."""


def _read(file: BufferedIOBase, size: int, place: str) -> bytes:
    try:
        return file.read(size)
    except EOFError:
        raise _Broken(f"{place}: the gzipped file is cut short there") from None


def _exactly(file: BufferedIOBase, size: int, place: str, start: bytes = b"") -> bytes:
    """Returns `start` and what follows it, `size` bytes in all."""
    if size > _LONGEST:
        raise _Broken(f"{place}: the file is damaged, since a length there is {size:,} bytes")
    data = start + _read(file, size - len(start), place)
    if len(data) < size:
        raise _Broken(f"{place}: the file is cut short there")
    return data


def _check_lengths(captured: int, original: int, place: str, notes: Notes) -> None:
    """As libpcap does, this goes by the bytes that were captured."""
    if captured > original:
        text = f"its lengths disagree, since it has {captured:,} bytes of a frame of {original:,}"
        notes.warn("lengths", place, f"{text}; those bytes are read", most=3)


def _pcap_frames(file: BufferedIOBase, magic: bytes, notes: Notes) -> Iterator[Frame]:
    file_layout = pcap.FileHdr if magic[0] == 0xA1 else pcap.LEFileHdr
    head = header(file_layout, _exactly(file, file_layout.__hdr_len__, "the header", magic))
    if head.v_major != pcap.PCAP_VERSION_MAJOR:
        raise InputError(f"the header: version {head.v_major}.{head.v_minor} of pcap is not known")
    return _pcap_records(file, head, pcap.MAGIC_TO_PKT_HDR[int.from_bytes(magic)], notes)


def _pcap_records(file: BufferedIOBase, head: Any, record_layout: Any, notes: Notes) -> Iterator[Frame]:
    for number in count(1):
        place = f"frame {number:,}"
        start = _read(file, 1, place)
        if not start:
            return
        record = header(record_layout, _exactly(file, record_layout.__hdr_len__, place, start))
        if record.caplen > max(
            record.len, head.snaplen
        ):  # The next record would be sought in the wrong place.
            raise _Broken(f"{place}: the file is damaged, since a length there is {record.caplen:,} bytes")
        data = _exactly(file, record.caplen, place)
        _check_lengths(record.caplen, record.len, place, notes)
        yield Frame(head.linktype & _LINK_TYPE_MASK, data)


class _Section:
    """A reader of one section of a pcapng file, which has its own byte order and interfaces."""

    def __init__(self, order_mark: bytes, place: str, notes: Notes) -> None:
        if order_mark not in PCAPNG_ORDERS:
            raise InputError(f"{place}: the file is damaged, since a section has no mark of its byte order")
        self._is_big = order_mark == PCAPNG_ORDERS[0]
        self._interfaces: list[Any] = []
        self._notes = notes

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
            text = (
                "its lengths disagree, since the frame is longer than its block; the block's bytes are read"
            )
            self._notes.warn("lengths", place, text, most=3)
        return Frame(interface.linktype, block[start:-4][:size])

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
        _check_lengths(record.caplen, record.pkt_len, place, self._notes)
        start = record.__hdr_len__ - 4  # dpkt counts the length that ends the block.
        return self._frame(self._interface(record.iface_id, place), block, start, record.caplen, place)


def _pcapng_frames(file: BufferedIOBase, start: bytes, notes: Notes) -> Iterator[Frame]:
    frames = offset = 0
    while start:
        place = f"byte {offset:,}, after {frames:,} frames"
        head = _exactly(file, _BLOCK_HEAD, place, start)
        if head.startswith(PCAPNG_MAGIC):
            section = _Section(head[8:], place, notes)
        size = section.number(head[4:])
        block = _exactly(file, max(size, _BLOCK_HEAD), place, head)
        if size < _BLOCK_HEAD or size % 4 or section.number(block[-4:]) != size:
            raise _Broken(f"{place}: the file is damaged, since a block does not end where it says")
        frame = section.frame_in(block, place)
        if frame:
            frames += 1
            yield frame
        offset += size
        start = _read(file, 1, f"byte {offset:,}, after {frames:,} frames")


def _until_broken(frames: Iterator[Frame], notes: Notes) -> Iterator[Frame]:
    """A capture that was stopped ends inside a frame. With no whole frame before that, it is refused."""
    whole = 0
    try:
        for frame in frames:
            whole += 1
            yield frame
    except _Broken as error:
        if not whole:
            raise
        place, _, cause = str(error).partition(": ")
        notes.warn("broken", place, f"{cause}, so only the {whole:,} whole frames before it get a result")


def read_frames(file: BufferedIOBase, notes: Notes) -> Iterator[Frame]:
    magic = file.read(4)
    if magic == PCAPNG_MAGIC:
        return _until_broken(_pcapng_frames(file, magic, notes), notes)
    if int.from_bytes(magic) in pcap.MAGIC_TO_PKT_HDR:
        return _until_broken(_pcap_frames(file, magic, notes), notes)
    raise InputError("it does not start as a pcap or pcapng file does" if magic else "it is empty")

"""Defines the frames between a host and a board. docs/boards.md describes them."""

import zlib
from enum import IntEnum

from tcamgen.design.design import Design
from tcamgen.design.shape import Shape, digest

# These bytes are those of SLIP, RFC 1055.
END = 0xC0
ESCAPE = 0xDB
ESCAPED_END = 0xDC
ESCAPED_ESCAPE = 0xDD
REQUEST_HEAD = 5
REPLY_HEAD = 13
CHECKSUM = 4
BAUD = 115_200


class Request(IntEnum):
    IDENTIFY = 0
    CLAIM = 1
    WRITE = 2
    READ = 3
    QUERY = 4
    COUNT = 5


def _bytes(bits: int) -> int:
    return -(-bits // 8)


def item_sizes(shape: Shape) -> dict[Request, tuple[int, int]]:
    """Returns the bytes of one item of each request, and of its answer."""
    query = (_bytes(shape.query_starts[-1]), _bytes(sum(shape.result_bits.values())))
    sizes = {Request.CLAIM: (4, 0), Request.QUERY: query}
    if shape.programmable:
        sizes[Request.WRITE] = (_bytes(3 + shape.address_bits + shape.data_bits), 0)
    if shape.programmable and not shape.hardware.no_readback:
        sizes[Request.READ] = (_bytes(shape.address_bits), _bytes(1 + shape.data_bits))
    if shape.hardware.counters:
        sizes[Request.COUNT] = (_bytes(shape.result_bits["first"] + 1), _bytes(shape.hardware.counters))
    return sizes


def buffer_bytes(shape: Shape) -> int:
    """Returns the length of the longest request that a board takes."""
    largest = REQUEST_HEAD + max(size for size, _ in item_sizes(shape).values()) + CHECKSUM
    return max(512, 1 << largest.bit_length())


def identity(design: Design) -> int:
    """Names the bitstream. It covers the image of fixed storage, and the options that change the requests."""
    hardware = design.shape.hardware
    number = design.shape.identity if design.shape.programmable else design.checksum
    options = (hardware.no_readback, hardware.counters)
    return digest([number, *options]) if any(options) else number


def frame(body: bytes) -> bytes:
    data = body + zlib.crc32(body).to_bytes(CHECKSUM, "little")
    data = data.replace(bytes([ESCAPE]), bytes([ESCAPE, ESCAPED_ESCAPE]))
    return bytes([END]) + data.replace(bytes([END]), bytes([ESCAPE, ESCAPED_END])) + bytes([END])


def unframe(data: bytes) -> bytes | None:
    """Returns the body of what came between two ENDs, or None if it is damaged."""
    data = data.replace(bytes([ESCAPE, ESCAPED_END]), bytes([END]))
    data = data.replace(bytes([ESCAPE, ESCAPED_ESCAPE]), bytes([ESCAPE]))
    body = data[:-CHECKSUM]
    checksum = int.from_bytes(data[-CHECKSUM:], "little")
    return body if body and zlib.crc32(body) == checksum else None

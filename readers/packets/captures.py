"""Tells a packet capture from other input files, and opens it."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path

from tcamgen.encodings.errors import InputError

PCAPNG_MAGIC = b"\n\r\r\n"
PCAPNG_ORDERS = (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a")  # The first is big-endian.
_PCAP_MAGICS = (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\xa1\xb2\xcd\x34")
_GZIP_MAGIC = b"\x1f\x8b"
_SUFFIXES = (".pcap", ".pcapng", ".pcap.gz", ".pcapng.gz")


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """Unpacks a gzipped capture as it is read."""
    with path.open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_MAGIC) else file
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError("it is gzipped, but damaged or cut short") from None


def starts_a_capture(head: bytes) -> bool:
    is_pcapng = head.startswith(PCAPNG_MAGIC) and head[8:12] in PCAPNG_ORDERS
    return is_pcapng or head[:4] in _PCAP_MAGICS or head[:4][::-1] in _PCAP_MAGICS


def is_capture(path: Path) -> bool:
    """A pipe cannot be read twice, so only its name counts."""
    if path.name.lower().endswith(_SUFFIXES):
        return True
    with suppress(OSError, InputError):
        if path.is_file():
            with opened(path) as file:
                return starts_a_capture(file.read(12))
    return False

"""Finds the encoding of a text file."""

import codecs
import re
from typing import IO

from tcamgen.encodings.errors import InputError

_BLOCK_BYTES = 1 << 20
_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_32"]  # The last two need a byte-order mark.
_WIDE_ENCODINGS = ["utf_16_le", "utf_16_be"]  # These put a zero byte beside each ASCII character.


def _sample(file: IO[bytes]) -> bytes:
    """Returns the first block that is not plain ASCII, with the rest of its last line."""
    for block in iter(lambda: file.read(_BLOCK_BYTES), b""):
        if b"\0" in block:
            return block
        if not block.isascii():
            return block + file.readline(_BLOCK_BYTES)
    return b""


def _plainness(text: str) -> tuple[bool, float, int]:
    """Ranks a reading: it should have lines, and be mostly ASCII.

    The library's own ranking is made for prose. It takes some short tables in UTF-8 for Windows-1252.
    """
    plain = text.encode("ascii", "ignore").replace(b"\0", b"")
    return "\n" in text and "\0" not in text, len(plain) / max(len(text), 1), -len(text)


def _refuse_mixture(file: IO[bytes]) -> None:
    """Windows-1252 takes nearly any bytes, so it would silently misread the parts that are UTF-8."""
    line = 1
    first_stray_line = 0
    has_utf_8 = False
    for part in codecs.iterdecode(iter(lambda: file.read(_BLOCK_BYTES), b""), "utf-8", "surrogateescape"):
        stray = re.search("[\udc80-\udcff]", part)
        if stray and not first_stray_line:
            first_stray_line = line + part.count("\n", 0, stray.start())
        has_utf_8 |= bool(re.search("[^\0-\x7f\udc80-\udcff]", part))
        line += part.count("\n")
    if first_stray_line and has_utf_8:
        raise InputError(
            f"line {first_stray_line}: this is not UTF-8, though other text here is; save it as UTF-8"
        )


def encoding_of(file: IO[bytes]) -> str:
    """Leaves the file at any position."""
    sample = _sample(file)
    if not sample:
        return "utf_8"
    from charset_normalizer import from_bytes

    known = _ENCODINGS + (_WIDE_ENCODINGS if b"\0" in sample else [])
    readings = from_bytes(sample, cp_isolation=known, threshold=100, preemptive_behaviour=False)
    best = max(readings, key=lambda reading: _plainness(str(reading)), default=None)
    if b"\0" not in sample and not (best and best.bom):
        file.seek(0)
        _refuse_mixture(file)
    return best.encoding if best else "utf_8"

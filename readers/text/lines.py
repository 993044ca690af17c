"""Reads users' text as numbered lines, in any common encoding and with any line end."""

import gzip
import io
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import IO

from tcamgen.design import limits
from tcamgen.encodings.errors import InputError

from ..packets.captures import starts_a_capture
from .character_sets import encoding_of

Line = tuple[int, str]

_STRAY_MARKS = re.compile(
    "^\ufeff+|\x1a+$", re.MULTILINE
)  # These are byte-order marks, and the end of a DOS file.
_LINE = re.compile(r"([^\n]*)\n((?: *\n)*+)")  # It also takes the blank lines after it.
_BLANK_RUN = 4
_ERROR_NAMES = r"N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!"
SPREADSHEET_ERROR = re.compile(f"#({_ERROR_NAMES})")
_COMMENT = re.compile(rf'\s*"?(//|#(?!{_ERROR_NAMES}))')  # A spreadsheet's error values are data.


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        too_large = path.stat().st_size > limits.FILE_BYTES
        data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    if too_large or len(data) > limits.FILE_BYTES:
        raise InputError(f"it is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def unzipped(data: bytes) -> bytes:
    """Returns the content of a gzipped file, or else the file as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("it is gzipped, but damaged or cut short") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"unpacked, it is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def _chunks(file: IO[bytes], longest: int) -> Iterator[str]:
    """Yields the text in pieces of whole lines, each with its line end."""
    encoding = encoding_of(file)
    file.seek(0)
    lines = 0
    with io.TextIOWrapper(file, encoding, newline=None) as text:
        try:
            for chunk in iter(lambda: text.read(1 << 16) + text.readline(longest + 1), ""):
                at = chunk.find("\0")
                if at >= 0:
                    raise InputError(f"line {lines + chunk.count(chr(10), 0, at) + 1}: this is not text")
                if not chunk.endswith("\n"):
                    chunk += "\n"
                lines += chunk.count("\n")
                if len(chunk) - chunk.rfind("\n", 0, -1) - 2 > longest:
                    raise InputError(f"line {lines} is longer than {longest:,} characters")
                yield _STRAY_MARKS.sub("", chunk) if "\ufeff" in chunk or "\x1a" in chunk else chunk
        except UnicodeError:
            raise InputError(
                f"after line {lines}: this is not text in {encoding.replace('_', '-')}"
            ) from None


def _decoded(file: IO[bytes], longest: int = limits.LINE_CHARACTERS) -> Iterator[Line]:
    """Yields numbered lines. Of a long run of blank lines, it yields only the first few."""
    number = 1
    for chunk in _chunks(file, longest):
        for line, blanks in _LINE.findall(chunk):
            yield number, line
            number += 1
            if blanks:
                count = blanks.count("\n")
                yield from ((number + k, "") for k in range(min(count, _BLANK_RUN)))
                number += count


def lines_of(data: bytes) -> Iterator[Line]:
    lines = _decoded(io.BytesIO(data), limits.FILE_BYTES)
    yield from islice(lines, limits.FILE_LINES)
    if next(lines, None):
        raise InputError(f"it has more than the limit of {limits.FILE_LINES:,} lines")


def stream_lines(path: Path) -> Iterator[Line]:
    """Yields the lines of a file of any size, or of a pipe."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
            file.seek(0)
        if starts_a_capture(file.read(12)):
            raise InputError("this is a packet capture, which `run` reads from a file, but not from a pipe")
        file.seek(0)
        yield from _decoded(file)


def text_of(data: bytes) -> str:
    return "".join(_chunks(io.BytesIO(data), limits.FILE_BYTES)).removesuffix("\n")


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def content(lines: Iterable[Line]) -> Iterator[Line]:
    """Yields the lines of a simple list, trimmed, and without comments or empty rows."""
    for number, line in lines:
        text = re.sub(r"\s(#|//).*", "", line).strip()
        if not is_comment(line) and re.search(r'[^\s,;"]', text) and not text.startswith("sep="):
            yield number, text

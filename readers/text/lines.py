"""Reads users' text as numbered lines, in any common encoding and with any line end."""

import codecs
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

Line = tuple[int, str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_STRAY_MARKS = re.compile("^\ufeff+|\x1a+$", re.MULTILINE)  # Joined files and DOS leave these.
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


def _encoding(file: IO[bytes]) -> str:
    head = file.read(256)
    file.seek(0)
    found = [name for mark, name in _MARKS if head.startswith(mark)]
    if found:
        return found[0]
    for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > len(head) // 4 > head[others::2].count(0) * 4:
            return name
    line = 1
    stray = 0  # This is the first line that is not UTF-8.
    proper = False
    for part in codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8", "surrogateescape"):
        if not part.isascii():
            if not stray:
                bad = re.search("[\udc80-\udcff]", part)
                if bad:
                    stray = line + part.count("\n", 0, bad.start())
            proper |= bool(re.search("[^\0-\x7f\udc80-\udcff]", part))
        line += part.count("\n")
    file.seek(0)
    if stray and proper:
        raise InputError(f"line {stray}: this is not UTF-8, though other text here is; save it as UTF-8")
    return "cp1252" if stray else "utf-8"


def _chunks(file: IO[bytes], longest: int) -> Iterator[str]:
    """Yields the text in pieces of whole lines, each with its line end."""
    encoding = _encoding(file)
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
            raise InputError(f"after line {lines}: this is not text in {encoding}") from None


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

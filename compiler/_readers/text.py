"""The one way in for users' text: any common encoding and line end, comments, any delimiter."""

import codecs
import csv
import io
import json
import logging
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from tcamgen.encodings.errors import InputError

from .. import _limits

log = logging.getLogger("tcamgen")

Line = tuple[int, str]
Record = tuple[int, list[str]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_ERROR_NAMES = r"N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!"
SPREADSHEET_ERROR = re.compile(f"#({_ERROR_NAMES})")
_COMMENT = re.compile(rf'\s*"?(//|#(?!{_ERROR_NAMES}))')  # a spreadsheet's error values are data
_TRAILING_COMMENT = re.compile(r'\s(#|//)\s[^"]*$')
WHITESPACE = " "


@contextmanager
def about(place: object, only: type[Exception] = Exception) -> Iterator[None]:
    """Puts the file or the place in front of an error's message."""
    try:
        yield
    except (InputError, OSError) as error:
        if not isinstance(error, only):
            raise
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"{place}: {cause}") from None


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        too_large = path.stat().st_size > _limits.FILE_BYTES
        data = b"" if too_large else file.read(_limits.FILE_BYTES + 1)
    if too_large or len(data) > _limits.FILE_BYTES:
        raise InputError(f"it is larger than the limit of {_limits.FILE_BYTES >> 20} MiB")
    return data


def _encoding(file: IO[bytes]) -> str:
    head = file.read(256)
    file.seek(0)
    if found := [name for mark, name in _MARKS if head.startswith(mark)]:
        return found[0]
    for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > len(head) // 4 > head[others::2].count(0) * 4:
            return name
    line, stray, proper = 1, 0, False  # `stray` is the first line that is not UTF-8
    for part in codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8", "surrogateescape"):
        if not part.isascii():
            if not stray and (bad := re.search("[\udc80-\udcff]", part)):
                stray = line + part.count("\n", 0, bad.start())
            proper |= bool(re.search("[^\0-\x7f\udc80-\udcff]", part))
        line += part.count("\n")
    file.seek(0)
    if stray and proper:
        raise InputError(f"line {stray}: this is not UTF-8, though other text here is; save it as UTF-8")
    return "cp1252" if stray else "utf-8"


def _decoded(file: IO[bytes], longest: int = _limits.LINE_CHARACTERS) -> Iterator[Line]:
    encoding, number = _encoding(file), 0
    with io.TextIOWrapper(file, encoding, newline=None) as text:
        try:
            while line := text.readline(longest + 1):
                number += 1
                if "\0" in line:
                    raise InputError(f"line {number}: this is not text")
                if len(line) > longest:
                    raise InputError(f"line {number} is longer than {longest:,} characters")
                yield number, line.rstrip("\n").lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            raise InputError(f"after line {number}: this is not text in {encoding}") from None


def lines_of(data: bytes) -> Iterator[Line]:
    return _decoded(io.BytesIO(data), _limits.FILE_BYTES)


def stream_lines(path: Path) -> Iterator[Line]:
    """The lines of a file of any size, or of a pipe."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        if not file.seekable():
            shutil.copyfileobj(file, copy := stack.enter_context(tempfile.TemporaryFile()))
            file = copy
            file.seek(0)
        yield from _decoded(file)


def text_of(data: bytes) -> str:
    return "\n".join(line for _, line in lines_of(data))


def read_text(path: Path) -> str:
    return text_of(read_bytes(path))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def content(lines: Iterable[Line]) -> Iterator[Line]:
    """The lines of a simple list: trimmed, and without comments or empty rows."""
    for number, line in lines:
        text = re.sub(r"\s(#|//).*", "", line).strip()
        if not is_comment(line) and re.search(r'[^\s,;"]', text) and not text.startswith("sep="):
            yield number, text


def parse_json(text: str) -> Any:
    text = "\n".join("" if is_comment(line) and '"' not in line else line for line in text.split("\n"))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = "it is cut short" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: bad JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"it is nested deeper than {_limits.NESTING} levels") from None
    except ValueError:
        raise InputError("it holds a number with thousands of digits") from None
    level = [document]
    for _ in range(_limits.NESTING):
        inner = (v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list))
        level = [v for values in inner for v in values if isinstance(v, dict | list)]
    if level:
        raise InputError(f"it is nested deeper than {_limits.NESTING} levels")
    return document


def split(lines: Iterable[Line], delimiter: str) -> Iterator[Record]:
    """Each record's first line and trimmed cells. Comments and blank lines are left out."""
    start = 0
    padding = re.compile(rf'"[^\S\t]+(?={delimiter}|$)')

    def feed() -> Iterator[str]:
        nonlocal start
        for number, line in lines:
            if not start:
                if is_comment(line) or not (line.strip() or delimiter in line):
                    continue
                start = number
                if "#" in line or "//" in line:
                    line = _TRAILING_COMMENT.sub("", line) if line.count('"') % 2 == 0 else line
            yield (padding.sub('"', line) if '"' in line else line) + "\n"

    csv.field_size_limit(_limits.LINE_CHARACTERS)
    spaced = (line.split() for line in feed())
    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in spaced if delimiter == WHITESPACE else reader:
            number, start = start, 0
            if cells:
                yield number, list(map(str.strip, cells))
    except csv.Error:
        raise InputError(f"line {start}: a quotation mark is not closed where its cell ends") from None


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that a spreadsheet adds at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def find_table(
    lines: Iterable[Line],
    is_header: Callable[[list[str]], bool],
    is_data: Callable[[list[str]], bool] = lambda cells: False,
    delimiters: str = "\t;,",
) -> tuple[str, Iterator[Record]] | None:
    """Finds a table's first line below any title. Gives its delimiter and the records from there.

    NumPy writes its header as a comment, so such a header counts where data follows at once.
    """
    lines = iter(lines)
    head = list(islice(lines, 1000))

    def cells_at(k: int, text: str, delimiter: str) -> list[str]:
        try:
            number, cells = next(split([(-1, text), *head[k + 1 : k + 4]], delimiter), (0, []))
        except InputError:
            return []
        return cells if number == -1 else []

    def widest(k: int, text: str, test: Callable[[list[str]], bool]) -> tuple[int, str]:
        options = [(len(c), d) for d in delimiters if (c := cells_at(k, text, d)) and test(c)]
        return max(options, key=lambda option: option[0], default=(0, ""))

    for k, (number, line) in enumerate(head):
        width, delimiter = widest(k, line, lambda cells: is_header(cells) or is_data(cells))
        if is_comment(line) and head[k + 1 :] and widest(k + 1, head[k + 1][1], is_data)[0] > 1:
            line = line.lstrip("# \t")
            width, delimiter = widest(k, line, lambda cells: len(cells) > 1 and is_header(cells))
        if not delimiter:
            continue
        for above, title in content(head[:k]):
            cells = [cell for cell in cells_at(len(head), title, delimiter) if cell]
            is_row = delimiter != WHITESPACE and len(cells) >= width > 1
            if is_row or (width == 1 and re.fullmatch(r"[-+*.\d]\S*", title)):
                raise InputError(
                    f"line {above}: this looks like a row or a header, but the table starts at "
                    f"line {number}; check its cells, or make it a comment with #"
                )
        return delimiter, split(chain([(number, line)], head[k + 1 :], lines), delimiter)
    return None

"""Reads and writes the journal, which holds the changes that were made since image.json was written.

Each line is a CRC-32 and a JSON object. The first line names the image. Every other line is one Change.
"""

import json
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from tcamgen.encodings.errors import InputError, about

from ..changes import Change
from ..image import Row
from ..shape import Shape
from .documents import FORMAT_VERSION, typed_text
from .images import StoredTests, read_tests, stored_tests

JOURNAL = "tcamgen.journal"


@dataclass(frozen=True)
class _Line:
    """A Change as it is stored. Words are in hexadecimal."""

    gone: int | None = None
    new: tuple[int, int, int, StoredTests] | None = None  # It has the place, `payload`, `added` and `tests`.
    numbers: tuple[tuple[int, int], ...] = ()
    labels: tuple[tuple[int, str], ...] = ()
    cuts: tuple[tuple[int, ...], ...] | None = None
    writes: tuple[tuple[int, str], ...] = ()
    words: tuple[tuple[int, str], ...] = ()


def _sealed(members: dict[str, Any]) -> bytes:
    text = json.dumps(members, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _head(image_checksum: int) -> bytes:
    return _sealed({"format_version": FORMAT_VERSION, "image": image_checksum})


def _line_of(change: Change) -> bytes:
    members: dict[str, Any] = {
        "numbers": list(change.numbers.items()),
        "labels": list(change.labels.items()),
        "cuts": change.cuts,
        "writes": [(address, f"{word:x}") for address, word in change.writes],
        "words": [(address, f"{word:x}") for address, word in change.words],
    }
    members = {name: value for name, value in members.items() if value}
    if change.gone is not None:
        members["gone"] = change.gone
    if change.new:
        place, row = change.new
        members["new"] = (place, row.payload, row.added, stored_tests(row))
    return _sealed(members)


def _change_of(shape: Shape, line: _Line) -> Change:
    new = line.new
    return Change(
        gone=line.gone,
        new=new and (new[0], Row(new[1], tests=read_tests(shape, new[3]), added=new[2])),
        numbers=dict(line.numbers),
        labels=dict(line.labels),
        cuts=line.cuts,
        writes=[(address, int(word, 16)) for address, word in line.writes],
        words=[(address, int(word, 16)) for address, word in line.words],
    )


def journal_bytes(folder: Path) -> bytes:
    """Returns the whole lines. A host that died may have left a part of one, which never took effect."""
    with about(folder / JOURNAL):
        try:
            data = (folder / JOURNAL).read_bytes()
        except FileNotFoundError:
            return b""
    return data[: data.rfind(b"\n") + 1]


def read_changes(shape: Shape, data: bytes, image_checksum: int) -> list[Change]:
    """Returns no changes if the journal is about an image that has been replaced since."""
    texts = []
    for number, line in enumerate(data.splitlines(), 1):
        if line[:9] != b"%08x " % zlib.crc32(line[9:]):
            raise InputError(f"line {number}: it is damaged or was edited: its checksum is wrong")
        texts.append(line[9:].decode(errors="replace"))
    if not texts or typed_text(dict[str, int], texts[0], "line 1").get("image") != image_checksum:
        return []
    lines = typed_text(list[_Line], f"[{','.join(texts[1:])}]", "change")
    return [_change_of(shape, line) for line in lines]


class JournalWriter:
    """A writer that appends to a folder's journal. Its user must have `held` the folder for the first change.

    Later changes need no lock. A command that replaces the image unlinks the file, and they then count as
    changes to the table that it has replaced.
    """

    def __init__(self, folder: Path, image_checksum: int, kept_bytes: int) -> None:
        self._path = folder / JOURNAL
        self._image_checksum = image_checksum
        self._file: BinaryIO | None = None
        self.size = kept_bytes  # Whatever the file has after this many bytes does not count.

    @property
    def is_open(self) -> bool:
        return self._file is not None

    def append(self, change: Change) -> None:
        """Once this returns, the operating system has the change, so it outlives the process."""
        data = (b"" if self.size else _head(self._image_checksum)) + _line_of(change)
        with about(self._path):
            if not self._file:
                self._file = self._path.open("ab")
                self._file.truncate(self.size)
            self._file.write(data)
            self._file.flush()
        self.size += len(data)

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # `append` has reported that error.
                self._file.close()
        self._file = None

    __del__ = close

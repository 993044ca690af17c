"""Reads files that have one entry on each line."""

import re
from collections.abc import Iterator
from pathlib import Path

from .lines import Line, content, lines_of, read_bytes
from .notes import Notes


def entries_of(path: Path, entry: str, hint: str) -> Iterator[Line]:
    """Yields a list's lines, without any title above its first `entry`. A line with `hint` is no title."""
    started = False
    notes = Notes(path)
    for number, line in content(lines_of(read_bytes(path))):
        line = line.replace('"', "").strip(",; \t")
        started |= bool(re.fullmatch(entry, line, re.IGNORECASE) or re.search(hint, line))
        if started:
            yield number, line
        else:
            notes.title(number, line)

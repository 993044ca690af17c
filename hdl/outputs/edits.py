"""Puts a checksum in the Verilog's first lines, so that a user's edits are noticed and not lost."""

import io
import logging
import re
from itertools import count, takewhile
from pathlib import Path

from tcamgen.design.shape import digest

log = logging.getLogger("tcamgen")

_SEAL = re.compile(r"// tcamgen checksum ([0-9a-f]{8})\n")


def sealed(text: str) -> str:
    """Adds the checksum after the comment lines with which the text starts."""
    head = "".join(takewhile(lambda line: line.startswith("//"), io.StringIO(text, newline="")))
    return f"{head}// tcamgen checksum {digest(text):08x}\n{text[len(head) :]}"


def keep_if_edited(path: Path, new: str) -> None:
    """Copies a Verilog file that is about to be replaced, unless it is still as tcamgen wrote it."""
    if not path.is_file():
        return
    text = path.read_text("utf-8", errors="replace")
    if text == new:
        return
    seal = _SEAL.search(text)
    if seal and digest(text.replace(seal[0], "", 1)) == int(seal[1], 16):
        return
    copies = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
    copy = next(copy for copy in copies if not (copy.exists() or copy.is_symlink()))
    copy.write_bytes(path.read_bytes())
    if not seal and "written by tcamgen" in text.partition("\n")[0]:
        log.info("%s has no checksum, as older releases wrote none; it is kept as %s", path, copy.name)
    else:
        log.warning("%s was edited, and is being replaced; your version is kept as %s", path, copy.name)

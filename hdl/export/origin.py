"""The line at the top of a Verilog file that says what made it."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import fields

from tcamgen.design.hardware import Hardware

_FOLDER_FLAGS = ("-o", "--output-dir")


def _portable(argument: str) -> str:
    """Without the folders of this machine."""
    flag, sign, value = argument.partition("=") if argument.startswith("--") else ("", "", argument)
    if flag in _FOLDER_FLAGS and sign:
        return f"{flag}=DIR"
    if argument.startswith("-o") and len(argument) > 2:
        return "-oDIR"
    return flag + sign + (os.path.basename(value) if os.path.isabs(value) else value)


def origin(hardware: Hardware, arguments: Sequence[str]) -> str:
    """One line of ASCII, which is the same wherever the folder is."""
    if not arguments:
        chosen = (
            f"{f.name}={v!r}" for f in fields(hardware) if (v := getattr(hardware, f.name)) != f.default
        )
        return f"Made from Python, with Hardware({', '.join(chosen)})"
    pairs = zip(["", *arguments], arguments)
    words = ["DIR" if before in _FOLDER_FLAGS else _portable(word) for before, word in pairs]
    return "Made by: " + shlex.join(["tcamgen", *words]).encode("unicode_escape").decode()

"""The command that makes a design, whether it was typed or came as a call from Python."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import TypeVar

from .design import Design
from .shape import Shape

D = TypeVar("D", bound=Design)


def portable(path: object, otherwise: str) -> str:
    """A file's name without the folders of this machine. What is no file gets a placeholder."""
    if not isinstance(path, str | os.PathLike):
        return otherwise
    return os.path.basename(path) if os.path.isabs(path) else os.fspath(path)


def flags(options: Mapping[str, object]) -> Iterator[str]:
    """Those that are None or False are left out."""
    for name, value in options.items():
        if value is not None and value is not False:
            yield f"--{name.replace('_', '-')}"
            yield from [] if value is True else [str(value)]


def made_by(design: D, *arguments: str) -> D:
    return replace(design, shape=replace(design.shape, arguments=arguments))


def command_line(shape: Shape) -> str:
    """One line of ASCII, which is the same wherever the folder is."""
    hardware = shape.hardware
    chosen = {f.name: value for f in fields(hardware) if (value := getattr(hardware, f.name)) != f.default}
    if "results" in chosen:
        chosen["results"] = ",".join(hardware.results) or "hit"
    unknown = ("core" if shape.kind == "core" else "compile", "...")  # format 1 did not record them
    words = ["tcamgen", *(shape.arguments or unknown), *flags(chosen), "-o", "DIR"]
    return shlex.join(words).encode("unicode_escape").decode()

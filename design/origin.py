"""Records the command that makes a design, whether it was typed or called from Python."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from typing import TypeVar

from .design import Design
from .shape import Shape

D = TypeVar("D", bound=Design)


def portable(path: object, otherwise: str) -> str:
    """Returns a file's name without the folders of this machine, or `otherwise` if it is not a file."""
    if not isinstance(path, str | os.PathLike):
        return otherwise
    return os.path.basename(path) if os.path.isabs(path) else os.fspath(path)


def flags(options: Mapping[str, object]) -> Iterator[str]:
    """Yields the options as words of a command line. Options that are None or False are left out."""
    for name, value in options.items():
        if value is not None and value is not False:
            yield f"--{name.replace('_', '-')}"
            yield from [] if value is True else [str(value)]


def made_by(design: D, *arguments: str) -> D:
    return replace(design, shape=replace(design.shape, arguments=arguments))


def command_line(shape: Shape) -> str:
    """Returns one line of ASCII, which is the same wherever the folder is."""
    hardware = shape.hardware
    defaults = {each.name: each.default for each in fields(hardware)}
    chosen = {name: value for name, value in asdict(hardware).items() if value != defaults[name]}
    if "results" in chosen:
        chosen["results"] = ",".join(hardware.results) or "hit"
    unknown = ("core" if shape.kind == "core" else "compile", "...")  # Format 1 did not record them.
    words = ["tcamgen", *(shape.arguments or unknown), *flags(chosen), "-o", "DIR"]
    return shlex.join(words).encode("unicode_escape").decode()

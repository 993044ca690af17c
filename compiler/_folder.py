"""A design on disk, and changes to its folder that happen whole or not at all."""

import json
import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from tcamgen.encodings.errors import InputError

from ._design import FORMAT_VERSION, Command, Design, Image, Op
from ._readers.text import about, parse_json, read_text
from ._shape import Shape, digest

StrPath = str | os.PathLike[str]
T = TypeVar("T")

_STAGED, _COMMITTED, _REMOVALS = ".tcamgen-staged", ".tcamgen-committed", ".remove"
_FILE_NAME = re.compile(r"\w+\.(v|h|md|core|json|hex|html)")


def _sealed(key: str, content: dict[str, Any], **more: object) -> str:
    document = {"format_version": FORMAT_VERSION, **more, "checksum": digest(content), key: content}
    return json.dumps(document, indent=1) + "\n"


def design_json(design: Design, files: list[str]) -> str:
    return _sealed("shape", asdict(design._shape), files=files)


def image_json(design: Design) -> str:
    return _sealed("image", asdict(design._image), shape=design._shape.identity)


def commands_hex(design: Design, commands: list[Command]) -> str:
    """For $readmemh: one digit of op, eight of address, and the data in whole 32-bit words."""
    digits = 8 * design._shape.data_words
    head = f"// tcamgen format {FORMAT_VERSION}, shape {design._shape.identity:08x}: op_address_data"
    lines = (f"{op:x}_{address:08x}_{data:0{digits}x}" for op, address, data in commands)
    return "\n".join([head, *lines]) + "\n"


def read_commands(path: Path, shape: Shape) -> list[Command]:
    commands = []
    with about(path):
        for number, line in enumerate(read_text(path).splitlines(), 1):
            if not (line := line.split("//")[0].strip()):
                continue
            found = re.fullmatch(r"([0-4])_([0-9a-f]{8})_([0-9a-f]+)", line.lower())
            op, address, data = (int(part, 16) for part in found.groups()) if found else (0, -1, 0)
            if not 0 <= address < shape.addresses or data >> shape.data_bits:
                raise InputError(f"line {number}: this is no command for this design")
            commands.append(Command(Op(op), address, data))
    return commands


def _document(path: Path) -> dict[str, Any]:
    document = parse_json(read_text(path))
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("it has no format version, so tcamgen did not write it")
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format version is {version}, and this release reads up to {FORMAT_VERSION}; "
            "install a newer tcamgen"
        )
    return dict(document)


def _typed(kind: type[T], document: dict[str, Any], key: str) -> T:
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_json(json.dumps(document.get(key)), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, (key, *first["loc"])))
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"it is damaged at {where}: {cause}") from None


def _unsealed(kind: type[T], document: dict[str, Any], key: str) -> T:
    content = _typed(kind, document, key)
    if document.get("checksum") != digest(document[key]):
        raise InputError("it is damaged or was edited: its checksum is wrong; compile the design again")
    return content


def load(folder: StrPath) -> Design:
    """The design that `tcamgen core`, `compile` or `program` left in a folder."""
    folder = Path(folder)
    if (folder / _COMMITTED).is_dir():
        with _locked(folder):
            _finish(folder)
    if not (folder / "design.json").is_file():
        raise InputError(f"{folder}: no design.json here; `tcamgen compile` and `core` write one")
    with about(folder / "design.json"):
        shape = _unsealed(Shape, _document(folder / "design.json"), "shape")
    with about(folder / "image.json"):
        document = _document(folder / "image.json")
        if document.get("shape") != shape.identity:
            raise InputError("it was made for other hardware than design.json describes")
        return Design(shape, _unsealed(Image, document, "image"))


def owned_files(folder: Path) -> list[str]:
    """The files here that tcamgen wrote, as design.json lists them."""
    if not (folder / "design.json").exists():
        return []
    with about(folder / "design.json"):
        files = _typed(list[str], _document(folder / "design.json"), "files")
    return [name for name in files if _FILE_NAME.fullmatch(name)]


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock

    with FileLock(folder / ".tcamgen-lock"):
        yield


def _finish(folder: Path) -> None:
    """Moves committed files into place. Whoever opens the folder next finishes a cut-off move."""
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    with suppress(FileNotFoundError):
        for name in (committed / _REMOVALS).read_text(encoding="utf-8").split():
            if _FILE_NAME.fullmatch(name):
                (folder / name).unlink(missing_ok=True)
        (committed / _REMOVALS).unlink()
    for path in sorted(committed.iterdir()):
        os.replace(path, folder / path.name)
    committed.rmdir()


def add_files(design: Design, folder: Path, files: Mapping[str, str], drop: str = "") -> None:
    """Adds or replaces some files of the design that is there, and drops one that they outdate."""
    listed = sorted({*owned_files(folder), *files} - {drop})
    commit(folder, {**files, "design.json": design_json(design, listed)}, listed)


def commit(folder: Path, files: Mapping[str, str], kept: Collection[str]) -> None:
    """Writes all the files or none, and removes those of ours that are not `kept`.

    Files that are not ours are neither replaced nor removed.
    """
    with about(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with about(folder, only=OSError), _locked(folder):
        _finish(folder)
        ours = owned_files(folder)
        for path in (folder / name for name in files):
            if path.is_dir() or (path.name not in ours and os.path.lexists(path)):
                raise InputError(f"{path}: tcamgen did not write this, and will not replace it")
        staged = folder / _STAGED
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir()
        try:
            stale = [name for name in ours if name not in kept]
            for name, text in {**files, _REMOVALS: "\n".join(stale)}.items():
                (staged / name).write_text(text, "utf-8", errors="backslashreplace", newline="\n")
            staged.rename(folder / _COMMITTED)
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        _finish(folder)

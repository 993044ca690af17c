"""Loads a design from its folder, and changes the folder atomically.

New files are first written to a staging folder. One rename then commits them. If the process dies while it
moves them into place, the next command that opens the folder finishes the move.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tcamgen.encodings.errors import InputError, about

from ..changes import Change, with_changes, with_labels
from ..design import Design
from ..image import Row
from ..indexed.design import design_of
from ..meanings import Outline
from ..shape import Shape
from . import format1, images
from .documents import checksum_in, design_json, read_document, read_shape, typed
from .journal import JOURNAL, JournalWriter, journal_bytes, read_changes

StrPath = str | os.PathLike[str]
Text = str | Iterable[str]  # This is a file's content. A large file comes in pieces.

_STAGED = ".tcamgen-staged"
_COMMITTED = ".tcamgen-committed"
_REMOVALS = ".remove"
_FILE_NAME = re.compile(r"\w+\.(v|vh|vhd|h|md|core|xdc|sdc|tcl|json|hex|html)")
_IMAGE_READERS = {1: format1.read_image, 2: images.read_image}  # The keys are format versions.
_OUTLINE_READERS = {1: format1.read_image, 2: images.read_outline}


class _Stored(NamedTuple):
    shape: Shape
    document: dict[str, Any]  # This is that of image.json.
    changes: list[Change]
    journal: JournalWriter


class Journalled(NamedTuple):
    """A folder's design, the changes of its journal that it includes, and the writer of further ones."""

    design: Design
    changes: list[Change]
    journal: JournalWriter


def _read(folder: Path) -> _Stored:
    if (folder / _COMMITTED).is_dir():
        with folder_lock(folder):
            _finish(folder)
    if not (folder / "design.json").is_file():
        raise InputError(f"{folder}: no design.json here; `tcamgen compile` and `core` write one")
    # This comes first. If another process then replaces the image, the new one includes these changes.
    journal = journal_bytes(folder)
    with about(folder / "design.json"):
        shape = read_shape(read_document(folder / "design.json"))
    with about(folder / "image.json"):
        document = read_document(folder / "image.json")
        if document.get("shape") != shape.identity:
            raise InputError("it was made for other hardware than design.json describes")
    checksum = document.get("checksum", 0)
    with about(folder / JOURNAL):
        changes = read_changes(shape, journal, checksum)
    return _Stored(shape, document, changes, JournalWriter(folder, checksum, len(journal) if changes else 0))


def load_journalled(folder: StrPath) -> Journalled:
    shape, document, changes, journal = _read(Path(folder))
    with about(Path(folder, "image.json")):
        design = design_of(shape, _IMAGE_READERS[document["format_version"]](shape, document))
        design.check_conditions()
    with about(Path(folder, JOURNAL)):
        return Journalled(with_changes(design, changes), changes, journal)


def load(folder: StrPath) -> Design:
    """Returns the design that `tcamgen core`, `compile` or `program` left in a folder, with later changes."""
    return load_journalled(folder).design


def has_journal(folder: StrPath) -> bool:
    """Tells whether the files that hold the image, such as image.hex, may lack the latest changes."""
    return Path(folder, JOURNAL).exists()


def new_journal(folder: Path, image_json: str) -> JournalWriter:
    """Returns the writer of the changes to an image that has just been committed."""
    return JournalWriter(folder, checksum_in(image_json), 0)


def owned_files(folder: Path) -> list[str]:
    """Returns the files here that tcamgen wrote, as design.json lists them."""
    if not (folder / "design.json").exists():
        return []
    with about(folder / "design.json"):
        files = typed(list[str], read_document(folder / "design.json"), "files")
    return [name for name in files if _FILE_NAME.fullmatch(name)]


def folder_lock(folder: Path) -> AbstractContextManager[object]:
    from filelock import FileLock

    # A singleton can be taken again by the thread that holds it.
    return FileLock(folder.resolve() / ".tcamgen-lock", is_singleton=True)


@contextmanager
def held(folder: StrPath) -> Iterator[None]:
    """Keeps other commands from changing a folder's design, from the time it is loaded until it is saved."""
    with ExitStack() as stack:
        if Path(folder, "design.json").is_file():
            with about(folder):
                stack.enter_context(folder_lock(Path(folder)))
        yield


def load_earlier(folder: StrPath) -> Outline | None:
    """Outlines the design that a new one is about to replace. A damaged design can be replaced too."""
    with suppress(InputError):
        shape, document, changes, _ = _read(Path(folder))
        image = with_labels(_OUTLINE_READERS[document["format_version"]](shape, document), changes)
        payloads = {change.new[1].payload for change in changes if change.new}
        return Outline(shape, replace(image, rows=(*image.rows, *map(Row, payloads))) if payloads else image)
    return None


def _finish(folder: Path) -> None:
    """Moves committed files into place."""
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    for path in sorted(committed.iterdir()):
        if path.name != _REMOVALS:
            os.replace(path, folder / path.name)
    # The journal is among these, and must stay until the new image is in place.
    with suppress(FileNotFoundError):
        for name in (committed / _REMOVALS).read_text(encoding="utf-8").split():
            if _FILE_NAME.fullmatch(name) or name == JOURNAL:
                (folder / name).unlink(missing_ok=True)
        (committed / _REMOVALS).unlink()
    committed.rmdir()


def add_files(design: Design, folder: Path, files: Mapping[str, Text], drop: Collection[str] = ()) -> None:
    """Adds or replaces some files of the design that is there, and drops those that they outdate.

    The caller has `held` the folder since it loaded that design.
    """
    listed = sorted({*owned_files(folder), *files} - set(drop))
    commit(folder, {**files, "design.json": design_json(design.shape, listed)}, listed)


def _write(path: Path, text: Text) -> None:
    if isinstance(text, str):
        path.write_text(text, "utf-8", errors="backslashreplace", newline="\n")
        return
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        file.writelines(text)


def commit(folder: Path, files: Mapping[str, Text], kept: Collection[str]) -> None:
    """Writes all the files or none, and removes those of ours that are not `kept`.

    Files that are not ours are neither replaced nor removed. A new image ends the journal.
    """
    with about(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with about(folder, only=OSError), folder_lock(folder):
        _finish(folder)
        ours = owned_files(folder)
        for path in (folder / name for name in files):
            if path.is_dir() or (path.name not in ours and os.path.lexists(path)):
                raise InputError(f"{path}: tcamgen did not write this, and will not replace it")
        staged = folder / _STAGED
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir()
        try:
            stale = [name for name in ours if name not in kept] + [JOURNAL] * ("image.json" in files)
            for name, text in {**files, _REMOVALS: "\n".join(stale)}.items():
                _write(staged / name, text)
            staged.rename(folder / _COMMITTED)
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        _finish(folder)

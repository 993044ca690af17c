"""Holds a design's folder open for its one live host."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tcamgen.compiler import Editor
from tcamgen.design.changes import Change, commands_of, with_changes
from tcamgen.design.commands import Command, is_reload
from tcamgen.design.design import Design
from tcamgen.design.stored.folder import folder_lock, held, load_journalled
from tcamgen.design.stored.hex_files import read_commands
from tcamgen.encodings.errors import InputError, about
from tcamgen.hdl.outputs.saving import fold_journal

_LEAST_JOURNAL_BYTES = 2**16  # The journal may grow to this size, or to that of image.json.


class OpenFolder:
    """A folder's design, with the journal that takes each change to it.

    `program` and `compile` may replace the image meanwhile. Each use must therefore lie within a `turn`.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._image_path = path / "image.json"
        self._editor: Editor | None = None
        with held(path):
            self._load()
            self._host_lock = FileLock(path / ".tcamgen-host", thread_local=False)
            try:
                with about(path, only=PermissionError):
                    self._host_lock.acquire(blocking=False)
            except Timeout:
                raise InputError(
                    f"{path}: another host has this folder open; stop that one, or close its Device"
                ) from None
        self._lock = folder_lock(path)

    def _image_stamp(self) -> tuple[int, int, int]:
        with about(self._image_path):
            status = self._image_path.stat()
        return status.st_size, status.st_ino, status.st_mtime_ns

    def _load(self) -> None:
        self._design, changes, self._journal = load_journalled(self._path)
        self.shape = self._design.shape
        if not self.shape.programmable:
            raise InputError(f"{self._path}: fixed storage cannot be programmed, so there is nothing to sync")
        self._editor = None
        self._is_design_current = True
        self._last_change = changes[-1] if changes else None
        self._stamp = self._image_stamp()

    def _was_replaced(self) -> bool:
        return self._stamp != self._image_stamp()

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Loads the folder again if another command has replaced its image, and tells whether it did.

        While the journal is open, no lock is taken. It is not needed, and would slow each change down.
        """
        if self._journal.is_open and not self._was_replaced():
            yield False
            return
        with self._lock:
            was_replaced = self._was_replaced()
            if was_replaced:
                self._load()
            yield was_replaced

    @property
    def design(self) -> Design:
        if self._editor and not self._is_design_current:
            self._design = self._editor.design
            self._is_design_current = True
        return self._design

    @property
    def editor(self) -> Editor:
        self._editor = self._editor or Editor(self._design)
        return self._editor

    @property
    def last_edit(self) -> Sequence[Command]:
        """Returns the commands of the edit that has led to this design, if the folder has them."""
        if self._last_change:
            return commands_of(self._last_change.writes)
        with suppress(InputError):  # Without them, there are other ways.
            commands = read_commands(self._path / "update.hex", self.shape)
            return [] if is_reload(commands) else commands
        return []

    def _append(self, change: Change) -> None:
        self._journal.append(change)
        self._last_change = change

    def record_edit(self, commands: list[Command]) -> None:
        """Takes the commands that the editor has just given. A reload changes every word, so all is saved."""
        self._is_design_current = False
        if is_reload(commands):
            self._save()
        else:
            self._append(self.editor.last_change(commands))

    def record_words(self, change: Change) -> Design:
        """Records a change that stores the same table in other words, and returns the design after it."""
        self._append(change)
        self._design = with_changes(self.design, [change])
        self._editor = None
        return self._design

    def _save(self) -> None:
        with self._lock:
            self._journal.close()
            if not self._was_replaced():
                self._journal = fold_journal(self.design, self._path)
                self._last_change = None
                self._stamp = self._image_stamp()

    def bound_journal(self) -> None:
        if self._journal.size > max(self._stamp[0], _LEAST_JOURNAL_BYTES):
            self._save()

    def empty_journal(self) -> None:
        if self._journal.size:
            self._save()

    def close(self) -> None:
        self._journal.close()
        self._host_lock.release()

"""Defines the Device, which keeps running hardware and its folder in step."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tcamgen.compiler import Editor
from tcamgen.design.commands import Command, Op, is_reload
from tcamgen.design.stored.folder import StrPath
from tcamgen.encodings.errors import CheckError, InputError

from ..protocol import BAUD
from .links import opened
from .open_folder import OpenFolder
from .port import Port, WasReset
from .registers import Bus, RegisterPort
from .syncing import bring_in_step, differences


class Device:
    """Running hardware, together with the folder that says what it must hold.

    `bus` has `read(offset)` and `write(offset, value)` for the 32-bit registers, or it names a link as
    `tcamgen sync --on` does. `timeout` is the time in seconds for which the hardware may stay busy.

    A change goes to the folder's journal first, and then to the hardware. Whenever the host dies, the folder
    therefore knows all that the hardware may hold. A failure leaves the same state as a death: the Device
    lets go of the folder, and its next call starts from what the folder and the hardware then hold.
    """

    def __init__(
        self, folder: StrPath, bus: Bus | StrPath, *, baud: int = BAUD, timeout: float = 5.0
    ) -> None:
        self._path = Path(folder)
        self._folder: OpenFolder | None = None
        self._words: dict[int, int] | None = None  # These are known to be in the hardware, if it is in step.
        self._links = ExitStack()
        self._port: Port
        try:
            with self._turn() as open_folder:
                if isinstance(bus, str | os.PathLike):
                    link = opened(os.fspath(bus), open_folder.shape, baud=baud, timeout=timeout)
                    self._port = self._links.enter_context(link)
                else:
                    self._port = RegisterPort(bus, str(folder), timeout)
                self._port.connect(open_folder.design)
        except BaseException:
            self._links.close()
            raise

    def _let_go(self) -> None:
        if self._folder:
            self._folder.close()
        self._folder = None
        self._words = None

    @contextmanager
    def _turn(self) -> Iterator[OpenFolder]:
        """Notices what other commands have done to the folder, and lets go of it after any failure."""
        try:
            self._folder = self._folder or OpenFolder(self._path)
            with self._folder.turn() as was_replaced:
                if was_replaced:
                    self._words = None
                yield self._folder
        except BaseException:
            self._let_go()
            raise

    def _sync(self, folder: OpenFolder) -> int:
        synced = bring_in_step(self._port, folder.design, folder.last_edit, folder.record_words)
        self._words = synced.words
        folder.bound_journal()
        return synced.writes

    def sync(self) -> int:
        """Makes the hardware hold the folder's table. Returns the number of writes."""
        with self._turn() as folder:
            return self._sync(folder)

    def check(self) -> list[int]:
        """Returns the addresses that differ from the folder's image, and changes nothing."""
        with self._turn() as folder:
            wrong = differences(self._port, folder.design)
            if wrong:
                self._words = None
            return wrong

    def _is_in_step(self) -> bool:
        """Reads one word that is in use, which shows whether a reset has emptied the hardware."""
        if not self._words:
            return self._words is not None
        address = next(reversed(self._words))
        try:
            return self._port.read([address]).get(address) == self._words[address]
        except WasReset:
            return False

    def _send(self, commands: list[Command], folder: OpenFolder) -> None:
        """Sends the commands of one change, and reads back the words that they leave."""
        assert self._words is not None
        self._port.send(commands)
        if not self._port.can_read():
            return
        if is_reload(commands):
            self._words.clear()
        controls = folder.shape.control_addresses.values()
        last = {c.address: c for c in commands if c.op != Op.CLEAR and c.address not in controls}
        held = self._port.read(last) if last else {}
        for op, address, data in last.values():
            if held.get(address) != (data if op == Op.WRITE else None):
                raise CheckError(f"{self._port.name}: address {address} does not hold what was written")
            self._words.pop(address, None)
        self._words |= held

    def _change(self, edit: Callable[[Editor], list[Command]]) -> list[Command]:
        with self._turn() as folder:
            if not self._is_in_step():
                self._sync(folder)
            try:
                commands = edit(folder.editor)
            except InputError as error:  # A change that is refused leaves everything in step.
                refusal = error
            else:
                folder.record_edit(commands)
                self._send(commands, folder)
                folder.bound_journal()
                return commands
        raise refusal

    def add(self, rule: object, action: object = None, *, place: int | None = None) -> list[Command]:
        """Works as in an Editor. Once it returns, the change is in the hardware and in the folder."""
        return self._change(lambda editor: editor.add(rule, action, place=place))

    def remove(self, rule: object) -> list[Command]:
        """Works as in an Editor. Once it returns, the change is in the hardware and in the folder."""
        return self._change(lambda editor: editor.remove(rule))

    def close(self) -> None:
        """Moves the journal's changes into the folder's other files, and lets another host open it."""
        try:
            if self._words is not None:
                with self._turn() as folder:
                    if self._words is not None:  # It is None again if the turn has found a new image.
                        folder.empty_journal()
        finally:
            self._let_go()
            self._links.close()

    def __enter__(self) -> "Device":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

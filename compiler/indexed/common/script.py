"""Records changes to the memories of running hardware, with the commands that make them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign


class NoRoom(Exception):
    """The signal that a change needs a reload."""


class Script:
    """A copy of a design's memories, and the commands that have been applied to the copy.

    It raises NoRoom once it has more than `most` commands.
    """

    def __init__(self, design: IndexedDesign, most: float = math.inf) -> None:
        self.old = design
        self._most = most
        self.shape = design.shape
        self.memories = {name: list(words) for name, words in design.image.memories.items()}
        self.commands: list[Command] = []
        self._replaced: list[tuple[str, int, int]] = []  # It has the place and the old word of each write.

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If the block raises NoRoom, its writes are taken back, and the code after the block goes on."""
        commands = len(self.commands)
        writes = len(self._replaced)
        try:
            yield
        except NoRoom:
            del self.commands[commands:]
            for bank, index, word in reversed(self._replaced[writes:]):
                self.memories[bank][index] = word
            del self._replaced[writes:]

    def take_commands(self) -> list[Command]:
        """Returns the commands so far, and forgets them."""
        commands = self.commands
        self.commands = []
        self._replaced = []
        return commands

    def _send(self, op: Op, address: int, data: int) -> None:
        if len(self.commands) >= self._most:
            raise NoRoom
        self.commands.append(Command(op, address, data))

    def write(self, bank: str, index: int, word: int) -> None:
        if self.memories[bank][index] != word:
            self._replaced.append((bank, index, self.memories[bank][index]))
            self.memories[bank][index] = word
            self._send(Op.WRITE if word else Op.DELETE, self.shape.starts[bank] + index, word)

    def control(self, name: str, data: int) -> None:
        """Writes to a control address."""
        self._send(Op.WRITE, self.shape.starts[name], data)

    def fence(self) -> None:
        """Adds a commit, so that no query sees a later write without the earlier ones.

        A fence is needed because a query reads different banks at different times.
        """
        if self.commands and self.commands[-1].address != self.shape.starts[COMMIT]:
            self.control(COMMIT, 1)

"""Records changes to the memories of running hardware, with the commands that make them."""

from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign


class NoRoom(Exception):
    """Says that a change needs a reload."""


class Script:
    """Holds a copy of a design's memories, and the commands that have been applied to the copy."""

    def __init__(self, design: IndexedDesign) -> None:
        self.shape = design.shape
        self.memories = {name: list(words) for name, words in design.image.memories.items()}
        self.commands: list[Command] = []

    def write(self, bank: str, index: int, word: int) -> None:
        if self.memories[bank][index] != word:
            self.memories[bank][index] = word
            self.commands.append(
                Command(Op.WRITE if word else Op.DELETE, self.shape.starts[bank] + index, word)
            )

    def control(self, name: str, data: int) -> None:
        """Writes to a control address."""
        self.commands.append(Command(Op.WRITE, self.shape.starts[name], data))

    def fence(self) -> None:
        """Adds a commit, so that no query sees a later write without the earlier ones.

        A fence is needed because a query reads different banks at different times.
        """
        if self.commands and self.commands[-1].address != self.shape.starts[COMMIT]:
            self.control(COMMIT, 1)

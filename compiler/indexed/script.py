"""Changes to the memories of running hardware, with the commands that make them."""

from tcamgen.design.commands import Command, Op
from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.design import IndexedDesign


class NoRoom(Exception):
    """A change needs a reload."""


class Script:
    """A copy of a design's memories, and the commands that have been applied to it."""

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

    def order(self, name: str, data: int) -> None:
        self.commands.append(Command(Op.WRITE, self.shape.starts[name], data))

    def fence(self) -> None:
        """A query reads different banks at different times. None sees a later write without the earlier."""
        if self.commands and self.commands[-1].address != self.shape.starts[COMMIT]:
            self.order(COMMIT, 1)

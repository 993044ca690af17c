"""Defines the commands that the hardware's command port takes."""

from enum import IntEnum
from typing import NamedTuple

from tcamgen.encodings.symbols import check_word, to_rails

# This number names the meaning of addresses and data. Hardware reports it in FORMAT and on the serial line.
# It is not the version of a design's folder, and it changes only if the meaning of a command does.
COMMAND_FORMAT = 1


class Op(IntEnum):
    """What a command does."""

    WRITE = 0
    WRITE_MASKED = 1
    DELETE = 2
    CLEAR = 3
    READ = 4


class ParityOp(IntEnum):
    """The two more commands of hardware with parity."""

    INJECT = 5  # This is a write that stores a wrong parity bit.
    ACKNOWLEDGE = 6  # This lowers `irq`.


class Command(NamedTuple):
    op: Op | ParityOp
    address: int = 0
    data: int = 0


class Update(NamedTuple):
    """The commands from one image to another, and the `image_number` of the one that they start from."""

    commands: list[Command]
    start: int


def is_reload(commands: list[Command]) -> bool:
    """Tells whether an update clears the hardware and then writes the whole image."""
    return bool(commands) and commands[0].op == Op.CLEAR


def pack(word: str, alphabet: str) -> int:
    """Returns a word as it is on wires. A binary cell has one wire, and any other cell has two rails."""
    check_word(word, alphabet)
    return int(word[::-1] or "0", 2) if alphabet == "binary" else to_rails(word)

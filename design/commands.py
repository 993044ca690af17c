"""What the hardware's command port takes."""

from enum import IntEnum
from typing import NamedTuple

from tcamgen.encodings.symbols import check_word, to_rails

# The meaning of addresses and data, which hardware reports in FORMAT and on the serial line.
# It is apart from the version of a design's folder, and changes only if a command's meaning does.
COMMAND_FORMAT = 1


class Op(IntEnum):
    """What a command does."""

    WRITE = 0
    WRITE_MASKED = 1
    DELETE = 2
    CLEAR = 3
    READ = 4


class Command(NamedTuple):
    op: Op
    address: int = 0
    data: int = 0


def pack(word: str, alphabet: str) -> int:
    """A word as it is on wires: one a cell for the binary alphabet, else two rails."""
    check_word(word, alphabet)
    return int(word[::-1] or "0", 2) if alphabet == "binary" else to_rails(word)

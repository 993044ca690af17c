"""Lists the commands with which a host tests and repairs hardware that has parity."""

from collections.abc import Mapping

from .commands import Command, Op, ParityOp
from .design import Design

ACKNOWLEDGE = Command(ParityOp.ACKNOWLEDGE)
SETTLING_CLOCKS = 256  # A bad word that was read has raised `irq` after this many clocks at the most.


def injection(design: Design) -> tuple[list[Command], list[Command]]:
    """Returns the commands that make one word bad without changing it, and those that repair it."""
    address = min(design.entries, default=0)
    data = design.entries.get(address, 0)
    write = Command(Op.WRITE, address, data)
    # Over a bus, the write brings the data that the injection stores.
    spoiling = [write, Command(ParityOp.INJECT, address, data)]
    return spoiling, [write if address in design.entries else Command(Op.DELETE, address)]


def repair(design: Design, words: Mapping[int, int], address: int) -> list[Command]:
    """Returns the commands that write a bad word again from `words`, and acknowledge.

    In dense storage, a group of rows shares its parity bits. The address of a bad counter needs no write.
    """
    shape = design.shape
    group = [address] if address < shape.addresses else []
    if not shape.indexed and shape.memory and address < shape.rows:
        first = address - address % shape.memory.lanes
        group = list(range(shape.rows)[first : first + shape.memory.lanes])
    writes = [Command(Op.WRITE, at, words[at]) if at in words else Command(Op.DELETE, at) for at in group]
    return [*writes, ACKNOWLEDGE]

"""Reads and writes image.hex and update.hex, which hold commands for $readmemh."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tcamgen.encodings.errors import InputError, about

from ..commands import COMMAND_FORMAT, Command, Op, Update
from ..design import Design
from ..shape import Shape


def _lines(shape: Shape, commands: Iterable[Command], remark: str = "") -> Iterator[str]:
    """Yields lines with one digit of op, eight digits of address, and the data in whole 32-bit words."""
    digits = 8 * shape.data_words
    yield f"// tcamgen format {COMMAND_FORMAT}, shape {shape.identity:08x}: op_address_data{remark}\n"
    for op, address, data in commands:
        yield f"{op:x}_{address:08x}_{data:0{digits}x}\n"


def image_hex(design: Design) -> Iterator[str]:
    return _lines(design.shape, design.each_command())


def update_hex(design: Design, update: Update) -> Iterator[str]:
    images = f", from image {update.start:08x} to image {design.image_number:08x}"
    return _lines(design.shape, update.commands, images)


def read_commands(path: Path, shape: Shape) -> list[Command]:
    commands = []
    with about(path):
        for number, line in enumerate(path.read_text("utf-8-sig", errors="replace").splitlines(), 1):
            line = line.split("//")[0].strip()
            if not line:
                continue
            found = re.fullmatch(r"([0-4])_([0-9a-f]{8})_([0-9a-f]+)", line.lower())
            op, address, data = (int(part, 16) for part in found.groups()) if found else (0, -1, 0)
            if not 0 <= address < shape.addresses or data >> shape.data_bits:
                raise InputError(f"line {number}: this is not a command for this design")
            commands.append(Command(Op(op), address, data))
    return commands

"""Writes NAME.h, which drives the registers, and NAME_image.h, which holds an image for it to load."""

import zlib
from collections.abc import Callable, Iterator
from typing import Any

from tcamgen.design.commands import COMMAND_FORMAT, Command, Op, ParityOp, Update, is_reload
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT, INSERT, KEYED, REMOVE
from tcamgen.design.indexed.keys.learning import HOLD
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.shape import Shape

from ...buses.register_map import (
    CLEAR_BIT,
    COUNTER_REGISTERS,
    MAGIC,
    MASKED_BIT,
    SIGNAL_REGISTERS,
    Register,
    Status,
)
from ...crossing.bridge import SILENT_CLOCKS
from ...streams import counter_fault_bit
from ..templating import environment
from . import text
from .actions import parts_of, pieces_of
from .array import array_values
from .indexes import hashed_values, learning_values, pages_values, ranges_values, route_list_of
from .members import Values

_TEMPLATES = environment(
    braces=text.braces,
    hex=text.hex_literal,
    string_literal=text.string_literal,
    word_count=text.word_count,
    words=text.words,
)
_TEMPLATES.globals.update(
    CLEAR_BIT=CLEAR_BIT,
    COMMAND_FORMAT=COMMAND_FORMAT,
    # Four steps of CRC-32 make these of a nibble. For zlib, that is the upper half of a byte.
    CRC_OF_NIBBLE=[zlib.crc32(bytes([nibble << 4])) ^ zlib.crc32(bytes(1)) for nibble in range(16)],
    HOLD=HOLD,
    MAGIC=MAGIC,
    MASKED_BIT=MASKED_BIT,
    Op=Op,
    ParityOp=ParityOp,
    Register=Register,
    SILENT_CLOCKS=SILENT_CLOCKS,
    Status=Status,
    counter_fault_bit=counter_fault_bit,
    common_registers=[each for each in Register if each not in (*COUNTER_REGISTERS, *SIGNAL_REGISTERS)],
)

_DESIGNS_IN_A_FILE = 8  # The common functions find this many designs. Each header has a few lines for each.

# Firmware can change single entries of these structures. Each has a template, and values for it.
_EDITABLE: dict[str, tuple[str, Callable[[Any], Values]]] = {
    "array": ("array", array_values),
    "hashed": ("hashed", hashed_values),
    "quotients": ("hashed", hashed_values),
    "learning": ("learning", learning_values),
    "pages": ("pages", pages_values),
    "ranges": ("ranges", ranges_values),
}


def c_prefix(design: Design) -> str:
    """Returns what the names in C start with. With one module name, they would be the driver's own."""
    return f"{design.name}_cam" if design.name == "TCAMGEN_REG" else design.name


def _readable_spans(shape: Shape) -> list[tuple[int, int]]:
    if not isinstance(shape, IndexedShape):
        return [(0, shape.addresses)]
    return [(shape.starts[name], shape.starts[name] + bank.depth) for name, bank in shape.banks.items()]


def _is_checked(design: Design, update: Update) -> bool:
    """Tells whether the driver must, and can, see that the hardware holds the image before an update."""
    return not (is_reload(update.commands) or design.shape.hardware.no_readback)


def _named_commands(design: Design, update: Update) -> list[Command]:
    """Adds the names of both images, as update.h.j2 describes them."""
    names = (MAGIC, update.start, design.image_number) if _is_checked(design, update) else ()
    return [*update.commands, *(Command(Op.READ, 0, name) for name in names)]


def driver_header(design: Design) -> str:
    shape = design.shape
    values: Values = {
        "name": c_prefix(design),
        "shape": shape,
        "hardware": shape.hardware,
        "places": range(1, _DESIGNS_IN_A_FILE + 1),
        "action_parts": parts_of(shape),
        "action_pieces": list(pieces_of(shape)),
        "readable_spans": _readable_spans(shape),
        "swaps": shape.hardware.swaps,
        "may_lose_table": shape.hardware.bus_clock and shape.hardware.reset_clears,
        "by_key": [address for name, address in shape.control_addresses.items() if name in KEYED],
        **{name: shape.control_addresses.get(name) for name in (COMMIT, INSERT, REMOVE)},
    }
    template = "driver"
    if shape.structure in _EDITABLE and (shape.kind == "rules" or values["by_key"]):
        template, more_values = _EDITABLE[shape.structure]
        values |= more_values(design)
    return _TEMPLATES.get_template(f"c/templates/{template}.h.j2").render(values)


def image_header(design: Design, update: Update | None) -> Iterator[str]:
    """Returns the header in pieces, since an image can be large. `update` leads to it from the last image."""
    labels = {number: label for number, label in design.image.labelled.items() if number < 2**32}
    pieces = _TEMPLATES.get_template("c/templates/image.h.j2").stream(
        name=c_prefix(design),
        file_name=design.name,
        design=design,
        shape=design.shape,
        image=design.image,
        load=design.each_command(),
        update=update and _named_commands(design, update),
        is_checked=update and _is_checked(design, update),
        route_list=route_list_of(design),
        labels=labels,
        macro_names=text.macro_names(labels),
    )
    pieces.enable_buffering(256)
    return iter(pieces)

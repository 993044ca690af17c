"""Writes NAME.h, which drives the registers, and NAME_image.h, which holds an image for it to load."""

from collections.abc import Callable, Iterator
from typing import Any

from tcamgen.design.commands import COMMAND_FORMAT, Command, Op, ParityOp
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT, INSERT, KEYED, REMOVE
from tcamgen.design.indexed.keys.learning import HOLD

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
from .array import array_values
from .indexes import hashed_values, learning_values, pages_values, ranges_values, spans_of_image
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
    """Returns what the names in C start with. With a few module names, they would be the driver's own."""
    name = design.name
    clashes = name == "TCAMGEN_REG" or (name == "tcamgen_to" and design.shape.structure == "ranges")
    return f"{name}_cam" if clashes else name


def driver_header(design: Design) -> str:
    shape = design.shape
    values: Values = {
        "name": c_prefix(design),
        "shape": shape,
        "hardware": shape.hardware,
        "places": range(1, _DESIGNS_IN_A_FILE + 1),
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


def image_header(design: Design, update: list[Command] | None) -> Iterator[str]:
    """Returns the header in pieces, since an image can be large. `update` leads to it from the last image."""
    labels = {number: label for number, label in design.image.labelled.items() if number < 2**32}
    pieces = _TEMPLATES.get_template("c/templates/image.h.j2").stream(
        name=c_prefix(design),
        file_name=design.name,
        shape=design.shape,
        image=design.image,
        load=design.each_command(),
        update=update,
        spans=spans_of_image(design),
        labels=labels,
        macro_names=text.macro_names(labels),
    )
    pieces.enable_buffering(256)
    return iter(pieces)

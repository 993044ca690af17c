"""C headers: a driver for the registers, and an image for it to load."""

import struct
from collections.abc import Iterable, Iterator
from importlib.resources import files
from string import Template

from tcamgen.design.commands import COMMAND_FORMAT, Command, Op
from tcamgen.design.design import Design

from ..buses.registers import MAGIC, MASKED, REGISTERS


def _defines(values: dict[str, int]) -> str:
    return "\n".join(f"#define {name} {value:#x}u" for name, value in values.items())


def _string(text: object) -> str:
    """A C literal. Octal escapes cannot run on, and leave no trigraph or comment mark."""
    data = str(text).encode(errors="replace")
    plain = (chr(b) if (chr(b).isalnum() and b < 128) or b in b" _-." else f"\\{b:03o}" for b in data)
    return '"' + "".join(plain) + '"'


def driver_header(design: Design) -> str:
    shape = design.shape
    registers = {f"TCAMGEN_REG_{name}": offset for name, (offset, _, _) in REGISTERS.items()}
    registers |= {f"TCAMGEN_OP_{op.name}": op.value for op in Op}
    registers |= {"TCAMGEN_MAGIC": MAGIC, "TCAMGEN_MASKED": MASKED}
    constants = {"SHAPE": shape.identity, "ROWS": shape.rows, "CELLS": shape.cells, "WORDS": shape.data_words}
    return Template(files(__package__).joinpath("driver.h.in").read_text()).substitute(
        name=design.name,
        registers=_defines(registers),
        constants=_defines({f"{design.name}_{key}": value for key, value in constants.items()}),
    )


def _commands(design: Design, name: str, commands: Iterable[Command]) -> Iterator[str]:
    shape, count = design.shape, 0
    yield f"static inline const struct tcamgen_image *{name}(void)\n{{\n"
    yield "    static const uint32_t commands[] = {\n"
    for op, address, data in commands:
        words = struct.unpack(f"<{shape.data_words}I", data.to_bytes(4 * shape.data_words, "little"))
        yield "    " + "u, ".join(map(hex, (op, address, *words))) + "u,\n"
        count += 1
    if not count:
        yield "    0x0u,\n"  # C has no empty arrays
    head = f"{COMMAND_FORMAT}u, {shape.identity:#x}u, {shape.data_words}u, {count}u"
    yield f"    }};\n    static const struct tcamgen_image image = {{{head}, commands}};\n"
    yield "    return &image;\n}\n\n"


def image_header(design: Design, update: list[Command] | None) -> Iterator[str]:
    name, image = design.name, design.image
    yield f"/* The image of {name}: tcamgen_load(base, {name}_image()). Written by tcamgen. */\n"
    yield f'#ifndef TCAMGEN_{name}_IMAGE_H\n#define TCAMGEN_{name}_IMAGE_H\n\n#include "{name}.h"\n\n'
    yield from _commands(design, f"{name}_image", design.each_command())
    if update is not None:
        yield "/* From the image before this one. */\n"
        yield from _commands(design, f"{name}_update", update)
    if image.units:
        yield f"/* A score is {name}_SCALE * sum + {name}_BIAS. */\n"
        yield f"#define {name}_SCALE {image.units.scale!r}\n#define {name}_BIAS ({image.units.bias!r})\n\n"
    if image.labels:
        yield (
            f"/* The name of a class or an action, in UTF-8. */\n"
            f"static inline const char *{name}_label(uint32_t number)\n{{\n"
            f"    static const char *const labels[] = {{{', '.join(map(_string, image.labels))}}};\n"
            f"    return number < {len(image.labels)}u ? labels[number] : NULL;\n}}\n\n"
        )
    yield "#endif\n"

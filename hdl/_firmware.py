"""C headers: a driver for the registers, and an image for it to load."""

from importlib.resources import files
from string import Template

from tcamgen.compiler import Command, Design, Op
from tcamgen.compiler._design import FORMAT_VERSION

from ._registers import MAGIC, MASKED, REGISTERS


def _defines(values: dict[str, int]) -> str:
    return "\n".join(f"#define {name} {value:#x}u" for name, value in values.items())


def _string(text: object) -> str:
    """A C literal. Octal escapes cannot run on, and leave no trigraph or comment mark."""
    data = str(text).encode(errors="replace")
    plain = (chr(b) if (chr(b).isalnum() and b < 128) or b in b" _-." else f"\\{b:03o}" for b in data)
    return '"' + "".join(plain) + '"'


def driver_header(design: Design) -> str:
    shape = design._shape
    registers = {f"TCAMGEN_REG_{name}": offset for name, (offset, _, _) in REGISTERS.items()}
    registers |= {f"TCAMGEN_OP_{op.name}": op.value for op in Op}
    registers |= {"TCAMGEN_MAGIC": MAGIC, "TCAMGEN_MASKED": MASKED}
    constants = {"SHAPE": shape.identity, "ROWS": shape.rows, "CELLS": shape.cells, "WORDS": shape.data_words}
    return Template(files(__package__).joinpath("_driver.h.in").read_text()).substitute(
        name=design.name,
        registers=_defines(registers),
        constants=_defines({f"{design.name}_{key}": value for key, value in constants.items()}),
    )


def _commands(design: Design, name: str, commands: list[Command]) -> str:
    shape = design._shape
    rows = [
        [op.value, address, *(data >> 32 * k & 0xFFFF_FFFF for k in range(shape.data_words))]
        for op, address, data in commands
    ]
    body = "".join("    " + ", ".join(f"{word:#x}u" for word in row) + ",\n" for row in rows or [[0]])
    head = f"{FORMAT_VERSION}u, {shape.identity:#x}u, {shape.data_words}u, {len(rows)}u"
    return (
        f"static inline const struct tcamgen_image *{name}(void)\n{{\n"
        f"    static const uint32_t commands[] = {{\n{body}    }};\n"
        f"    static const struct tcamgen_image image = {{{head}, commands}};\n"
        "    return &image;\n}\n"
    )


def image_header(design: Design, update: list[Command] | None) -> str:
    name, image = design.name, design._image
    parts = [
        f"/* The image of {name}: tcamgen_load(base, {name}_image()). Written by tcamgen. */\n"
        f'#ifndef TCAMGEN_{name}_IMAGE_H\n#define TCAMGEN_{name}_IMAGE_H\n\n#include "{name}.h"\n',
        _commands(design, f"{name}_image", design.commands()),
    ]
    if update is not None:
        parts.append("/* From the image before this one. */\n" + _commands(design, f"{name}_update", update))
    if image.units:
        parts.append(
            f"/* A score is {name}_SCALE * sum + {name}_BIAS. */\n"
            f"#define {name}_SCALE {image.units.scale!r}\n#define {name}_BIAS ({image.units.bias!r})\n"
        )
    if image.labels:
        parts.append(
            f"/* The name of a class or an action, in UTF-8. */\n"
            f"static inline const char *{name}_label(uint32_t number)\n{{\n"
            f"    static const char *const labels[] = {{{', '.join(map(_string, image.labels))}}};\n"
            f"    return number < {len(image.labels)}u ? labels[number] : NULL;\n}}\n"
        )
    return "\n".join([*parts, "#endif\n"])

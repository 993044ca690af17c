"""C headers: a driver for the registers, and an image for it to load."""

from collections.abc import Iterable, Iterator

from tcamgen.design.commands import COMMAND_FORMAT, Command, Op
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT, INSERT, REMOVE
from tcamgen.design.indexed.hashed import Hashed
from tcamgen.design.indexed.ranges import Ranges
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.shape import Shape

from ..buses.register_map import CLEAR_BIT, COUNTER_REGISTERS, MAGIC, MASKED_BIT, Register, Status
from .c_rules import rule_functions
from .c_rules.ranges import starting_list
from .c_text import macro_names, string, words
from .filling import filled


def _defines(values: dict[str, int]) -> str:
    return "\n".join(f"#define {name} {value:#x}u" for name, value in values.items())


def _by_key(shape: IndexedShape, index: Hashed) -> str:
    entry = index.entry(shape)
    return filled(
        "keys.h",
        **{f"{part}_bits": bits for part, bits in entry.widths.items()},
        name=shape.hardware.name,
        key_words=-(-entry.widths["key"] // 32),
        payload_words=-(-shape.payload_bits // 32),
        row_start=entry.starts["row"],
        swaps=shape.hardware.swaps,
        insert=shape.starts[INSERT],
        remove=shape.starts[REMOVE],
    )


def _checked_commands(shape: Shape) -> str:
    starts = shape.starts if isinstance(shape, IndexedShape) else {}
    return filled(
        "commands.h",
        name=shape.hardware.name,
        Status=Status,
        maskable=shape.maskable,
        swaps=shape.hardware.swaps,
        by_key=INSERT in starts,
        **{order: starts.get(order) for order in (COMMIT, INSERT, REMOVE)},
    )


def _flush(shape: Shape) -> str:
    hardware = shape.hardware
    index = shape.index.use if isinstance(shape, IndexedShape) else ""
    keeps_copy = hardware.no_readback and shape.kind == "rules" and index != "hashed"
    return filled("flush.h", name=hardware.name, index=index, swaps=hardware.swaps, keeps_copy=keeps_copy)


def _features(design: Design) -> Iterator[str]:
    """The parts of the header that differ from design to design."""
    shape = design.shape
    hardware = shape.hardware
    yield _checked_commands(shape)
    if hardware.no_readback:
        yield filled("unread.h", name=hardware.name)
    if hardware.counters:
        offsets = {r.name: hex(r) for r in COUNTER_REGISTERS}
        most = hex(2**hardware.counters - 1)
        yield filled("counters.h", name=hardware.name, most=most, clears=hex(1 << CLEAR_BIT), **offsets)
    if isinstance(shape, IndexedShape) and isinstance(shape.index, Hashed):
        yield _by_key(shape, shape.index)
    if shape.kind == "rules":
        yield rule_functions(design)
    yield _flush(shape)


def driver_header(design: Design) -> str:
    shape = design.shape
    registers = {f"TCAMGEN_REG_{r.name}": r.value for r in Register if r not in COUNTER_REGISTERS}
    registers |= {f"TCAMGEN_OP_{op.name}": op.value for op in Op}
    registers |= {"TCAMGEN_MAGIC": MAGIC, "TCAMGEN_MASKED": 1 << MASKED_BIT}
    constants = {
        "SHAPE": shape.identity,
        "ROWS": shape.rows,
        "CELLS": shape.cells,
        "WORDS": shape.data_words,
        "ADDRESSES": shape.addresses,
    }
    return filled(
        "driver.h",
        features="".join(f"\n{part}" for part in _features(design)),
        name=design.name,
        registers=_defines(registers),
        constants=_defines({f"{design.name}_{key}": value for key, value in constants.items()}),
    )


def _commands(design: Design, name: str, commands: Iterable[Command]) -> Iterator[str]:
    shape, count = design.shape, 0
    yield f"static inline const struct tcamgen_image *{name}(void)\n{{\n"
    yield "    static const uint32_t commands[] = {\n"
    for op, address, data in commands:
        yield f"    {op:#x}u, {address:#x}u, {words(data, shape.data_words)},\n"
        count += 1
    if not count:
        yield "    0x0u,\n"  # C has no empty arrays
    head = f"{COMMAND_FORMAT}u, {shape.identity:#x}u, {shape.data_words}u, {count}u"
    yield f"    }};\n    static const struct tcamgen_image image = {{{head}, commands}};\n"
    yield "    return &image;\n}\n\n"


def _labels(design: Design) -> Iterator[str]:
    name, what = design.name, "CLASS" if design.shape.sums else "ACTION"
    labels: dict[int, object] = {n: label for n, label in design.image.labelled.items() if n < 2**32}
    yield f"/* The number that the hardware gives for each {what.lower()}. */\n"
    yield from (f"#define {name}_{what}_{text} {number}u\n" for number, text in macro_names(labels).items())
    yield f"\n/* Its name in UTF-8, or NULL. */\nstatic inline const char *{name}_label(uint32_t number)\n"
    yield "{\n    switch (number) {\n"
    yield from (f"    case {number}u: return {string(label)};\n" for number, label in labels.items())
    yield "    default: return NULL;\n    }\n}\n\n"


def _conversions(design: Design) -> str:
    rows = (
        f"        {{{c.step!r}, {c.offset!r}, {c.top}u, {c.missing or 0}u}},"
        if c
        else "        {0.0, 0.0, 0u, 0u},"
        for c in design.image.reading.conversions
    )
    named = (f"{row} /* {string(field.name)} */" for row, field in zip(rows, design.shape.fields))
    return filled("features.h", name=design.name, count=len(design.image.names), rows="\n".join(named))


def image_header(design: Design, update: list[Command] | None) -> Iterator[str]:
    name, image = design.name, design.image
    guard = f"#ifndef TCAMGEN_{name}_IMAGE_H\n#define TCAMGEN_{name}_IMAGE_H\n\n"
    if design.shape.programmable:
        yield f"/* The image of {name}: tcamgen_load(base, {name}_image()). Written by tcamgen. */\n"
        yield f'{guard}#include "{name}.h"\n\n'
        yield from _commands(design, f"{name}_image", design.each_command())
    else:
        yield f"/* What the inputs and results of {name} mean. Written by tcamgen. */\n"
        yield f"{guard}#include <stddef.h>\n#include <stdint.h>\n\n"
    if isinstance(design.shape, IndexedShape) and isinstance(design.shape.index, Ranges):
        yield starting_list(design, design.shape)
    if image.reading.conversions:
        yield _conversions(design)
    if update is not None:
        yield "/* From the image before this one. */\n"
        yield from _commands(design, f"{name}_update", update)
    if image.units:
        yield f"/* A score is {name}_SCALE * sum + {name}_BIAS. */\n"
        yield f"#define {name}_SCALE {image.units.scale!r}\n#define {name}_BIAS ({image.units.bias!r})\n\n"
    if image.labels:
        yield from _labels(design)
    yield "#endif\n"

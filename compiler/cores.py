"""Bare CAMs and arrays of comparators, whose rows their user writes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tcamgen.design.conditions import Accept
from tcamgen.design.design import Design, check_row
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.origin import flags, made_by
from tcamgen.design.shape import Shape
from tcamgen.encodings.encoding import holds
from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.families import encode
from tcamgen.encodings.functions import Function
from tcamgen.encodings.series import encode_series
from tcamgen.readers.source import source_name
from tcamgen.readers.words import parse_word, read_words

from .indexed.tables import exact_core, program_exact_core
from .no_effect import warn_of_core_options, warn_of_no_effect

_HARDWARE = Hardware()


def _empty(hardware: Hardware, fields: list[Field], rows: int, payload_bits: int) -> Design:
    if hardware.indexed:
        return exact_core(hardware, fields, rows, payload_bits)
    shape = Shape("core", hardware, tuple(fields), rows, payload_bits)
    names = tuple(field.name for field in fields)
    return Design(shape, Image((None,) * rows, ((),) * len(fields), names))


def core(rows: int, cells: int, hardware: Hardware = _HARDWARE, *, payload_bits: int = 0) -> Design:
    """A bare CAM, with every row empty."""
    design = _empty(hardware, [Field("word", "", "word", cells)], rows, payload_bits)
    warn_of_core_options(design.shape)
    return made_by(
        design, "core", *flags({"rows": rows, "cells": cells, "payload_bits": payload_bits or None})
    )


def comparators(
    rows: int,
    families: Sequence[tuple[str, int]],
    hardware: Hardware = _HARDWARE,
    *,
    series: bool = False,
    payload_bits: int = 0,
) -> Design:
    """A CAM on plain integers: each row has one comparator for each (family, q)."""
    fields = []
    for k, (family, q) in enumerate(families):
        type_ = f"uint{(q - 1).bit_length()}"
        if series and family not in ("eq", "any"):
            radices = encode_series(family, q, hardware.scenario, binary_digits=True).radices
            fields.append(Field(f"x{k}", type_, "series", q, family, radices=radices))
        else:
            construction = encode(family, q, hardware.scenario).construction
            fields.append(Field(f"x{k}", type_, "compare", q, family, construction))
    listed = ",".join(f"{family}:{q}" for family, q in families)
    options = {"rows": rows, "compare": listed, "series": series, "payload_bits": payload_bits or None}
    design = _empty(hardware, fields, rows, payload_bits)
    warn_of_core_options(design.shape)
    if series and not any(field.method == "series" for field in fields):
        warn_of_no_effect("--series", "the families eq and any have no digits in series")
    return made_by(design, "core", *flags(options))


def _tests(shape: Shape, functions: object) -> tuple[tuple[int, Accept], ...]:
    if shape.bare or not isinstance(functions, Sequence) or len(functions) != len(shape.fields):
        raise InputError("a row is None, a word, or a Function for each comparator")
    for field, function in zip(shape.fields, functions):
        if not (isinstance(function, Function) and function.q == field.q and holds(field.family, function)):
            raise InputError(f"{field.name} takes a Function of {field.family}, q = {field.q}")
    tests = enumerate(map(Accept, functions))
    return tuple((k, accept) for k, accept in tests if not accept.is_everything)


def _row(shape: Shape, content: object, payload: int) -> Row | None:
    if content is None:
        return None
    row = (
        Row(payload, word=parse_word(content, shape.cells))
        if isinstance(content, str)
        else Row(payload, tests=_tests(shape, content))
    )
    check_row(shape, row)
    return row


def program_core(design: Design, source: object, payloads: Sequence[int]) -> Design:
    shape = design.shape
    if isinstance(source, str | os.PathLike):
        entries = read_words(Path(source), shape)
    elif isinstance(source, Sequence) and len(payloads) in (0, len(source)):
        values = payloads or [0] * len(source)
        entries = [(f"row {k}", *pair) for k, pair in enumerate(zip(source, values))]
    else:
        raise InputError("a core takes a path or a list of rows, with a payload for each or none")
    rows: list[Row | None] = [None] * shape.rows
    with about(source_name(source)):
        if len(entries) > shape.rows:
            raise InputError(f"it has {len(entries)} rows, and the core has {shape.rows} (--rows)")
        for k, (where, content, payload) in enumerate(entries):
            with about(where):
                rows[k] = _row(shape, content, payload)
        if isinstance(design, IndexedDesign):
            return program_exact_core(design, rows)
    return Design(shape, replace(design.image, rows=tuple(rows)))

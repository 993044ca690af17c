"""Compiles cores to dense storage. Their rows go into the array as they are."""

from collections.abc import Sequence
from dataclasses import replace

from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Image, Row
from tcamgen.design.shape import Shape


def compile_core(hardware: Hardware, fields: Sequence[Field], rows: int, payload_bits: int) -> Design:
    shape = Shape("core", hardware, tuple(fields), rows, payload_bits)
    names = tuple(field.name for field in fields)
    return Design(shape, Image((None,) * rows, ((),) * len(fields), names))


def program_core(old: Design, rows: Sequence[Row | None]) -> Design:
    return Design(old.shape, replace(old.image, rows=tuple(rows)))

"""Makes bare CAMs and arrays of comparators, whose rows their user writes."""

from collections.abc import Sequence

from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.origin import flags, made_by
from tcamgen.encodings.families import encode
from tcamgen.encodings.series import encode_series

from .backends import backend_of
from .no_effect import warn_of_core_options, warn_of_no_effect

_HARDWARE = Hardware()


def core(rows: int, cells: int, hardware: Hardware = _HARDWARE, *, payload_bits: int = 0) -> Design:
    """Returns a bare CAM, with every row empty."""
    design = backend_of(hardware).compile_core(
        hardware, [Field("word", "", "word", cells)], rows, payload_bits
    )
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
    """Returns a CAM on plain integers. Each row has one comparator for each (family, q)."""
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
    design = backend_of(hardware).compile_core(hardware, fields, rows, payload_bits)
    warn_of_core_options(design.shape)
    if series and not any(field.method == "series" for field in fields):
        warn_of_no_effect("--series", "the families eq and any have no digits in series")
    return made_by(design, "core", *flags(options))

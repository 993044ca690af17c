"""Facts about a design, for people."""

from dataclasses import replace
from math import prod

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import _build
from tcamgen.encodings.series import encode_series
from tcamgen.encodings.symbols import Scenario

from ._design import Design
from ._field import Codec, Field


def method_of(codec: Codec) -> str:
    """How a field is matched, in a few words."""
    field = codec.field
    if codec.unused:
        return "not tested"
    if field.method == "word":
        return "bare cells"
    if field.method in ("bins", "compare"):
        values = "bins" if field.method == "bins" else "values"
        return f"{field.q} {values}, {field.family}, {field.construction}"
    digits = f"{len(field.radices)} digits in series"
    way = {"bits": "ternary bits", "series": digits, "mixed": f"{digits} and ternary bits"}[field.method]
    return way + f", {field.alternatives} alternatives" * (field.alternatives > 1)


def prefix_expansion(design: Design) -> tuple[int, list[int]]:
    """The rows that an ordinary TCAM would need: in all, and if only each field were expanded."""
    rows = design._conditions.values()
    total = sum(prod(len(accept.as_patterns) for accept in row.values()) for row in rows)
    fields = range(len(design._shape.fields))
    return total, [sum(len(row[k].as_patterns) if k in row else 1 for row in rows) for k in fields]


def _under(field: Field, scenario: Scenario) -> Field:
    if field.radices:
        series = encode_series(field.family, field.q, scenario, binary_digits=True)
        return replace(field, radices=series.radices)
    if field.construction:
        return replace(field, construction=_build(field.family, field.q, scenario).construction)
    return field


def cells_under(design: Design, scenario: Scenario) -> int | None:
    """A row's cells with each field matched the same way, or None where the scenario cannot."""
    shape = design._shape
    plain = [k for k, f in enumerate(shape.fields) if f.method in ("bits", "mixed", "word")]
    for k in plain:
        start, stop = shape.rail_starts[k] // 2, (shape.rail_starts[k] + shape.codecs[k].rails) // 2
        symbols = set("".join(word[start:stop] for word in design.words if word))
        needs = (
            "reject"
            if "r" in symbols and shape.fields[k].method == "word"
            else "ternary"
            if "*" in symbols
            else "binary"
        )
        if not scenario.includes(Scenario("binary", needs)):
            return None
    try:
        return (sum(Codec(_under(field, scenario), scenario).rails for field in shape.fields) + 1) // 2
    except InputError:
        return None

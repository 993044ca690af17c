"""The C functions of a table in dense storage, where a rule is a row of cells."""

from collections.abc import Iterator

from tcamgen.design.commands import pack
from tcamgen.design.matching.bins import Bins
from tcamgen.design.matching.bits import Bits
from tcamgen.design.matching.series import InSeries, Mixed
from tcamgen.design.shape import Shape
from tcamgen.encodings.series import digit_states

from ..filling import filled
from .bins import bin_tables, terms_in_bins
from .common import access, field_literal, indented, members_of, rule_struct, unless_failed

_ENCODE = "/* The row's data. */"
_ENCODE_WITH_BINS = """\
/* The row's data. An end of a range that is no cut yet becomes one, which renumbers bins in all rows. Queries
 * must wait for that, here and in the functions below. If every cut is needed, this gives TCAMGEN_NO_ROOM.
 */"""


def _cell_tables(shape: Shape, k: int, field: str, wires: int, known: dict[str, str]) -> Iterator[str]:
    """A `struct tcamgen_cells`. The states of digits that are `known` already are not listed again."""
    codec, digits = shape.codecs[k], []
    for kind, block in codec.series.blocks if isinstance(codec, InSeries) else ():
        states = [pack(word, shape.hardware.states) for word in digit_states(block.encoding)]
        if (listed := "u, ".join(map(hex, states))) not in known:
            known[listed] = f"states_{len(known)}"
            yield f"static const uint64_t {known[listed]}[] = {{{listed}u}};"
        place = f"{block.stride.bit_length() - 1}, {len(states).bit_length() - 1}"
        digits.append(f"    {{{kind == 'le':d}, {place}, {block.encoding.cells * wires}, {known[listed]}}},")
    if digits:
        yield from (f"static const struct tcamgen_digit digits_{k}[] = {{", *digits, "};")
    cells = (
        f"{isinstance(codec, Bits | Mixed):d}, {wires}, {len(digits)}, {f'digits_{k}' if digits else 'NULL'}"
    )
    yield f"static const struct tcamgen_cells field_{k} = {{{field}, {cells}}};"


def dense_parts(shape: Shape) -> list[str]:
    name, wires = shape.hardware.name, 1 if shape.hardware.states == "binary" else 2
    counts = [terms_in_bins(c) if isinstance(c, Bins) else c.field.alternatives for c in shape.codecs]
    tables, in_cells, in_bins, known = list[str](), list[str](), list[str](), dict[str, str]()
    for k, (codec, member) in enumerate(zip(shape.codecs, members_of(shape))):
        field = field_literal(shape.rail_starts[k] * wires // 2, codec.type, counts[k])
        arguments = f"&field_{k}, rule->{member}, pieces, data"
        if isinstance(codec, Bins):
            tables += bin_tables(codec, k, field, shape.cut_starts[k])
            in_bins.append(unless_failed(f"{name}_set_bins(base, {arguments})"))
        else:
            tables += _cell_tables(shape, k, field, wires, known)
            in_cells.append(unless_failed(f"tcamgen_set_cells({arguments})"))

    summaries = [codec.summary for codec in shape.codecs]
    parts = [filled("cells.h"), rule_struct(shape, counts, summaries, shape.word_bits), *access(shape)]
    if in_bins:
        most_cuts = max(codec.cuts for codec in shape.codecs)
        parts += [filled("bins.h"), filled("cuts.h", name=name, bin_words=most_cuts // 32 + 1)]
    rows = filled(
        "rows.h",
        name=name,
        encode_comment=_ENCODE_WITH_BINS if in_bins else _ENCODE,
        base_parameter="uintptr_t base, " * bool(in_bins),
        base_argument="base, " * bool(in_bins),
        tables=indented(tables),
        pieces=max(counts),
        statements=indented(in_cells + in_bins),
    )
    return [*parts, rows, filled("places.h", name=name)]

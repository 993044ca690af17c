"""The C functions of tables whose rules are compact words: in pages, or hashed."""

from collections.abc import Iterator, Sequence

from tcamgen.compiler.indexed.page_edits import omitted_rows
from tcamgen.design.indexed.banks import INSERT, REMOVE, Layout, bits_for
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.hashed import Hashed
from tcamgen.design.indexed.pages import Pages, field_part, lane_name, line_name
from tcamgen.design.indexed.search import level_name
from tcamgen.design.indexed.shape import IndexedShape

from ..filling import filled
from .common import access, field_literal, indented, members_of, rule_struct, unless_failed


def _describing(
    shape: IndexedShape, entry: Layout, kinds: Sequence[str], counts: Sequence[int], starts: Sequence[int]
) -> list[str]:
    """The struct, and the function that makes its word. Each field has a form, alternatives and a place."""
    forms = (
        f"{{{field_literal(start, codec.type, count)}, TCAMGEN_FORM_{kind.upper()}}},"
        for codec, kind, count, start in zip(shape.codecs, kinds, counts, starts)
    )
    statements = [
        unless_failed(f"tcamgen_set_form(forms + {k}, rule->{member}, pieces, data, box + {k})")
        for k, member in enumerate(members_of(shape))
    ]
    statements.append(f"tcamgen_set_bit(data, {entry.starts['used']}u, 1u);")
    describe = filled(
        "boxes.h",
        name=shape.hardware.name,
        forms=indented(forms, 2),
        pieces=max(counts),
        statements=indented(statements),
    )
    holds = ["not tested" if kind == "none" else kind for kind in kinds]
    return [filled("compact.h"), rule_struct(shape, counts, holds, entry.starts["payload"]), describe]


def _sizes(shape: IndexedShape, entry: Layout) -> dict[str, object]:
    row = {"row_start": entry.starts["row"], "row_bits": entry.widths["row"]}
    return {"name": shape.hardware.name, "fields": len(shape.fields), **row}


def _lanes(shape: IndexedShape, index: Pages) -> Iterator[str]:
    for k, lane in enumerate(index.lanes):
        banks = [level_name(lane_name(k), level) for level in range(bits_for(lane.pages))]
        banks += (line_name(k, line) for line in range(lane.lines))
        starts = ", ".join(str(shape.starts[bank]) for bank in banks)
        yield f"static const uint32_t starts_{k}[] = {{{starts}}};"
    yield f"static const struct {shape.hardware.name}_lane lanes[] = {{"
    for k, lane in enumerate(index.lanes):
        yield f"    {{{lane.pages}, {bits_for(lane.pages)}, {lane.lines}, starts_{k}}},"
    yield from ("    {0, 0, 0, NULL},", "};")


def page_parts(design: IndexedDesign) -> list[str]:
    shape = design.shape
    index = shape.index
    assert isinstance(index, Pages)
    entry, node = index.entry(shape), index.node(shape)
    kinds, counts = [form.kind for form in index.forms], [form.alternatives for form in index.forms]
    starts = [entry.starts[field_part(k)] for k in range(len(kinds))]
    pages = filled(
        "pages.h",
        **_sizes(shape, entry),
        swaps=shape.hardware.swaps,
        omits_rules=bool(omitted_rows(design)),
        copies=index.copies,
        lanes=indented(_lanes(shape, index)),
        cut_bits=node.widths["cut"],
        field_bits=node.widths["field"],
    )
    places = filled("places.h", name=shape.hardware.name)
    return [*_describing(shape, entry, kinds, counts, starts), *access(shape), pages, places]


def key_parts(design: IndexedDesign) -> list[str]:
    shape = design.shape
    assert isinstance(shape.index, Hashed)
    entry, fields = shape.index.entry(shape), len(shape.fields)
    describing = _describing(shape, entry, ["value"] * fields, [1] * fields, shape.query_starts)
    return [
        *describing,
        filled(
            "key_rules.h", **_sizes(shape, entry), insert=shape.starts[INSERT], remove=shape.starts[REMOVE]
        ),
    ]

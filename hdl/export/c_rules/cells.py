"""The part of a C header with which firmware turns a rule into a row."""

from collections.abc import Iterator

from tcamgen.design.commands import pack
from tcamgen.design.matching.bits import Bits
from tcamgen.design.matching.series import InSeries, Mixed
from tcamgen.design.shape import Shape
from tcamgen.encodings.series import digit_states

from .c_text import member_names, string
from .filling import filled


def lacks_encoder(shape: Shape) -> str:
    """Why firmware cannot encode this table's rules, if it cannot."""
    if shape.indexed:
        return "its index must be worked out on a host"
    if any(codec.type.is_float for codec in shape.codecs):
        return "it has a floating-point field"
    if not all(isinstance(codec, Bits | InSeries) for codec in shape.codecs):
        return "it has a field in bins; --max-rules without --max-bins avoids those"
    return ""


def _cell_wires(shape: Shape) -> int:
    return 1 if shape.hardware.states == "binary" else 2


def _tables(shape: Shape) -> Iterator[str]:
    """Each different digit's states once, each field's digits, and the fields."""
    known: dict[tuple[int, ...], str] = {}
    fields, wires = [], _cell_wires(shape)
    for k, (codec, rail) in enumerate(zip(shape.codecs, shape.rail_starts)):
        digits = []
        for kind, block in codec.series.blocks if isinstance(codec, InSeries) else ():
            states = tuple(pack(word, shape.hardware.states) for word in digit_states(block.encoding))
            if states not in known:
                known[states], listed = f"states_{len(known)}", "u, ".join(map(hex, states))
                yield f"static const uint64_t {known[states]}[] = {{{listed}u}};"
            place = f"{block.stride.bit_length() - 1}, {len(states).bit_length() - 1}"
            digits.append(
                f"    {{{int(kind == 'le')}, {place}, {block.encoding.cells * wires}, {known[states]}}},"
            )
        if digits:
            yield from (f"static const struct tcamgen_digit digits_{k}[] = {{", *digits, "};")
        sizes = (rail // 2 * wires, codec.type.bits, codec.type.signed, codec.field.alternatives)
        numbers = ", ".join(f"{n:d}" for n in (*sizes, isinstance(codec, Bits | Mixed), wires, len(digits)))
        fields.append(f"    {{{numbers}, {f'digits_{k}' if digits else 'NULL'}}},")
    yield from ("static const struct tcamgen_field fields[] = {", *fields, "};")


def _action(shape: Shape) -> tuple[list[str], list[str]]:
    """Its member, and the statements that store it."""
    bits, statements = shape.payload_bits, []
    starts = range(0, bits, 32)
    for start in starts:
        word, width = "rule->action" + f"[{start // 32}]" * (bits > 32), min(bits - start, 32)
        statements += [f"if ({word} >> {width})", "    return TCAMGEN_BAD_VALUE;"] * (width < 32)
        statements.append(f"tcamgen_put_wires(data, {shape.word_bits + start}u, {word}, {width}u);")
    member = f"uint32_t action[{len(starts)}]; /* lowest first */" if bits > 32 else "uint32_t action;"
    return [member] * bool(bits), statements


def rule_functions(shape: Shape) -> str:
    name = shape.hardware.name
    if reason := lacks_encoder(shape):
        return f"/* {name} has no functions for rules, since {reason}. */\n"
    names = member_names([field.name for field in shape.fields], "action")
    members = [
        f"struct tcamgen_term {member}[{codec.field.alternatives}]; "
        f"/* {string(codec.field.name)}, {codec.type.name}: {codec.summary} */"
        for member, codec in zip(names, shape.codecs)
    ]
    action, statements = _action(shape)
    statements += (
        f"fault = fault ? fault : tcamgen_put_field(fields + {k}, rule->{member}, data);"
        for k, member in enumerate(names)
    )
    lines = {"members": members + action, "tables": _tables(shape), "statements": statements}
    indented = {key: "\n".join(f"    {line}" for line in each) for key, each in lines.items()}
    parts = [filled("terms.h"), filled("rules.h", name=name, first_member=names[0], **indented)]
    return "\n".join(parts + [filled("places.h", name=name)] * (not shape.hardware.no_readback))

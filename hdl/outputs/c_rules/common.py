"""What the C functions of every kind of table share: the rule's struct, and access to an address."""

from collections.abc import Iterable, Sequence

from tcamgen.design.indexed.banks import COMMIT
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.shape import Shape
from tcamgen.design.types import FieldType

from ..c_text import member_names, string
from ..filling import filled


def indented(lines: Iterable[str], depth: int = 1) -> str:
    return "\n".join("    " * depth + line for line in lines)


def members_of(shape: Shape) -> list[str]:
    return member_names([field.name for field in shape.fields], "action")


def field_literal(start: int, type_: FieldType, alternatives: int) -> str:
    """A `struct tcamgen_field`."""
    return f"{{{start}, {type_.bits}, {type_.signed:d}, {alternatives}}}"


def unless_failed(call: str) -> str:
    return f"fault = fault ? fault : {call};"


def _action(bits: int, at: int) -> tuple[list[str], list[str]]:
    """Its member, and the statements that store it."""
    starts, statements = range(0, bits, 32), []
    for start in starts:
        word, width = "rule->action" + f"[{start // 32}]" * (bits > 32), min(bits - start, 32)
        statements += [f"if ({word} >> {width})", "    return TCAMGEN_BAD_VALUE;"] * (width < 32)
        statements.append(f"tcamgen_set_short(data, {at + start}u, {width}u, {word});")
    member = f"uint32_t action[{len(starts)}]; /* lowest first */" if bits > 32 else "uint32_t action;"
    return [member] * bool(bits), statements or ["(void)rule;"]


def rule_struct(shape: Shape, alternatives: Sequence[int], holds: Sequence[str], action_start: int) -> str:
    """`holds` tells people how each field is matched."""
    names = members_of(shape)
    members = [
        f"struct tcamgen_term {name}[{count}]; /* {string(codec.field.name)}, {codec.type.name}: {how} */"
        for name, count, how, codec in zip(names, alternatives, holds, shape.codecs)
    ]
    action, statements = _action(shape.payload_bits, action_start)
    return filled(
        "rules.h",
        name=shape.hardware.name,
        first_member=names[0],
        members=indented(members + action),
        action=indented(statements),
    )


def access(shape: Shape) -> list[str]:
    name = shape.hardware.name
    parts = [filled("remembering.h" if shape.hardware.no_readback else "reading.h", name=name)]
    if isinstance(shape, IndexedShape):
        parts.append(filled("fence.h", name=name, commit=shape.starts[COMMIT]))
    return parts

"""Writes NAME.vh and NAME_pkg.vhd, which give the logic around a design its widths, offsets and numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from tcamgen.design.design import Design
from tcamgen.design.shape import Shape
from tcamgen.design.stored.verilog_text import latency_in, ports_of

from ..buses.register_map import describe_registers
from .c.text import macro_names
from .templating import environment

# These are the reserved words of VHDL-2019, and the names that the package itself uses.
_RESERVED = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end entity
exit fairness file for force function generate generic group guarded if impure in inertial inherit inout is
label library linkage literal loop map mod nand new next nor not null of on open or others out package
parameter port postponed private procedure process property protected pure range record register reject
release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll
sra srl strong subtype then to transport type unaffected units until use variable view vmode vpkg vprop vunit
wait when while with xnor xor std_logic std_logic_vector natural
"""


class _Constant(NamedTuple):
    name: str
    value: int
    bits: int = 0  # A value on wires has this width. A width or an offset has none.


def _vhdl_name(name: str) -> str:
    """A name that VHDL does not allow becomes an extended identifier."""
    is_plain = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) and name.lower() not in _RESERVED.split()
    return name if is_plain else f"\\{name}\\"


_TEMPLATES = environment(vhdl_name=_vhdl_name)


def _places(kind: str, widths: Iterable[tuple[str, int]]) -> Iterator[_Constant]:
    """Takes things that lie one above the other, each with its name and its width."""
    listed = list(widths)
    names = macro_names(dict(enumerate(name for name, _ in listed))).values()
    for name, (_, bits), start in zip(names, listed, accumulate((bits for _, bits in listed), initial=0)):
        yield _Constant(f"{kind}_{name}_LSB", start)
        yield _Constant(f"{kind}_{name}_BITS", bits)


def _numbers(kind: str, labels: Mapping[int, object], bits: int) -> list[_Constant]:
    return [_Constant(f"{kind}_{name}", number, bits) for number, name in macro_names(labels).items()]


def _sizes(shape: Shape, verilog: str) -> Iterator[_Constant]:
    yield _Constant("ROWS", shape.rows)
    yield _Constant("QUERY_BITS", shape.query_starts[-1])
    yield _Constant("RESULT_BITS", sum(shape.result_bits.values()))
    latency = latency_in(verilog)
    if latency:
        yield _Constant("LATENCY", latency)
    if shape.sums:
        yield _Constant("SCORES", shape.sums.scores)
        yield _Constant("SCORE_BITS", shape.sums.reported_bits)
    if shape.programmable:
        yield _Constant("ADDRESS_BITS", shape.address_bits)
        yield _Constant("DATA_BITS", shape.data_bits)


def _registers(shape: Shape) -> list[_Constant]:
    if not (shape.programmable and shape.hardware.ports.has_registers):
        return []
    offsets = [_Constant(f"REG_{register.name}", register.value) for register in describe_registers(shape)]
    return [_Constant("SHAPE", shape.identity, 32), *offsets]


def _groups(design: Design, verilog: str) -> dict[str, list[_Constant]]:
    """Returns the constants under the comment that explains them."""
    shape = design.shape
    labels = design.image.labelled
    class_bits = shape.result_bits.get("class", max(len(labels) - 1, 1).bit_length())
    groups = {
        "The sizes. The latency is in clocks.": _sizes(shape, verilog),
        "Each field lies in a query from its LSB up.": _places(
            "FIELD", ((codec.field.name, codec.type.bits) for codec in shape.codecs)
        ),
        "So does each part of a result, where a bus packs them.": _places(
            "RESULT", shape.result_bits.items()
        ),
        "So does each part of the action in the payload.": _places(
            "PART", ((part.name, part.bits) for part in shape.action_parts)
        ),
        "The number of each class.": _numbers("CLASS", labels if shape.sums else {}, class_bits),
        "The payload of each action.": _numbers("ACTION", {} if shape.sums else labels, shape.payload_bits),
        "What the register SHAPE holds, and the byte offset of each register.": _registers(shape),
    }
    listed = {comment: list(constants) for comment, constants in groups.items()}
    return {comment: constants for comment, constants in listed.items() if constants}


def constant_files(design: Design, verilog: str) -> dict[str, str]:
    """`verilog` is the text of the design, from which the ports and the latency are read."""
    name = design.name
    values = {"name": name, "groups": _groups(design, verilog), "ports": ports_of(verilog, name)}
    return {
        f"{name}.vh": _TEMPLATES.get_template("templates/constants.vh.j2").render(values),
        f"{name}_pkg.vhd": _TEMPLATES.get_template("templates/package.vhd.j2").render(values),
    }

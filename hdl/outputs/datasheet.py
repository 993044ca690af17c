"""The data sheet that goes beside the Verilog."""

from collections.abc import Sequence

from tcamgen.design.design import Design
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.matching.codec import Codec
from tcamgen.design.shape import Shape

from ..timing import Timing
from . import array_sheet, host_sheet, index_sheet
from .diagrams import timing_section
from .image_sheet import image_section
from .markdown import bit_range, table, text
from .ports import Port, meanings


def _handshake(shape: Shape) -> str:
    if shape.hardware.no_stall:
        return (
            "Queries and results have no ready signal. The latency never changes"
            + ", whatever is being written" * shape.programmable
            + ", so a delay line can run beside the core."
        )
    moves = "A word moves when valid and ready are both high."
    if shape.hardware.bus == "axi":
        return f"{moves} No output follows an input within a clock."
    if shape.indexed:
        return f"{moves} The query's ready falls a clock after a result is left waiting."
    return f"{moves} The query's ready follows the result's ready within the same clock."


def _kind(codec: Codec) -> str:
    if codec.takes_words:
        return array_sheet.symbols(codec.scenario.inputs)
    return codec.type.name + f", below {codec.domain}" * (codec.domain < codec.type.size)


def _query(shape: Shape) -> list[str]:
    fields = (
        (text(codec.field.name), bit_range(start, codec.type.bits), _kind(codec))
        for codec, start in zip(shape.codecs, shape.query_starts)
    )
    word_order = (
        "In files, a plain word has cell 0 first, so `1100****` matches `8'b00000011`. `0b1100xxxx`, "
        "`0xC0/0xF0` and `8'b1100_????` have the highest bit first."
    )
    return ["## Query", table(("Field", "Bits", "Type"), fields), *[word_order] * shape.bare]


def _result(shape: Shape, said: dict[str, str]) -> list[str]:
    rows, at = [], 0
    for name, width in shape.result_bits.items():
        rows.append((name, bit_range(at, width), said[f"result_{name}"]))
        at += width
    parts = ["## Result", table(("Part", "Bits when packed", "Meaning"), rows)]
    if shape.sums:
        bits = shape.sums.score_bits
        parts.append(
            f"A sum has {bits} bits and never overflows. The end of this sheet turns it into a score."
        )
    elif "first" in shape.result_bits and not (
        isinstance(shape, IndexedShape) and shape.index.use == "hashed"
    ):
        numbered = " `image.json` has each row's rule number." * (shape.kind == "rules")
        winner = "the one that comes first in the table's order" if shape.indexed else "the lowest"
        parts.append(f"Where several rows match, {winner} wins." + numbered)
    return parts


def data_sheet(design: Design, timing: Timing, ports: Sequence[Port]) -> str:
    shape, said = design.shape, meanings(design.shape, timing)
    if isinstance(shape, IndexedShape):
        introduction, programming = (
            index_sheet.introduction(shape, timing),
            index_sheet.programming(shape, timing),
        )
    else:
        introduction = array_sheet.introduction(shape, timing)
        programming = array_sheet.programming(shape, timing) if shape.programmable else []
    connections = ",\n".join(f"  .{name}({name})" for name, _, _ in ports)
    listed = ((f"`{n}`", "in" if is_input else "out", len(v), said.get(n, "")) for n, is_input, v in ports)
    parts = [
        f"# {design.name}",
        *introduction,
        _handshake(shape),
        "## Ports",
        table(("Port", "Direction", "Bits", "Meaning"), listed),
        *_query(shape),
        *_result(shape, said),
        *timing_section(shape, timing),
        *host_sheet.reset(shape),
        *programming,
        *host_sheet.counters(shape),
        *(host_sheet.registers(shape, timing) if programming and shape.hardware.bus != "native" else []),
        *host_sheet.files(shape),
        "## Instantiation",
        f"```verilog\n{design.name} cam (\n{connections}\n);\n```",
    ]
    return "\n\n".join(parts) + "\n" + image_section(design)

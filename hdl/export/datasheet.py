"""The data sheet that goes beside the Verilog."""

from collections.abc import Sequence

from tcamgen.design.design import Design
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.matching.codec import Codec

from ..buses.registers import REGISTERS, patience
from ..timing import Timing
from . import index_sheet
from .image_sheet import image_section
from .markdown import bit_range, table, text
from .ports import Port, meanings


def _symbols(alphabet: str) -> str:
    if alphabet == "binary":
        return "one bit a cell, cell 0 lowest"
    return "two bits a cell, cell 0 lowest: 0 = 01, 1 = 10, * = 11" + ", r = 00" * (alphabet == "reject")


def _kind(codec: Codec) -> str:
    if codec.takes_words:
        return _symbols(codec.scenario.inputs)
    return codec.type.name + f", below {codec.domain}" * (codec.domain < codec.type.size)


def _programming(design: Design, timing: Timing) -> list[str]:
    shape, hardware = design.shape, design.shape.hardware
    word = f"bits {bit_range(0, shape.word_bits)}: {_symbols(hardware.states)}" if shape.cells else ""
    payload = f"; bits {bit_range(shape.word_bits, shape.payload_bits)}: the payload"
    areas = [(f"0..{shape.rows - 1}", "rows", word + payload * bool(shape.payload_bits))]
    if shape.cut_starts[-1] > shape.rows:
        cuts = f"{shape.rows}..{shape.cut_starts[-1] - 1}"
        areas.append((cuts, "cuts, field after field", "the lowest key of the next bin"))
    if shape.addresses > shape.cut_starts[-1]:
        biases = f"{shape.cut_starts[-1]}..{shape.addresses - 1}"
        areas.append((biases, "score offsets, or the class threshold", "unsigned"))
    waits = f"queries wait for {timing.stall} of them" if timing.stall else "queries keep flowing"
    parts = [
        "## Programming",
        table(("Addresses", "Hold", "Data"), areas),
        f"A write or a delete takes {timing.write} clock{'s' * (timing.write > 1)}, and {waits}. "
        f"A clear takes {timing.clear}, and a reset starts one. Nothing matches from its start.",
        "A query that overlaps a write sees the old row or the new one, with its own payload. One "
        "taken once the next command could be taken sees the new row. Cuts and offsets change at "
        "once, so let queries drain before writing them."
        + " A write ends only as results are taken."
        * bool(shape.payload_bits),
        f"`image.hex` lists the commands that load the image; `{design.name}.h` sends them from C.",
    ]
    if hardware.live_writes or shape.payload_bits:
        parts.append(
            "A memory that is read in the clock of a write to the same address must give the old data. "
            "The Verilog says so; do not let synthesis drop that rule, as `no_rw_check` does."
        )
    if shape.maskable:
        parts.append(
            f"A masked write takes the value in bits {bit_range(0, shape.cells)} and the mask in bits "
            f"{bit_range(shape.cells, shape.cells)}. A mask bit of 1 compares; 0 is don't-care."
        )
    return parts


def _registers(design: Design, timing: Timing) -> list[str]:
    shape, hardware = design.shape, design.shape.hardware
    rows = [(f"{at:#04x}", name, *rest) for name, (at, *rest) in REGISTERS.items()]
    return [
        "## Registers",
        table(("Offset", "Name", "Access", "Meaning"), rows),
        f"DATA has {shape.data_words} words and SHAPE is {shape.identity:#010x}. Writes, and "
        "reads of DATA, wait for the command under way; poll STATUS first to keep the bus free. "
        f"No access waits more than {patience(timing)} clocks. After that a write goes ahead if no "
        "command is queued, and anything else is refused.",
        "Partial writes, unknown registers and addresses past the last are refused too, with a bus "
        "error. A refused write sets bit 2 of STATUS. Until ADDRESS is written again, DATA "
        "and every command but a clear are then refused as well."
        + " A master with no ERR input must take `wb_ack_o | wb_err_o` for its ACK."
        * (hardware.bus == "wishbone"),
    ]


def _caught(timing: Timing) -> str:
    return (
        f" A query that is caught by a write or a delete takes {timing.latency + timing.stall} clocks "
        f"instead, and one caught by a clear up to {timing.latency + timing.clear}; `--live-writes` "
        "avoids that."
    ) * bool(timing.stall)


def _word_order(design: Design) -> list[str]:
    return [
        "In files, a plain word has cell 0 first, so `1100****` matches `8'b00000011`. `0b1100xxxx`, "
        "`0xC0/0xF0` and `8'b1100_????` have the highest bit first."
    ] * design.shape.bare


def _introduction(design: Design, timing: Timing) -> list[str]:
    shape, hardware = design.shape, design.shape.hardware
    return [
        f"{shape.rows} rows of {shape.cells} cells; {hardware.inputs} inputs, {hardware.states} "
        f"states; {hardware.storage} storage, shaped for {hardware.target}. Written by tcamgen.",
        f"One query a clock. Its result is offered {timing.latency} clocks later, in order. A word "
        "moves when valid and ready are both high. The query's ready follows the result's ready "
        "within the same clock." + _caught(timing),
    ]


def data_sheet(design: Design, timing: Timing, ports: Sequence[Port]) -> str:
    shape, hardware = design.shape, design.shape.hardware
    if isinstance(shape, IndexedShape):
        introduction, programming = (
            index_sheet.introduction(shape, timing),
            index_sheet.programming(shape, timing),
        )
    else:
        introduction = _introduction(design, timing)
        programming = _programming(design, timing) if shape.programmable else []
    said, results, at = meanings(shape, timing), [], 0
    for name, width in shape.result_bits.items():
        results.append((name, bit_range(at, width), said[f"result_{name}"]))
        at += width
    connections = ",\n".join(f"  .{name}({name})" for name, _, _ in ports)
    parts = [
        f"# {design.name}",
        *introduction,
        "## Ports",
        table(
            ("Port", "Direction", "Bits", "Meaning"),
            ((f"`{n}`", "in" if i else "out", len(v), said.get(n, "")) for n, i, v in ports),
        ),
        "## Query",
        table(
            ("Field", "Bits", "Type"),
            (
                (text(codec.field.name), bit_range(start, codec.type.bits), _kind(codec))
                for codec, start in zip(shape.codecs, shape.query_starts)
            ),
        ),
        *_word_order(design),
        "## Result",
        table(("Part", "Bits when packed", "Meaning"), results),
    ]
    if shape.sums:
        parts.append(
            f"A sum has {shape.sums.score_bits} bits and never overflows. The score is scale x sum "
            "+ bias; `image.json` has both under `units`."
        )
    else:
        numbered = " `image.json` has each row's rule number." * (shape.kind == "rules")
        winner = "the one that comes first in the table" if shape.indexed else "the lowest"
        parts.append(f"Where several rows match, {winner} wins." + numbered)
    parts += programming + (_registers(design, timing) if programming and hardware.bus != "native" else [])
    parts += ["## Instantiation", f"```verilog\n{design.name} cam (\n{connections}\n);\n```"]
    return "\n\n".join(parts) + "\n" + image_section(design)

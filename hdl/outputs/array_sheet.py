"""What the data sheet of a dense array says of its rate and of its programming."""

from tcamgen.design.shape import Shape

from ..timing import Timing
from .markdown import bit_range, clocks, table, text

_CLEAR_LAG = 3  # clocks from taking a clear until memories with one port stop the queries


def symbols(alphabet: str) -> str:
    if alphabet == "binary":
        return "one bit a cell, cell 0 lowest"
    return "two bits a cell, cell 0 lowest: 0 = 01, 1 = 10, * = 11" + ", r = 00" * (alphabet == "reject")


def introduction(shape: Shape, timing: Timing) -> list[str]:
    hardware = shape.hardware
    caught = (
        f" A query that is caught by a write or a delete takes {timing.latency + timing.stall} clocks "
        f"instead, and one caught by a clear up to {timing.latency + timing.clear}; `--live-writes` "
        "avoids that."
    )
    size = f"{shape.rows} rows of {shape.cells} cells; {hardware.inputs} inputs, {hardware.states} states"
    if shape.sums and not shape.programmable:
        size = f"{len(shape.sums.slots)} trees with {shape.rows} leaves"
    return [
        f"{size}; {hardware.storage} storage" + f", shaped for {hardware.target}" * bool(shape.memory)
        + ". Written by tcamgen.",
        f"One query a clock. Its result is offered {clocks(timing.latency)} later, in order."
        + caught * bool(timing.stall),
    ]  # fmt: skip


def _addresses(shape: Shape) -> str:
    areas = [(0, shape.rows, "rows", "as below")]
    for codec, start in zip(shape.codecs, shape.cut_starts):
        name = f"the cuts of {text(codec.field.name)}"
        areas.append((start, codec.cuts, name, "rising; each is the lowest key of the next bin"))
    settings = len(shape.reduction.setting_bits())
    held = "an offset for each score" if settings > 1 else "the least sum of class 1"
    areas.append((shape.cut_starts[-1], settings, held, "unsigned"))
    rows = ((f"{start}..{start + n - 1}" if n > 1 else start, *rest) for start, n, *rest in areas if n)
    return table(("Addresses", "Hold", "Data"), rows)


def _row_layout(shape: Shape) -> list[str]:
    halved = int(shape.hardware.states == "binary")
    fields = sorted(zip(shape.rail_starts, shape.codecs), key=lambda each: each[0])
    rows = [
        (bit_range(start >> halved, codec.rails >> halved), f"{text(codec.field.name)}: {codec.summary}")
        for start, codec in fields
        if codec.rails
    ]
    if shape.rails % 2:
        rows.append((str(shape.rails), "always 1"))
    if shape.payload_bits:
        payload = {"core": "the payload", "rules": "the action's number", "model": "the leaf's values"}
        rows.append((bit_range(shape.word_bits, shape.payload_bits), payload[shape.kind]))
    parts = [f"A row's data has {symbols(shape.hardware.states)}.", table(("Bits", "Hold"), rows)]
    if shape.maskable:
        parts.append(
            f"A masked write takes the value in bits {bit_range(0, shape.cells)} and the mask in bits "
            f"{bit_range(shape.cells, shape.cells)}. A mask bit of 1 compares; 0 is don't-care."
            + (f" Its payload stays in bits {rows[-1][0]}." if shape.payload_bits else "")
        )
    return parts


def programming(shape: Shape, timing: Timing) -> list[str]:
    hardware, has_settings = shape.hardware, shape.addresses > shape.rows
    waits = f"queries wait for {timing.stall} of them" if timing.stall else "queries keep flowing"
    parts = [
        "## Programming",
        _addresses(shape),
        *_row_layout(shape),
        f"A write or a delete takes {clocks(timing.write)}, and {waits}. A query that overlaps it sees "
        f"the old row or the new one{', with its own payload' * bool(shape.payload_bits)}. One taken once "
        "the next command could be taken sees the new row."
        + " The addresses past the rows change at once, so let queries drain before writing "
        "them." * has_settings
        + " A write ends only as results are taken." * bool(shape.payload_bits and not hardware.no_stall),
        f"A clear takes {clocks(timing.clear)}. A query that is taken "
        f"{clocks(_CLEAR_LAG if timing.stall else 1)} "
        "or more after it sees no row; an earlier one may still see them.",
    ]  # fmt: skip
    if hardware.live_writes or shape.payload_bits:
        parts.append(
            "A memory that is read in the clock of a write to the same address must give the old data. "
            "The Verilog says so; do not let synthesis drop that rule, as `no_rw_check` does."
        )
    if hardware.storage == "lutram" and not hardware.live_writes:
        parts.append(
            "The lookup memories are never read in the clock of a write, so they alone ask Quartus for "
            "`no_rw_check`."
        )
    return parts

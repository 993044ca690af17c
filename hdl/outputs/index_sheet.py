"""What the data sheet of indexed storage says of its rate and of its programming."""

from tcamgen.compiler.indexed.summary import capacity, rate
from tcamgen.design.indexed.banks import COMMIT, INSERT, REMOVE, Layout
from tcamgen.design.indexed.forest import Forest
from tcamgen.design.indexed.hashed import Hashed
from tcamgen.design.indexed.loops import Loops
from tcamgen.design.indexed.shape import IndexedShape

from ..timing import Timing
from .markdown import bit_range, table


def introduction(shape: IndexedShape, timing: Timing) -> list[str]:
    pace = []
    if timing.interval > 1:
        pace.append(
            f"The query's ready is high in one clock of every {timing.interval}, whether or not one waits."
        )
    if isinstance(shape.index, Loops):
        pace.append(
            "A model with deeper trees still fits, and makes both times longer; `program` then says so, and "
            "so does the end of this sheet."
        )
    figures = [
        ("Rate", rate(timing.interval)),
        ("Latency", f"{timing.latency} clocks from taking a query to offering its result, in order"),
        ("Capacity", capacity(shape)),
    ]
    return [
        f"Indexed storage: {shape.index.summary}. Written by tcamgen.",
        table(("", "This design"), figures),
        *pace,
    ]


def _parts(layout: Layout) -> str:
    return ", ".join(f"{name} {bit_range(layout.starts[name], n)}" for name, n in layout.widths.items() if n)


def _address_table(shape: IndexedShape) -> str:
    rows = [
        (
            start,
            f"{start}..{start + bank.depth - 1}" if bank.depth > 1 else start,
            f"`{name}`: {bank.holds}",
            _parts(bank.layout),
        )
        for name, bank in shape.banks.items()
        for start in [shape.starts[name]]
    ]
    orders = {COMMIT: "1", INSERT: "an entry, as in a slot; `used` is ignored", REMOVE: "the key"}
    rows += [
        (shape.starts[name], shape.starts[name], f"the order `{name}`", orders[name])
        for name in shape.index.orders
    ]
    return table(("Addresses", "Hold", "Data"), (row[1:] for row in sorted(rows)))


def _loading(shape: IndexedShape, timing: Timing) -> str:
    if shape.hardware.live_writes:
        return (
            "Every bank has two copies. A clear empties the spare one, and turns all commands to it. A swap "
            "is then pending: queries go on with the old table, and see neither the clear nor any write or "
            "insert after it. The next commit makes the spare copy take over between two queries, so no "
            f"query sees a mixture. A delete at address {shape.starts[COMMIT]} is an abort, which gives the "
            "swap up. To empty the table in use, send a clear and then a commit. While no swap is pending, "
            "commands go to the copy in use."
        )
    return (
        "A clear lets the queries under way finish, and holds new ones back until it is done. Hold them back "
        f"yourself while {'a model' if isinstance(shape.index, Forest) else 'a table'} loads: they would get "
        "answers from a part of it. `--live-writes` avoids that."
    )


def _by_key(shape: IndexedShape, name: str, timing: Timing) -> list[str]:
    is_native = shape.hardware.bus == "native"
    waits = ", so it waits for a clock in which there is none" * shape.hardware.no_stall
    return [
        "## Entries by key",
        f"Write an entry to address {shape.starts[INSERT]} to insert it, or to change the one with its key. "
        f"Write a key to address {shape.starts[REMOVE]} to remove it. Either takes the place of one "
        f"query{waits}, and about {timing.commit + timing.read + 2} clocks; lookups go on, "
        "and see the entry whole or not at all."
        + " Its `row` is any number that you wish to get back as `first`."
        * ("first" in shape.result_bits),
        f"The answer comes {'on `readback_used`' if is_native else 'in bit 1 of STATUS'}. High "
        "means done. Low means that the key's buckets are all full, or that there was no such key to "
        "remove; nothing has changed then."
        + f" From C, call `{name}_insert` and `{name}_remove`."
        * (not is_native),
        "To cancel an insert or a remove that still waits, offer a delete at the same address. The answer "
        "then says whether it was too late for that. The C functions do so before they give TCAMGEN_TIMEOUT.",
    ]


def programming(shape: IndexedShape, timing: Timing) -> list[str]:
    name = shape.hardware.name
    parts = [
        "## Programming",
        _address_table(shape),
        "Addresses between these are not to be used. A word of zeros is empty, and a delete writes one.",
        "A write or a delete takes 1 clock, and a query that is taken after it sees it."
        + f" A read takes {timing.read} clocks, and stops queries for 2." * (not shape.hardware.no_readback)
        + f" A clear takes up to {timing.clear:,}. A commit ends when all earlier queries have their "
        f"results: in up to {timing.commit} clocks"
        + ", if results are taken" * (not shape.hardware.no_stall)
        + ".",
        _loading(shape, timing),
        "An update that starts with a clear is a reload. During any other, queries can flow.",
        "A memory that is read in the clock of a write to the same address must give the old data. The "
        "Verilog says so; do not let synthesis drop that rule, as `no_rw_check` does.",
    ]
    return parts + (_by_key(shape, name, timing) if isinstance(shape.index, Hashed) else [])

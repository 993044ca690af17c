"""What the data sheet says of reset, counters, registers and files, for any storage."""

from tcamgen.design.commands import Op
from tcamgen.design.shape import Shape

from ..buses.register_map import describe_registers, longest_access
from ..counters import ANSWER_CLOCKS
from ..timing import Timing
from .markdown import table


def _unloaded(shape: Shape) -> str:
    if not shape.sums:
        return "nothing matches"
    chosen = f" and the class is {int(shape.sums.scores == 1)}" * shape.sums.decide
    return f"every sum is 0{chosen}, which is no prediction"


def reset(shape: Shape) -> list[str]:
    hardware, dropped = shape.hardware, "Reset drops the queries under way"
    if not shape.programmable:
        return ["## Reset", f"{dropped}."]
    cleared = "After a clear and a commit" if hardware.swaps else "After a clear"
    reload = ""
    if hardware.swaps:
        reload = (
            " Reset also keeps a pending swap, and what was written to the spare copy. A reload can "
            "therefore go on where it stopped; a host that starts afresh sends a clear or an abort first."
        )
    if hardware.preload:
        return [
            "## Reset",
            "The image that the design was compiled with is there at power-up, as the first contents of its "
            f"memories and registers. {dropped}, and keeps the table as it is, with all changes; only "
            "configuring the FPGA again brings that image back. If reset cuts a command short, send the "
            f"command again.{reload} {cleared} {_unloaded(shape)}.",
        ]
    waits = ""
    if shape.indexed:
        waits = (
            " A query in that time gets a result of zeros." if hardware.no_stall else " Queries wait for it."
        )
    return [
        "## Reset",
        f"{dropped}, and starts a clear.{waits} Until an image is loaded, {_unloaded(shape)}.",
    ]


def counters(shape: Shape) -> list[str]:
    hardware = shape.hardware
    if not hardware.counters:
        return []
    asking = f"A request on `counter_*` is answered on `hits_*` {ANSWER_CLOCKS} clocks later."
    if hardware.bus != "native":
        asking = f"Write a row to COUNTER and read HITS, or call `{hardware.name}_hits`."
    return [
        "## Counters",
        "Each row has a count of the results in which it was the first match, up to "
        f"{2**hardware.counters - 1:,}, where it stays. {asking} A request that clears gives the count so "
        "far, and no hit is lost. Counts belong to rows: writing or moving a rule leaves them. They are 0 "
        + ("after reset." if hardware.reset_clears else "at power-up, and reset keeps them."),
    ]


def registers(shape: Shape, timing: Timing) -> list[str]:
    rows = [(f"{r:#04x}", r.name, *rest) for r, rest in describe_registers(shape).items()]
    return [
        "## Registers",
        table(("Offset", "Name", "Access", "Meaning"), rows),
        f"DATA has {shape.data_words} word{'s' * (shape.data_words > 1)} and SHAPE is "
        f"{shape.identity:#010x}. To write an address, write ADDRESS and then each word of DATA. Writes, and "
        "reads of DATA, wait for the command under way; poll STATUS first to keep the bus free. "
        f"No access waits more than {longest_access(timing)} clocks. After that a write goes ahead if no "
        "command is queued, and anything else is refused.",
        "Partial writes, unknown registers and addresses past the last are refused too, with a bus "
        "error. A refused write sets bit 2 of STATUS. Until ADDRESS is written again, DATA "
        "and every command but a clear are then refused as well.",
        *(_wishbone() if shape.hardware.bus == "wishbone" else []),
    ]


def _wishbone() -> list[str]:
    """Gives the facts that the Wishbone specification asks a data sheet to state."""
    facts = [
        ("Revision", "Wishbone B4"),
        ("Interface", "A slave, with classic single read and write cycles"),
        ("Signals", "`clk` is CLK_I, `rst` is RST_I, `wb_cyc_i` is CYC_I, and so on"),
        ("Port size, granularity and operand size", "32 bits; a write must set all four bits of `wb_sel_i`"),
        ("Addresses", "Of bytes; the two lowest bits are ignored"),
        ("Data order", "A value of several words has its lowest word at the lowest address"),
        (
            "ERR_O",
            "Ends a refused access. A master with no ERR input must take `wb_ack_o \\| wb_err_o` for its ACK",
        ),
        ("RTY_O, STALL_O and tags", "Not used"),
    ]
    return ["## Wishbone", table(("", "This design"), facts)]


def _from_c(shape: Shape) -> list[str]:
    name = shape.hardware.name
    if shape.hardware.bus == "native":
        return []
    parts = [f"From C, `tcamgen_load(base, {name}_image())` in `{name}_image.h` sends the same commands."]
    if shape.kind == "rules":
        parts.append(f"`{name}_insert` and `{name}_remove` in `{name}.h` change single rules.")
    parts.append(f"`{name}_flush` empties the table that queries see.")
    if shape.hardware.swaps:
        parts.append(
            f"`{name}_commit` and `{name}_abort` end a pending swap, and `{name}_swap_pending` finds one."
        )
    return [" ".join(parts)]


def files(shape: Shape) -> list[str]:
    bits, name = 32 * shape.data_words, shape.hardware.name
    bench = f"`{name}_tb.v` checks the design in any simulator, and shows how to drive it."
    if not shape.programmable:
        return ["## Files", bench]
    return [
        "## Files",
        "`image.hex` has a line for each command that loads the image: `op_address_data`, in 1, 8 and "
        f"{bits // 4} hexadecimal digits. An op is {Op.WRITE:d} for a write, {Op.DELETE:d} for a delete and "
        f"{Op.CLEAR:d} for a clear. `$readmemh` reads it into words of {bits + 36} bits: the op in "
        f"{bits + 35}:{bits + 32}, the address in {bits + 31}:{bits}, and the data in {bits - 1}:0. After "
        "`tcamgen program`, `update.hex` leads from the image before in the same form.",
        *_from_c(shape),
        bench,
    ]

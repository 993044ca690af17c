"""Memories in the forms that vendors' tools infer, with the attributes that each of them reads."""

from itertools import groupby

from .expressions import Expressions, bit_range, guarded, initially, literal
from .graph import HIGH, Bit, Memory, Node

GOWIN = "TCAMGEN_GOWIN"  # Gowin and Lattice read the same attribute, and differ in its values

_SMALL = 64  # words, up to which LUTs are asked for where the design leaves the choice open
_LONGEST_LOOP = 4096  # Quartus stops unrolling at 5,000

# For Vivado, Quartus, Lattice and Gowin.
_STYLES = {
    ("ram", "block"): ("block", "M20K", "block_ram", "block_ram"),
    ("ram", "distributed"): ("distributed", "MLAB", "distributed", "distributed_ram"),
    ("rom", "block"): ("block", "M20K", "block_rom", "block_rom"),
    ("rom", "distributed"): ("distributed", "logic", "logic", "logic"),
}


def _attributes(memory: Memory, reads: list[Node]) -> list[str]:
    """Yosys obeys the first that it knows, and Vivado alone has a word for an open choice."""
    kind, style = "ram" if memory.operands else "rom", memory.style
    fits_luts = memory.depth <= _SMALL or any(read.op == "read" for read in reads)
    by_size = "distributed" if fits_luts else "block"
    vivado, quartus, *others = _STYLES[kind, style if (kind, style) in _STYLES else by_size]
    first = f'ram_style = "{style}"' if kind == "ram" else f'rom_block = "{style}", rom_style = "{vivado}"'
    lattice, gowin = (f'(* {first}, {kind}style = "{quartus}", syn_{kind}style = "{v}" *)' for v in others)
    return [lattice] if lattice == gowin else [f"`ifdef {GOWIN}", gowin, "`else", lattice, "`endif"]


def _first_words(memory: Memory, name: str) -> list[str]:
    if memory.init is None:
        return []
    lines = []
    if not any(memory.init):
        for start in range(0, memory.depth, _LONGEST_LOOP):
            stop, zero = min(start + _LONGEST_LOOP, memory.depth), literal(0, memory.width)
            lines.append(f"  for (i = {start}; i < {stop}; i = i + 1) {name}[i] = {zero};")
        return [f"initial begin : {name}__zeros", "  integer i;", *lines, "end"]
    return initially([f"{name}[{k}] = {literal(word, memory.width)};" for k, word in enumerate(memory.init)])


def declaration(memory: Memory, name: str, reads: list[Node]) -> list[str]:
    array = f"reg [{memory.width - 1}:0] {name} [0:{memory.depth - 1}];"
    return [*_attributes(memory, reads), array, *_first_words(memory, name)]


def _enabled(text: Expressions, enable: Bit, statement: str) -> list[str]:
    return [statement] if enable == HIGH else guarded(f"if ({text.value([enable])})", [statement])


def clocked(memory: Memory, name: str, reads: list[Node], text: Expressions) -> list[str]:
    """The statements of its ports. A read in the clock of a write gives the old word."""
    lines, low = [], 0
    if memory.operands:
        address, data, enables = memory.operands
        for enable, lane in groupby(enables):
            high = low + len(list(lane))
            target = f"{name}[{text.value(address)}]" + bit_range((low, high)) * (high - low < memory.width)
            lines += _enabled(text, enable, f"{target} <= {text.value(data[low:high])};")
            low = high
    for read in (read for read in reads if read.op == "word"):
        whole = (0, read.width)
        lines += _enabled(
            text, read.operands[1][0], f"{text.name(read, whole)} <= {text.logic(read, whole)};"
        )
    return lines

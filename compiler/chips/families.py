"""Lists what logic and memory cost in each FPGA family."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Primitive(NamedTuple):
    """Describes one shape of a RAM. `score` is what Yosys charges for it."""

    words: int
    bits: int
    score: int
    luts: int = 0
    blocks: int = 0
    scales: bool = False  # The score is lower if some of the bits are not used.


def _blocks(words: int, widths: tuple[int, ...], score: int, blocks: int = 1) -> tuple[Primitive, ...]:
    """Returns the shapes of a block. The first width has `words`, and each later one has half as many."""
    return tuple(Primitive(words >> k, bits, score, blocks=blocks) for k, bits in enumerate(widths))


_WIDTHS = (1, 2, 4, 9, 18, 36)
_ECP5_LUT_RAM = (Primitive(16, 4, 4, luts=6),)


@dataclass(frozen=True)
class Family:
    inputs: int  # A LUT has this many inputs.
    rail: float  # One rail of a cell in flip-flops takes this many LUTs.
    logic: float  # Logic that fills one 6-input LUT takes this many LUTs.
    ram: tuple[float, float]  # One row of a LUT RAM takes this many LUTs, with one port and with two.
    trees: float  # This replaces `logic` for fixed trees, whose LUTs are fuller.
    block_bits: int
    block_width: int
    shallow: int  # A memory of up to this many words is not made of blocks.
    indexed: float  # This replaces `logic` for indexed storage, which is mostly multiplexers and comparators.
    # A small memory with two ports has this many words, and this many LUTs for each bit.
    lut_ram: tuple[int, float]
    block_rams: tuple[Primitive, ...]
    lut_rams: tuple[Primitive, ...] = ()
    one_port_rams: tuple[Primitive, ...] = ()  # These are LUT RAMs that read and write at the same address.


XC7 = Family(
    6, 0.33, 1.0, (0.5, 1.0), 1.0, 18432, 36, 64, 1.0, (32, 2 / 3),
    block_rams=_blocks(2**14, _WIDTHS, 129) + _blocks(2**15, (*_WIDTHS, 72), 257, blocks=2),
    lut_rams=(Primitive(32, 6, 8, luts=4, scales=True), Primitive(64, 3, 8, luts=4, scales=True)),
    one_port_rams=(Primitive(32, 8, 8, luts=4, scales=True), Primitive(64, 1, 2, luts=1)),
)  # fmt: skip
FAMILIES = {
    "xc7": XC7,
    "ecp5": Family(
        4, 0.6, 1.4, (1.5, 1.5), 2.4, 18432, 36, 32, 2.4, (16, 2.0),
        block_rams=_blocks(2**14, _WIDTHS, 128), lut_rams=_ECP5_LUT_RAM, one_port_rams=_ECP5_LUT_RAM,
    ),
    "ice40": Family(
        4, 0.6, 1.6, (0, 0), 2.2, 4096, 16, 4, 2.2, (1, 0.7), block_rams=_blocks(2**11, (2, 4, 8, 16), 64)
    ),
}  # fmt: skip


def ram_blocks(words: int, width: int, family: Family) -> int:
    blocks = max(words * width / family.block_bits, width / family.block_width)
    return math.ceil(blocks) if words > family.shallow else 0

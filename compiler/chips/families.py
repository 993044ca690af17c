"""Lists what logic and memory cost in each FPGA family."""

import math
from dataclasses import dataclass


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


XC7 = Family(6, 0.33, 1.0, (0.5, 1.0), 1.0, 18432, 36, 64, 1.0, (32, 2 / 3))
FAMILIES = {
    "xc7": XC7,
    "ecp5": Family(4, 0.6, 1.4, (1.5, 1.5), 2.4, 18432, 36, 32, 2.4, (16, 2.0)),
    "ice40": Family(4, 0.6, 1.6, (0, 0), 2.2, 4096, 16, 4, 2.2, (1, 0.7)),
}


def ram_blocks(words: int, width: int, family: Family) -> int:
    blocks = max(words * width / family.block_bits, width / family.block_width)
    return math.ceil(blocks) if words > family.shallow else 0

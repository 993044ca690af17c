"""What logic and memory cost in each family of FPGAs."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    inputs: int  # of a LUT
    rail: float  # LUTs for one rail of a cell in flip-flops
    logic: float  # LUTs for what takes one 6-input LUT
    ram: tuple[float, float]  # LUTs for one row of a LUT RAM, with one port and with two
    trees: float  # as `logic`, for fixed trees, whose LUTs are fuller
    block_bits: int
    block_width: int
    shallow: int  # words, up to which a memory is not made of blocks
    indexed: float  # as `logic`, for indexed storage, which is mostly multiplexers and comparators
    lut_ram: tuple[int, float]  # the words of a small memory with two ports, and its LUTs for each bit


XC7 = Family(6, 0.33, 1.0, (0.5, 1.0), 1.0, 18432, 36, 64, 1.0, (32, 2 / 3))
FAMILIES = {
    "xc7": XC7,
    "ecp5": Family(4, 0.6, 1.4, (1.5, 1.5), 2.4, 18432, 36, 32, 2.4, (16, 2.0)),
    "ice40": Family(4, 0.6, 1.6, (0, 0), 2.2, 4096, 16, 4, 2.2, (1, 0.7)),
}


def ram_blocks(words: int, width: int, family: Family) -> int:
    blocks = max(words * width / family.block_bits, width / family.block_width)
    return math.ceil(blocks) * (words > family.shallow)

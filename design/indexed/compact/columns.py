"""Splits a wide word over several memories, so that a few extra bits do not cost a whole RAM block."""

from tcamgen.design.shape import Shape

from ..banks import Bank, WordLayout

BLOCK_WIDTH = 36  # This is the widest port of a RAM block of 18 kbit.
LUT_RAM_WORDS = 64  # Synthesis builds a memory of up to this many words from LUTs.


def split_bank(shape: Shape, name: str, depth: int, layout: WordLayout, owner: str, holds: str) -> Bank:
    """Returns a bank whose bits beyond whole blocks have a memory of their own.

    Synthesis can then put those bits in LUT RAM, or in a block that is narrow and deep. The iCE40 has
    neither LUT RAM nor such wide blocks.
    """
    rest = layout.bits % BLOCK_WIDTH
    is_split = 0 < rest < layout.bits and depth > LUT_RAM_WORDS and shape.hardware.target != "ice40"
    return Bank(name, depth, layout, owner, holds, (layout.bits - rest, rest) if is_split else ())

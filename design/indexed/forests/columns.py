"""Splits the words of banks over several memories, so that they take fewer RAM blocks."""

from collections.abc import Collection
from dataclasses import replace

from ...shape import Shape
from ..banks import SPRAM_WIDTH, Bank, Column, WordLayout

BLOCK_WIDTH = 36  # This is the widest port of a RAM block of 18 kbit.
LUT_RAM_WORDS = 64  # Synthesis builds a memory of up to this many words from LUTs.
_WIDEST_BLOCK_WORDS = 512
# Synthesis would put a memory of up to the second size into LUT RAM. From the first on, a block is the better
# place, since the LUT RAM would take about 50 LUTs or more.
_FEW_LUT_BITS = 1536
_LUT_BITS = 3072

# An iCE40 UltraPlus has four single-port RAMs (SPRAM) of this size, beside its blocks of 256 x 16.
SPRAMS = 4
_SPRAM_WORDS = 2**14
_BLOCK_WORDS = 256


def split_bank(shape: Shape, name: str, depth: int, layout: WordLayout, owner: str, holds: str) -> Bank:
    """Returns a bank whose bits beyond whole blocks have a memory of their own.

    Synthesis can then put those bits in LUT RAM, or in a block that is narrow and deep. The iCE40 has
    neither LUT RAM nor such wide blocks.
    """
    rest = layout.bits % BLOCK_WIDTH
    is_split = 0 < rest < layout.bits and depth > LUT_RAM_WORDS and shape.hardware.target != "ice40"
    if depth <= _WIDEST_BLOCK_WORDS and _FEW_LUT_BITS < depth * rest <= _LUT_BITS:
        is_split = False
    columns = (Column(layout.bits - rest), Column(rest)) if is_split else ()
    return Bank(name, depth, layout, owner, holds, columns)


def with_sprams(banks: list[Bank], copied: Collection[str]) -> list[Bank]:
    """Gives the SPRAMs to the columns of 16 bits that hold the most. Banks that are `copied` get none."""
    wishes = [
        (bank.depth * min(bank.layout.bits - low, SPRAM_WIDTH), bank.name, -(-bank.depth // _SPRAM_WORDS))
        for bank in banks
        if bank.depth > _BLOCK_WORDS and bank.name not in copied
        for low in range(0, bank.layout.bits, SPRAM_WIDTH)
    ]
    granted = dict.fromkeys((bank.name for bank in banks), 0)
    left = SPRAMS
    for _, name, needed in sorted(wishes, key=lambda wish: -wish[0] / wish[2]):
        if needed <= left:
            granted[name] += 1
            left -= needed

    def changed(bank: Bank) -> Bank:
        bits = min(granted[bank.name] * SPRAM_WIDTH, bank.layout.bits)
        columns = (Column(bits, in_spram=True), Column(bank.layout.bits - bits))
        return replace(bank, columns=tuple(column for column in columns if column.bits), one_port=True)

    return [changed(bank) if granted[bank.name] else bank for bank in banks]

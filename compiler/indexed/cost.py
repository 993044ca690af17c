"""Estimates the area of indexed storage before synthesis.

The factors are fitted to what `tcamgen synth` measures.
"""

import math
from collections.abc import Callable
from typing import Any

from tcamgen.design.indexed.banks import NEAR_WORDS, PIECE_WORDS, Bank, bits_for, built_depth
from tcamgen.design.indexed.forest import Forest, sums_of
from tcamgen.design.indexed.hashed import Hashed
from tcamgen.design.indexed.levels import Levels
from tcamgen.design.indexed.loops import Loops, walker_name
from tcamgen.design.indexed.pages import Pages
from tcamgen.design.indexed.ranges import Ranges
from tcamgen.design.indexed.shape import IndexedShape

from ..chips.families import FAMILIES, XC7, Family

_BLOCK_LUTS = 30  # When designs are compared, a RAM block counts as this many LUTs.
_SMALL_LUTS = 64  # Synthesis prefers LUT RAM to a block, if it takes no more than this many LUTs.
_WRITING = 0.15  # Without read-back, this share of a bank's port logic remains.
# A term takes this many LUTs for each bit.
_TERM_LUTS = {"none": 0, "prefix": 1.3, "mask": 0.6, "range": 1.6, "mixed": 2.2}
# Each bit that enters a wide multiplexer, or a wide OR, takes this many LUTs.
_PICK = 0.4
_OR = 0.21

_Cost = tuple[float, float]  # It is (LUTs, RAM blocks).


def _ram(depth: int, bits: int, family: Family) -> _Cost:
    """Estimates one memory. A block can trade width for depth; beyond that, a multiplexer joins blocks."""
    if depth <= 2:
        return (depth - 1) * bits, 0
    words, each = family.lut_ram
    luts = -(-depth // words) * (bits + 2) * each
    if luts <= _SMALL_LUTS or depth <= family.shallow:
        return luts, 0
    if depth > NEAR_WORDS:
        count = -(-depth // PIECE_WORDS)
        return count * (2 * _OR * bits + 3) * family.logic, count * _ram(PIECE_WORDS, bits, family)[1]
    deep = -(-built_depth(depth) // (family.block_bits // family.block_width))
    if deep.bit_count() == 1:
        return 0, -(-bits // (family.block_width // deep))
    return deep * bits * _PICK * family.logic, math.ceil(deep * bits / family.block_width) + 1


def _answer_bits(shape: IndexedShape) -> int:
    return sum(shape.result_bits.values())


def _ranges(shape: IndexedShape, index: Ranges) -> float:
    return bits_for(index.ranges) * 0.9 * shape.cells


def _pages(shape: IndexedShape, index: Pages) -> float:
    widths = [codec.type.bits for codec in shape.codecs]
    levels = [bits_for(tree.pages) for tree in index.trees]
    line = sum(form.alternatives * _TERM_LUTS[form.kind] * bits for form, bits in zip(index.forms, widths))
    field_multiplexer = _PICK * shape.cells if len(widths) > 1 else 0
    node = field_multiplexer + 0.9 * max(widths) + 6
    return sum(levels) * node + max(levels) * shape.cells + index.lines * (line + 1.8 * _answer_bits(shape))


def _hashed(shape: IndexedShape, index: Hashed) -> float:
    hashes = sum(mask.bit_count() for masks in index.masks for mask in masks) / 4
    line = 0.45 * shape.cells + _OR * _answer_bits(shape) + 12
    return hashes + index.ways * index.slots * line + 1.4 * shape.cells


def _feed(shape: IndexedShape, index: Forest) -> tuple[float, float]:
    """Returns the LUTs of the feed itself, and the LUTs with which one walker tests a feature."""
    feed = index.feed
    sums = sums_of(shape)
    beats = feed.beats(shape)
    code = feed.code_bits(shape)
    keys = [feed.key_bits(shape, channel) for channel in range(feed.channels)]
    own = _OR * shape.cells if beats > 1 else 0
    if feed.has_missing(shape):
        own += 1.3 * sum(keys)
    own += sum(cuts.bit_length() * 0.9 * bits for cuts, bits in zip(feed.cuts, keys))
    own += 1.5 * sums.scores * sums.score_bits * sums.decide
    picked = feed.channels * (1 if feed.stored else beats)
    code_multiplexer = _PICK * picked * code if picked > 1 else 0
    walker = code_multiplexer + 0.7 * code + _PICK * feed.set_bins + 3
    if feed.stored:
        walker += (feed.channels * code + 2) * 2 / 3 * max((2 << bits_for(beats)) / 32, 1)
    return own, walker


def _loops(shape: IndexedShape, index: Loops) -> float:
    own, test = _feed(shape, index)
    sums = sums_of(shape)
    walkers = range(len(index.walkers))
    copy = sum(test + 3.5 * index.node_bits(shape, k) + 1.1 * index.value_bits(shape, k) for k in walkers)
    return own + index.copies * (copy + 1.5 * sums.scores * sums.score_bits + 10)


def _levels(shape: IndexedShape, index: Levels) -> float:
    own, test = _feed(shape, index)
    sums = sums_of(shape)
    deepest = max(len(group.sizes) for group in index.groups)
    own += deepest * index.feed.channels * index.feed.code_bits(shape) + sums.scores * sums.score_bits
    for k, group in enumerate(index.groups):
        level = test + 2 * bits_for(sum(group.sizes)) + 2
        own += len(group.sizes) * level + 1.1 * index.value_bits(shape, k)
    return own


_LOGIC: dict[str, Callable[[IndexedShape, Any], float]] = {
    "ranges": _ranges, "pages": _pages, "hashed": _hashed, "loops": _loops, "levels": _levels,
}  # fmt: skip


def _copies(shape: IndexedShape) -> dict[str, int]:
    index = shape.index
    return (
        {walker_name(k): index.copies for k in range(len(index.walkers))} if isinstance(index, Loops) else {}
    )


def _port(bank: Bank) -> float:
    """Returns the LUTs that write a bank and read it back."""
    return 3 + bank.index_bits + _OR * bank.layout.bits


def port_luts(shape: IndexedShape) -> float:
    """Returns the LUTs of the loader, of every bank's port, and of the result's skid buffer."""
    banks = sum(map(_port, shape.banks.values())) * (_WRITING if shape.hardware.no_readback else 1)
    return banks + 60 + 2 * shape.address_bits + _answer_bits(shape) + shape.data_bits / 4


def indexed_area(shape: IndexedShape, family: Family | None = None) -> _Cost:
    family = family or FAMILIES[shape.hardware.target]
    copies = _copies(shape)
    luts = (_LOGIC[shape.index.use](shape, shape.index) + port_luts(shape)) * family.indexed
    blocks = 0.0
    for name, bank in shape.banks.items():
        ram = _ram(bank.depth << shape.hardware.live_writes, bank.layout.bits, family)
        luts += copies.get(name, 1) * ram[0]
        blocks += copies.get(name, 1) * ram[1]
    return luts, blocks


def price(shape: IndexedShape) -> float:
    """Ranks shapes. It takes xc7's factors for every target, so the same options give the same shape."""
    luts, blocks = indexed_area(shape, XC7)
    return luts + _BLOCK_LUTS * blocks

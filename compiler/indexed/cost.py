"""Counts what indexed storage uses, before synthesis, and ranks its plans."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tcamgen.design.indexed.banks import NEAR_WORDS, PIECE_WORDS, Bank, bits_for, built_depth
from tcamgen.design.indexed.compact.keys import Quotients
from tcamgen.design.indexed.compact.routes import Routes
from tcamgen.design.indexed.forest import Feed, Forest, sums_of
from tcamgen.design.indexed.hashed import HashIndex
from tcamgen.design.indexed.levels import Levels
from tcamgen.design.indexed.loops import Loops, walker_name
from tcamgen.design.indexed.pages import Pages
from tcamgen.design.indexed.ranges import Ranges
from tcamgen.design.indexed.shape import IndexedShape

from ..chips.families import Family
from ..chips.memories import memory_area
from ..chips.options import add_checks
from ..chips.usage import Usage

_BLOCK_LUTS = 30  # When designs are compared, a RAM block counts as this many LUTs.
_SMALL_LUTS = 64  # Synthesis prefers LUT RAM to a block, if it takes no more than this many LUTs.
_WRITING = 0.15  # Without read-back, this share of a bank's port logic remains.
# A term takes this many LUTs for each bit.
_TERM_LUTS = {"none": 0, "prefix": 1.3, "mask": 0.6, "range": 1.6, "mixed": 2.2}
# Each bit that enters a wide multiplexer, or a wide OR, takes this many LUTs.
_PICK = 0.4
_OR = 0.21

_Cost = tuple[float, float]  # It is (LUTs, RAM blocks).


def _rough_ram(depth: int, bits: int) -> _Cost:
    """Prices one memory on xc7, for ranking. Where a block is too shallow, a multiplexer joins several."""
    if depth <= 2:
        return (depth - 1) * bits, 0
    luts = -(-depth // 32) * (bits + 2) * (2 / 3)
    if luts <= _SMALL_LUTS or depth <= 64:
        return luts, 0
    if depth > NEAR_WORDS:
        count = -(-depth // PIECE_WORDS)
        return count * (2 * _OR * bits + 3), count * _rough_ram(PIECE_WORDS, bits)[1]
    deep = -(-built_depth(depth) // 512)
    if deep.bit_count() == 1:
        return 0, -(-bits // (36 // deep))
    return deep * bits * _PICK, math.ceil(deep * bits / 36) + 1


def _answer_bits(shape: IndexedShape) -> int:
    return sum(shape.result_bits.values())


def _ranges(shape: IndexedShape, index: Ranges) -> float:
    return bits_for(index.ranges) * 0.9 * shape.cells


def _routes(shape: IndexedShape, index: Routes) -> float:
    form = index.page_form(shape)
    cuts = sum(len(bank.layout.widths) for bank in shape.banks.values() if bank.holds == "nodes")
    shifter = _PICK * (shape.cells + 2 * form.window_bits) if form.shifts > 1 else 0
    compared = cuts * shape.cells + form.layout.widths["cuts"]
    return 0.9 * compared + shifter + _PICK * (form.ranges - 1) * form.answer_bits


def _pages(shape: IndexedShape, index: Pages) -> float:
    widths = [codec.type.bits for codec in shape.codecs]
    levels = [bits_for(tree.pages) for tree in index.trees]
    line = sum(form.alternatives * _TERM_LUTS[form.kind] * bits for form, bits in zip(index.forms, widths))
    field_multiplexer = _PICK * shape.cells if len(widths) > 1 else 0
    node = field_multiplexer + 0.9 * max(widths) + 6
    return sum(levels) * node + max(levels) * shape.cells + index.lines * (line + 1.8 * _answer_bits(shape))


def _hashed(shape: IndexedShape, index: HashIndex) -> float:
    hashes = sum(mask.bit_count() for masks in index.masks for mask in masks) / 4
    line = 0.45 * index.slot(shape).widths["key"] + _OR * _answer_bits(shape) + 12
    return hashes + index.ways * index.slots * line + 1.4 * shape.cells


def _quotients(shape: IndexedShape, index: Quotients) -> float:
    return _hashed(shape, index) + index.slot(shape).bits + index.ways * index.slots * index.shared_bits


def _rough_codes(shape: IndexedShape, feed: Feed) -> float:
    """Prices the RAM in which one walker keeps the codes, for ranking."""
    return (
        (feed.channels * feed.code_bits(shape) + 2) * 2 / 3 * max((2 << bits_for(feed.beats(shape))) / 32, 1)
    )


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
        walker += _rough_codes(shape, feed)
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
    "routes": _routes, "quotients": _quotients, "learning": _hashed,
}  # fmt: skip
# These have logic of the same kind as another index.
_TERMS = {"routes": "ranges", "quotients": "hashed", "learning": "hashed"}


def _copies(shape: IndexedShape) -> dict[str, int]:
    index = shape.index
    return (
        {walker_name(k): index.copies for k in range(len(index.walkers))} if isinstance(index, Loops) else {}
    )


def _port(bank: Bank) -> float:
    """Returns the LUTs that write a bank and read it back."""
    return 3 + bank.index_bits + _OR * bank.layout.bits


def _port_luts(shape: IndexedShape) -> dict[str, float]:
    """Returns the LUTs of every bank's port, and those of the loader and of the result's skid buffer."""
    return {
        "ports": sum(map(_port, shape.banks.values())) * (_WRITING if shape.hardware.no_readback else 1),
        "loader": 60 + 2 * shape.address_bits + _answer_bits(shape) + shape.data_bits / 4,
    }


def shared_usage(shape: IndexedShape, copies: Mapping[str, int]) -> Usage:
    """Counts the logic that every index has. The term `words` is for the registers behind each bank."""
    usage = Usage()
    usage.add(_port_luts(shape))
    words = sum(bank.layout.bits * copies.get(name, 1) for name, bank in shape.banks.items())
    usage.add({"words": words / 10 if shape.hardware.no_readback else words / 6})
    usage.hold(shape.cells)
    if shape.hardware.parity:
        read = (bank for name, bank in shape.banks.items() for _ in range(copies.get(name, 1)))
        add_checks(usage, shape, ((bank.layout.bits + 1, bank.index_bits) for bank in read))
    return usage


def add_bank(usage: Usage, shape: IndexedShape, bank: Bank, family: Family, copies: int) -> None:
    depth = built_depth(bank.depth << shape.hardware.live_writes) if bank.depth > 1 else 1
    if depth == 1 and shape.hardware.live_writes:
        usage.add({"ports": 2 * bank.layout.bits})
    for column in (bank.with_parity() if shape.hardware.parity else bank).memories:
        if not column.in_spram:
            area = memory_area(depth, column.bits, family, one_port=bank.one_port)
            usage.add_memories(area, copies)
            # Some families need registers to give a block's old word during a write.
            usage.add({"block_words": copies * column.bits / 5 if area.blocks else 0})


def _add_codes(usage: Usage, shape: IndexedShape, index: Loops | Levels, family: Family) -> None:
    """Counts what keeps a query's codes. `_feed` has only a guess at their RAMs, which this replaces."""
    feed = index.feed
    beats = feed.beats(shape)
    bits = feed.channels * feed.code_bits(shape)
    if isinstance(index, Loops):
        readers = index.copies * len(index.walkers)
        registers = index.copies
    else:
        readers = sum(len(group.sizes) for group in index.groups)
        registers = max(len(group.sizes) for group in index.groups)
    if feed.stored:
        usage.add({index.use: -readers * _rough_codes(shape, feed)})
    if feed.stored and beats > 1:
        usage.add_memories(
            memory_area(2 << bits_for(beats), bits, family, clocked=feed.channels == 1), readers
        )
    else:
        usage.hold(2 * registers * beats * bits)


def indexed_usage(shape: IndexedShape, family: Family) -> Usage:
    copies = _copies(shape)
    usage = shared_usage(shape, copies)
    use = shape.index.use
    usage.add({_TERMS.get(use, use): _LOGIC[use](shape, shape.index)})
    if isinstance(shape.index, Loops | Levels):
        _add_codes(usage, shape, shape.index, family)
    for name, bank in shape.banks.items():
        # Only the searches and the answers of a table are cut into pieces.
        is_cut = bank.depth > NEAR_WORDS and (bank.holds == "cuts" or not shape.sums)
        if is_cut:
            piece = replace(bank, depth=PIECE_WORDS >> shape.hardware.live_writes)
            count = -(-bank.depth // piece.depth)
            add_bank(usage, shape, piece, family, count)
            usage.add(
                {"ports": count * (2 * _OR * bank.layout.bits + 3), "words": count * bank.layout.bits / 10}
            )
        else:
            add_bank(usage, shape, bank, family, copies.get(name, 1))
    return usage


def price(shape: IndexedShape) -> float:
    """Ranks shapes. It is the same for every target, so the same options give the same shape."""
    copies = _copies(shape)
    luts = _LOGIC[shape.index.use](shape, shape.index) + sum(_port_luts(shape).values())
    for name, bank in shape.banks.items():
        bits = bank.layout.bits + shape.hardware.parity
        own_luts, blocks = _rough_ram(bank.depth << shape.hardware.live_writes, bits)
        luts += copies.get(name, 1) * (own_luts + _BLOCK_LUTS * blocks)
    return luts

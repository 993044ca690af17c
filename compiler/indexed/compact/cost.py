"""Estimates the area of compact storage before synthesis."""

from tcamgen.design.indexed.banks import Bank, bits_for, built_depth
from tcamgen.design.indexed.compact.index import CompactIndex
from tcamgen.design.indexed.compact.symmetric import Symmetric
from tcamgen.design.indexed.compact.threads import Threads
from tcamgen.design.indexed.forest import sums_of
from tcamgen.design.indexed.loops import walker_name
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.memories import Area, memory_area, multiplexer_luts
from ..cost import indexed_area, port_luts

_Memory = tuple[int, Area]  # It has the number of equal memories, and the area of one.


def _feed(shape: IndexedShape, index: CompactIndex) -> float:
    feed = index.feed
    luts = 0.31 * shape.cells if feed.beats(shape) > 1 else 0
    for channel, levels in enumerate(feed.binners):
        bits = feed.key_bits(shape, channel)
        luts += 1.3 * bits * feed.missing + sum(0.8 * bits + 2 * bits_for(words) for words in levels)
    return luts


def _scores(shape: IndexedShape, copies: int) -> float:
    sums = sums_of(shape)
    return (1.2 * copies + 1.5 * sums.decide) * sums.scores * sums.score_bits


def _buffers(beats: int, buffers: int, items: int, bits: int, family: Family) -> Area:
    """Estimates the RAM of one reader. With one item in a beat, the register after it can be a block's."""
    luts, blocks = memory_area(beats * buffers, items * bits, family, clocked=items == 1)
    return Area(luts + bits * multiplexer_luts(items, family), blocks)


def _threads(shape: IndexedShape, index: Threads, family: Family) -> tuple[float, list[_Memory]]:
    feed = index.feed
    count = index.copies * len(index.walkers)
    beats = feed.beats(shape)
    memories = [(count, _buffers(beats, index.buffers, feed.channels, feed.cut_bits, family))]
    luts = _scores(shape, index.copies) + 15 * index.copies
    if index.sets:
        memories.append((count, _buffers(index.sets.beats, index.buffers, index.sets.per_beat, 1, family)))
        memories.append((1, _buffers(beats, 2, feed.channels, feed.code_bits, family)))
        luts += 50 + 2 * count
    for k in range(len(index.walkers)):
        bank = shape.banks[walker_name(k)]
        addends = sum(map(len, index.kinds(shape, k)))
        own = feed.cut_bits + 2 * bank.index_bits + 4 + addends * (index.value_bits + 4)
        luts += index.copies * own
    return luts, memories


def _symmetric(shape: IndexedShape, index: Symmetric, family: Family) -> tuple[float, list[_Memory]]:
    feed = index.feed
    count = index.depth * len(index.units)
    codes = memory_area(2 * feed.beats(shape), feed.channels * feed.cut_bits, family, clocked=False)
    picking = feed.cut_bits * multiplexer_luts(feed.channels, family)
    addends = sum(len(index.scores(shape, unit)) for unit in range(len(index.units)))
    luts = _scores(shape, 1) + count * 0.7 * feed.cut_bits + addends * (index.value_bits + 2)
    return luts, [(count, Area(codes.luts + picking, 0))]


def _bank(shape: IndexedShape, bank: Bank, family: Family) -> list[Area]:
    depth = built_depth(bank.depth << shape.hardware.live_writes) if bank.depth > 1 else 1
    widths = bank.columns or (bank.layout.bits,)
    return [memory_area(depth, bits, family, one_port=bank.one_port) for bits in widths]


def compact_area(shape: IndexedShape, family: Family) -> tuple[float, float]:
    index = shape.index
    copies = {}
    if isinstance(index, Threads):
        logic, memories = _threads(shape, index, family)
        copies = {walker_name(k): index.copies for k in range(len(index.walkers))}
    elif isinstance(index, Symmetric):
        logic, memories = _symmetric(shape, index, family)
    else:
        return indexed_area(shape, family)
    logic += _feed(shape, index) + port_luts(shape)
    for name, bank in shape.banks.items():
        memories += [(copies.get(name, 1), area) for area in _bank(shape, bank, family)]
    luts = logic * family.indexed + sum(count * area.luts for count, area in memories)
    return luts, sum(count * area.blocks for count, area in memories)

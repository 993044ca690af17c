"""Counts what a model uses in compact storage, before synthesis."""

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.compact_forest import CompactIndex
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers
from tcamgen.design.indexed.forests.forest import sums_of
from tcamgen.design.indexed.forests.symmetric import Symmetric
from tcamgen.design.indexed.forests.walkers import walker_name
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.memories import Area, memory_area, multiplexer_luts
from ...chips.usage import Usage
from ..common.cost import add_bank, shared_usage
from ..common.ranking import compact_price
from .cost import forest_usage

# Up to this depth, a comparison's own 6-input LUTs pick its code from the pieces of a LUT RAM.
_MERGED_WORDS = 96


def _add_feed(usage: Usage, shape: IndexedShape, index: CompactIndex) -> None:
    feed = index.feed
    for channel, levels in enumerate(feed.binners):
        bits = feed.key_bits(shape, channel)
        waiting = sum(codec.type.bits for codec in shape.codecs[channel :: feed.channels])
        if feed.is_shifted(shape, channel):
            usage.add({"query_shift": waiting})
        elif feed.beats(shape) > 1:
            usage.add({"query_multiplexer": 0.31 * waiting})
        searching = sum(0.8 * bits + 2 * bits_for(words) for words in levels)
        usage.add({"compact_binners": 1.3 * bits * feed.missing + searching})


def _scores(shape: IndexedShape, copies: int) -> float:
    sums = sums_of(shape)
    return (1.2 * copies + 1.5 * sums.decide) * sums.scores * sums.score_bits


def _buffers(beats: int, buffers: int, items: int, bits: int, family: Family) -> Area:
    """Estimates the RAM of one reader. With one item in a beat, the register after it can be a block's."""
    area = memory_area(beats * buffers, items * bits, family, clocked=items == 1)
    return area._replace(luts=area.luts + bits * multiplexer_luts(items, family))


def _add_walkers(usage: Usage, shape: IndexedShape, index: CompactWalkers, family: Family) -> None:
    feed = index.feed
    count = index.copies * len(index.walkers)
    beats = feed.beats(shape)
    usage.add_memories(_buffers(beats, index.buffers, feed.channels, feed.cut_bits, family), count)
    luts = _scores(shape, index.copies) + 15 * index.copies
    if index.sets:
        usage.add_memories(_buffers(index.sets.beats, index.buffers, index.sets.per_beat, 1, family), count)
        usage.add_memories(_buffers(beats, 2, feed.channels, feed.code_bits, family))
        luts += 50 + 2 * count
    for k in range(len(index.walkers)):
        bank = shape.banks[walker_name(k)]
        addends = sum(map(len, index.kinds(shape, k)))
        own = feed.cut_bits + 2 * bank.index_bits + 4 + addends * (index.value_bits + 4)
        luts += index.copies * own
    usage.add({"threads": luts})


def _add_symmetric(usage: Usage, shape: IndexedShape, index: Symmetric, family: Family) -> None:
    feed = index.feed
    count = index.depth * len(index.units)
    depth = 2 * feed.beats(shape)
    bits = feed.channels * feed.cut_bits
    codes = memory_area(depth, bits, family, clocked=False)
    if family.inputs == 6 and depth <= _MERGED_WORDS:
        codes = Area(-(-depth // 32) * bits * 2 / 3 + feed.cut_bits / 3, 0)
    luts = codes.luts + feed.cut_bits * multiplexer_luts(feed.channels, family)
    # Three comparisons share one memory.
    usage.add_memories(Area(luts, 0, -(-codes.bits_in_flip_flops // 3)), count)
    addends = sum(len(index.scores(shape, unit)) for unit in range(len(index.units)))
    usage.add(
        {"symmetric": _scores(shape, 1) + count * 0.7 * feed.cut_bits + addends * (index.value_bits + 2)}
    )


def compact_usage(shape: IndexedShape, family: Family) -> Usage:
    index = shape.index
    assert isinstance(index, CompactWalkers | Symmetric)
    copies = index.copied_banks
    usage = shared_usage(shape)
    _add_feed(usage, shape, index)
    if isinstance(index, CompactWalkers):
        _add_walkers(usage, shape, index, family)
    else:
        _add_symmetric(usage, shape, index, family)
    for name, bank in shape.banks.items():
        add_bank(usage, shape, bank, family, copies.get(name, 1))
    return usage


def price(shape: IndexedShape) -> float:
    """Prices any plan for a model. Compact storage may also take the pipelines of indexed storage."""
    return compact_price(shape, compact_usage if isinstance(shape.index, CompactIndex) else forest_usage)

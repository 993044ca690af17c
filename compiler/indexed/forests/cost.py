"""Counts what the walkers and the pipelines of indexed storage use, before synthesis."""

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.forest import Feed, Forest, sums_of
from tcamgen.design.indexed.forests.pipelines import Pipelines
from tcamgen.design.indexed.forests.walkers import Walkers
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.memories import memory_area
from ...chips.usage import Usage
from ..common.cost import OR_LUTS, PICK_LUTS, add_banks, shared_usage
from ..common.ranking import indexed_price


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
    own = OR_LUTS * shape.cells if beats > 1 else 0
    if feed.has_missing(shape):
        own += 1.3 * sum(keys)
    own += sum(cuts.bit_length() * 0.9 * bits for cuts, bits in zip(feed.cuts, keys))
    own += 1.5 * sums.scores * sums.score_bits * sums.decide
    picked = feed.channels * (1 if feed.stored else beats)
    code_multiplexer = PICK_LUTS * picked * code if picked > 1 else 0
    walker = code_multiplexer + 0.7 * code + PICK_LUTS * feed.set_bins + 3
    if feed.stored:
        walker += _rough_codes(shape, feed)
    return own, walker


def _walkers(shape: IndexedShape, index: Walkers) -> float:
    own, test = _feed(shape, index)
    sums = sums_of(shape)
    walkers = range(len(index.walkers))
    copy = sum(test + 3.5 * index.node_bits(shape, k) + 1.1 * index.value_bits(shape, k) for k in walkers)
    return own + index.copies * (copy + 1.5 * sums.scores * sums.score_bits + 10)


def _pipelines(shape: IndexedShape, index: Pipelines) -> float:
    own, test = _feed(shape, index)
    sums = sums_of(shape)
    deepest = max(len(group.sizes) for group in index.groups)
    own += deepest * index.feed.channels * index.feed.code_bits(shape) + sums.scores * sums.score_bits
    for k, group in enumerate(index.groups):
        level = test + 2 * bits_for(sum(group.sizes)) + 2
        own += len(group.sizes) * level + 1.1 * index.value_bits(shape, k)
    return own


def _luts(shape: IndexedShape) -> float:
    index = shape.index
    assert isinstance(index, Walkers | Pipelines)
    return _walkers(shape, index) if isinstance(index, Walkers) else _pipelines(shape, index)


def _add_codes(usage: Usage, shape: IndexedShape, index: Walkers | Pipelines, family: Family) -> None:
    """Counts what keeps a query's codes. `_feed` has only a guess at their RAMs, which this replaces."""
    feed = index.feed
    beats = feed.beats(shape)
    bits = feed.channels * feed.code_bits(shape)
    if isinstance(index, Walkers):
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


def forest_usage(shape: IndexedShape, family: Family) -> Usage:
    assert isinstance(shape.index, Walkers | Pipelines)
    usage = shared_usage(shape)
    usage.add({shape.index.use: _luts(shape)})
    _add_codes(usage, shape, shape.index, family)
    add_banks(usage, shape, family)
    return usage


def price(shape: IndexedShape) -> float:
    return indexed_price(shape, _luts(shape))

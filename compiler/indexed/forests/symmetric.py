"""Plans the units for symmetric trees, and writes their words.

Any tree that has only a few distinct splits is taken as symmetric. Its table has a leaf for every
combination of their answers, including combinations that no input gives.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from tcamgen.design import limits
from tcamgen.design.image import Image
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.compact_feed import CompactFeed
from tcamgen.design.indexed.forests.forest import sums_of
from tcamgen.design.indexed.forests.symmetric import Symmetric, leaves_name, tests_name
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.splits import FlatTree, KeySplit
from tcamgen.encodings.errors import InputError

from .compact_features import CompactFeatures
from .needs import Needs
from .walkers import alike_slots

# More units can cost less, if they fill their blocks better. Up to this many times the fewest are tried.
_MORE_UNITS = 2
_MOST_WORDS = 16  # With more words than this for each leaf, the trees are far from symmetric.


def _questions(splits: FlatTree) -> list[KeySplit]:
    return [split for split in dict.fromkeys(splits) if split]


def _low_features(features: CompactFeatures, feed: CompactFeed) -> set[int] | None:
    """Returns the features whose missing values go left, or None if that differs from split to split."""
    lows = set()
    for field, splits in enumerate(features.splits):
        sides = {features.threshold(feed, split).parts["missing_left"] for split in splits}
        if len(sides) > 1:
            return None
        if any(sides):
            lows.add(field)
    return lows


def plan_symmetric(needs: Needs, clocks: int) -> Iterator[Symmetric]:
    """Yields nothing unless the trees are symmetric.

    With room for other trees, the model must also be CatBoost's. Another library's next model may not be
    symmetric.
    """
    sums = needs.sums
    if needs.features.sets or needs.expects_sets:
        return
    if needs.holds_other_trees and needs.image.reading.library != "catboost":
        return
    depth = max(1, bits_for(needs.room.leaves), *(len(_questions(splits)) for splits in needs.image.trees))
    if (
        clocks < 2
        or depth > limits.SYMMETRIC_DEPTH
        or len(sums.slots) << depth > _MOST_WORDS * sums.starts[-1]
    ):
        return
    feeds = needs.feeds(clocks, symmetric=True)
    if _low_features(needs.features, feeds[0]) is None:
        return
    kinds = alike_slots(sums, [0] * len(sums.slots))
    most = max(map(len, kinds))
    fewest = -(-most // clocks)
    for turns in sorted({-(-most // count) for count in range(fewest, _MORE_UNITS * fewest + 1)}):
        units = [tuple(slots[k : k + turns]) for slots in kinds for k in range(0, len(slots), turns)]
        for feed in feeds:
            interval = max(turns, feed.clocks(len(needs.table.names)), 2)
            yield Symmetric(feed, interval, needs.value_bits, tuple(units), depth)


def _table(
    splits: FlatTree, values: Sequence[int], bits: dict[KeySplit, tuple[int, bool]], size: int
) -> list[int]:
    """Returns the value for each combination of answers.

    `bits` gives the bit of each split, and whether its sides are swapped there.
    """
    table = np.zeros(size, object)
    leaves = iter(values)
    waiting = [np.arange(size)]
    for split in splits:
        numbers = waiting.pop()
        if split is None:
            table[numbers] = next(leaves)
            continue
        bit, swapped = bits[split]
        goes_right = (numbers >> bit & 1) != swapped
        waiting += (numbers[goes_right], numbers[~goes_right])
    return list(table)


def symmetric_lows(index: Symmetric, image: Image, features: CompactFeatures) -> set[int]:
    """Returns the features whose missing values go left. Refuses a model that the units cannot hold."""
    lows = None if features.sets else _low_features(features, index.feed)
    if lows is None or any(len(_questions(splits)) > index.depth for splits in image.trees):
        raise InputError(
            f"does not fit: the hardware holds only symmetric trees of depth {index.depth}; compile it anew"
        )
    return lows


def write_symmetric(
    shape: IndexedShape,
    index: Symmetric,
    image: Image,
    features: CompactFeatures,
    memories: dict[str, list[int]],
) -> None:
    sums = sums_of(shape)
    test_of = cache(lambda split: features.threshold(index.feed, split))
    size = 1 << index.depth
    mask = (1 << sums.leaf_bits) - 1
    for unit, slots in enumerate(index.units):
        scores = range(len(index.scores(shape, unit)))
        for turn, slot in enumerate(slots):
            if not image.trees[slot]:
                continue
            parts: dict[str, int] = {}
            bits = {}
            for bit, split in enumerate(_questions(image.trees[slot])):
                test = test_of(split)
                parts |= {f"feature{bit}": test.parts["feature"], f"cut{bit}": test.parts["cut"]}
                bits[split] = (bit, test.swapped)
            memories[tests_name(unit)][turn] = shape.banks[tests_name(unit)].layout.pack(**parts)
            values = [
                sum((row.payload >> k * sums.leaf_bits & mask) << k * index.value_bits for k in scores)
                for row in image.rows[sums.starts[slot] : sums.starts[slot + 1]]
                if row
            ]
            table = _table(image.trees[slot], values, bits, size)
            memories[leaves_name(unit)][turn * size : (turn + 1) * size] = table

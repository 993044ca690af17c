"""Computes what the walkers of a model answer."""

from collections.abc import Callable, Iterator

import numpy as np

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.forest import Feed, Forest, binner_name, setting_name, sums_of
from tcamgen.design.indexed.forests.pipelines import Pipelines, group_name, leaves_name
from tcamgen.design.indexed.forests.walkers import BOTH_LEAVES, RIGHT_LEAF, Walkers, walker_name
from tcamgen.design.indexed.search import level_name
from tcamgen.design.scores import results_of
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from .memories import Arrays, Parts

_Test = Callable[[Parts], np.ndarray]  # It tells whether each query goes right at its node.
_Leaves = Iterator[tuple[int, np.ndarray]]  # Each item is a slot, and the values of each query's leaf in it.


def _tester(arrays: Arrays, feed: Feed, batch: Batch) -> _Test:
    shape = arrays.shape
    keys = arrays.keys(batch)
    missing = (1 << feed.code_bits(shape)) - 1
    queries = np.arange(keys.shape[1])
    codes = np.zeros((feed.beats(shape) << bits_for(feed.channels), len(queries)), np.int64)
    for field, (codec, key) in enumerate(zip(shape.codecs, keys)):
        beat, channel = divmod(field, feed.channels)
        code = (
            arrays.descend(binner_name(channel), feed.cuts[channel] + 1, key[None], beat)
            if feed.cuts
            else key
        )
        codes[feed.selector(field)] = np.where(key >= codec.type.missing, missing, code)

    def goes_right(node: Parts) -> np.ndarray:
        code = codes[node["feature"], queries]
        right = code > node["cut"]
        if feed.set_bins:
            right = np.where(node["is_set"], node["cut"] >> code % feed.set_bins & 1, right)
        if feed.has_missing(shape):
            right = np.where(code == missing, 1 - node["missing_left"], right)
        return right.astype(bool)

    return goes_right


def _walkers(arrays: Arrays, index: Walkers, goes_right: _Test, count: int) -> _Leaves:
    for k, slots in enumerate(index.walkers):
        name = walker_name(k)
        room = 1 << index.node_bits(arrays.shape, k)
        for tree, slot in enumerate(slots):
            word = np.zeros(count, np.int64)
            turned = np.full(count, room - 1)
            walking = np.ones(count, bool)
            while walking.any():
                node = arrays.at(name, tree * room + word)
                right = goes_right(node)
                skip = node["skip"]
                turned = np.where(walking & right, word, turned)
                walking &= (skip != BOTH_LEAVES) & (skip != np.where(right, RIGHT_LEAF % room, 1))
                word = word + walking * np.where(right, skip, 1)
            yield slot, arrays[name]["value"][tree * room + turned]


def _pipelines(arrays: Arrays, index: Pipelines, goes_right: _Test, count: int) -> _Leaves:
    for k, group in enumerate(index.groups):
        for tree, slot in enumerate(group.slots):
            child = np.full(count, 2 * tree + 1)
            for level in range(len(group.sizes)):
                node = arrays.at(level_name(group_name(k), level), child // 2 * (child % 2))
                child = np.where(child % 2, np.where(goes_right(node), node["right"], node["left"]), child)
            yield slot, arrays[leaves_name(k)]["value"][child // 2]


def walk_forest(arrays: Arrays, index: Forest, batch: Batch) -> Answers:
    sums = sums_of(arrays.shape)
    count = len(batch[0])
    goes_right = _tester(arrays, index.feed, batch)
    assert isinstance(index, Walkers | Pipelines)
    leaves = (
        _walkers(arrays, index, goes_right, count)
        if isinstance(index, Walkers)
        else _pipelines(arrays, index, goes_right, count)
    )
    totals = np.zeros((count, sums.scores), np.int64)
    for slot, values in leaves:
        for k, score in enumerate(sums.slots[slot].scores):
            totals[:, score] += ((values >> k * sums.leaf_bits) & ((1 << sums.leaf_bits) - 1)).astype(
                np.int64
            )
    settings = [int(arrays[setting_name(k)]["value"][0]) for k in range(len(sums.setting_bits()))]
    if sums.has_offsets:
        totals += settings[: sums.scores]
    return results_of(sums, totals, settings[-1] - sums.sign_bit if sums.has_threshold else 0)

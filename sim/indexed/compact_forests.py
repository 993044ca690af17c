"""Computes what the indexes of compact storage answer for a model."""

import numpy as np

from tcamgen.design.indexed.forests.compact_feed import SERIAL_CUTS, CompactFeed, features_name, level_words
from tcamgen.design.indexed.forests.compact_forest import THRESHOLD, CompactIndex, bias_name
from tcamgen.design.indexed.forests.compact_walkers import CompactWalkers
from tcamgen.design.indexed.forests.forest import PACE, binner_name, sums_of
from tcamgen.design.indexed.forests.sets import SET_BEATS, Sets
from tcamgen.design.indexed.forests.symmetric import Symmetric, leaves_name, tests_name
from tcamgen.design.indexed.forests.walkers import THREADS, walker_name
from tcamgen.design.indexed.search import level_name
from tcamgen.design.scores import results_of
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from .memories import Arrays, Parts


def _bins(arrays: Arrays, feed: CompactFeed, field: int, key: np.ndarray) -> np.ndarray:
    beat, channel = divmod(field, feed.channels)
    *earlier, cuts = arrays[features_name(channel)]["cuts"][: beat + 1].tolist()
    every = (1 << feed.key_bits(arrays.shape, channel)) - 1
    if feed.serial:
        first = 1 + sum(earlier)
        return np.searchsorted(every - arrays[SERIAL_CUTS]["cut"][first : first + cuts], key)
    bins = np.zeros(len(key), np.int64)
    for level, height in enumerate(reversed(range(len(feed.binners[channel])))):
        base = sum(level_words(count, height) for count in earlier)
        exists = (2 * bins + 1) << height <= cuts
        node = arrays.at(level_name(binner_name(channel), level), (base + bins) * exists)
        bins = 2 * bins + (exists & (key > every - node["cut"]))
    return bins


def _codes(arrays: Arrays, feed: CompactFeed, batch: Batch) -> np.ndarray:
    """Returns a row of codes for each selector. Rows that belong to no feature are zero."""
    shape = arrays.shape
    codes = np.zeros((2 << feed.selectors(shape).bit_length(), len(batch[0])), np.int64)
    for field, (codec, key) in enumerate(zip(shape.codecs, arrays.keys(batch))):
        code = key
        if feed.is_binned:
            beat, channel = divmod(field, feed.channels)
            facts = {name: int(values[beat]) for name, values in arrays[features_name(channel)].items()}
            bins = _bins(arrays, feed, field, key)
            is_missing = (key >= codec.type.missing) | (2 * bins + 1 == facts["marker"])
            code = np.where(is_missing, 0 if facts["missing_low"] else (1 << feed.code_bits) - 1, bins)
        codes[feed.selector(field)] = code
    return codes


def _set_answers(
    arrays: Arrays, index: CompactWalkers, sets: Sets, codes: np.ndarray, walker: int
) -> np.ndarray:
    """Returns a row of answers for each of a walker's sets."""
    beats = arrays[SET_BEATS]
    rows = beats["base"][:, None] + (codes[beats["feature"]] + 1) % (1 << index.feed.code_bits)
    bank, first = sets.place(walker)
    table = arrays[bank]["right"]
    words = table[rows % len(table)]  # A beat that this walker does not use may point anywhere.
    return np.stack([words >> (first + k) & 1 for k in range(sets.per_beat)], axis=1).reshape(
        sets.capacity, -1
    )


def _goes_right(
    arrays: Arrays, index: CompactWalkers, node: Parts, codes: np.ndarray, answers: np.ndarray | None
) -> np.ndarray:
    queries = np.arange(codes.shape[1])
    missing = (1 << index.feed.cut_bits) - 1
    code = codes[node["feature"], queries] & missing
    right = (code > node["cut"]) & ~((code == missing) & (node["missing_left"] == 1))
    if answers is not None:
        is_set = node["feature"] >= index.feed.selectors(arrays.shape)
        right = np.where(is_set, answers[node["cut"] * is_set, queries] == 1, right)
    return np.asarray(right)


def _walk(arrays: Arrays, index: CompactWalkers, codes: np.ndarray, walker: int, totals: np.ndarray) -> None:
    """Adds a walker's deltas to the totals. As in the hardware, a thread stops when its time is over."""
    shape = arrays.shape
    frame = max(index.interval, int(arrays[PACE]["value"][0]) + 1)
    answers = _set_answers(arrays, index, index.sets, codes, walker) if index.sets else None
    kinds = index.kinds(shape, walker)
    bits = index.value_bits + 1
    sign = 1 << index.value_bits
    for start in index.chain_starts(shape, walker)[:-1]:
        word = np.full(len(totals), start)
        for _ in range(frame * index.walk_frames // THREADS):
            node = arrays.at(walker_name(walker), word)
            if not (node["skip"] | node["left_is_split"] | node["right_is_split"]).any():
                break
            right = _goes_right(arrays, index, node, codes, answers)
            for kind, scores in enumerate(kinds):
                adds = right & (node["kind"] == kind)
                for k, score in enumerate(scores):
                    delta = ((node["delta"] >> k * bits) & ((1 << bits) - 1)).astype(np.int64)
                    totals[:, score] += adds * ((delta ^ sign) - sign)
            goes_on = np.where(right, node["right_is_split"] > node["left_is_split"], node["left_is_split"])
            word = word + np.where(goes_on, 1, node["skip"])


def _answers(arrays: Arrays, totals: np.ndarray) -> Answers:
    sums = sums_of(arrays.shape)
    biases = [int(arrays[bias_name(score)]["value"][0]) for score in range(sums.scores)]
    totals = (totals + biases) % (1 << sums.score_bits)
    threshold = int(arrays[THRESHOLD]["value"][0]) - sums.sign_bit if sums.has_threshold else 0
    return results_of(sums, totals, threshold)


def _start(arrays: Arrays, index: CompactIndex, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Returns the queries' codes, and totals of zero."""
    totals = np.zeros((len(batch[0]), sums_of(arrays.shape).scores), np.int64)
    return _codes(arrays, index.feed, batch), totals


def walk_compact(arrays: Arrays, index: CompactWalkers, batch: Batch) -> Answers:
    codes, totals = _start(arrays, index, batch)
    for walker in range(len(index.walkers)):
        _walk(arrays, index, codes, walker, totals)
    return _answers(arrays, totals)


def look_up_symmetric(arrays: Arrays, index: Symmetric, batch: Batch) -> Answers:
    codes, totals = _start(arrays, index, batch)
    codes &= (1 << index.feed.cut_bits) - 1
    for unit in range(len(index.units)):
        tests = arrays[tests_name(unit)]
        leaf = np.arange(index.turns)[:, None] << index.depth  # It has a row for each tree.
        for k in range(index.depth):
            leaf = leaf | (codes[tests[f"feature{k}"]] > tests[f"cut{k}"][:, None]).astype(np.int64) << k
        values = arrays[leaves_name(unit)]["value"][leaf]
        for k, score in enumerate(index.scores(arrays.shape, unit)):
            own = (values >> k * index.value_bits) & ((1 << index.value_bits) - 1)
            totals[:, score] += own.astype(np.int64).sum(axis=0)
    return _answers(arrays, totals)

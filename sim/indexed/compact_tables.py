"""Computes what the compact indexes of routes and keys answer."""

import numpy as np

from tcamgen.design.indexed.compact.keys import Quotients, rest_name
from tcamgen.design.indexed.compact.routes import CUTS, Routes
from tcamgen.design.indexed.hashed import slot_name
from tcamgen.design.indexed.range_pages import SHIFT_UNIT
from tcamgen.design.indexed.ranges import ANSWERS, SEARCH
from tcamgen.design.indexed.search import level_name
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from ..results import pack_queries
from .memories import Arrays, Parts


def _slice(words: np.ndarray, number: np.ndarray | int, bits: int) -> np.ndarray:
    """Returns one of the equal parts of each word."""
    return np.asarray(words.astype(object) >> number * bits & (1 << bits) - 1)


def _answers(words: np.ndarray, payload_bits: int) -> Answers:
    return {"hit": (words >> payload_bits).astype(bool), "payload": words & (1 << payload_bits) - 1}


def _branch(passed: list[np.ndarray], bits: int, count: int) -> np.ndarray:
    """Does a binary search among the comparisons of each of `count` keys. An absent cut is never passed."""
    table = np.zeros((1 << bits, count), bool)
    table[1 : len(passed) + 1] = np.reshape(passed, (len(passed), count))
    child = np.zeros(count, np.int64)
    for height in reversed(range(bits)):
        child += table[child + (1 << height), np.arange(count)] * (1 << height)
    return child


def _word_at(arrays: Arrays, bank: str, index: np.ndarray) -> Parts:
    """Only a damaged image leads past the last word."""
    return arrays.at(bank, np.minimum(index, arrays.shape.banks[bank].depth - 1))


def search_routes(arrays: Arrays, index: Routes, batch: Batch) -> Answers:
    shape = arrays.shape
    count = len(batch[0])
    fields = arrays.keys(batch).astype(object)
    key = np.zeros(count, object)
    for field in index.fields:
        key = key << shape.codecs[field].type.bits | fields[field]
    number = np.zeros(count, np.int64)
    for level in range(index.levels):
        node = _word_at(arrays, level_name(SEARCH, level), number)
        passed = [key + node[cut] >> shape.cells for cut in CUTS if cut in node]
        number = 4 * number + _branch(passed, 2, count)
    page = _word_at(arrays, ANSWERS, number)
    form = index.page_form(shape)
    bits = form.window_bits
    window = key >> page["shift"] * SHIFT_UNIT & (1 << bits) - 1
    passed = [window + _slice(page["cuts"], k, bits) >> bits for k in range(form.ranges - 1)]
    chosen = _branch(passed, (form.ranges - 1).bit_length(), count)
    return _answers(_slice(page["answers"], chosen, form.answer_bits), shape.payload_bits)


def search_quotients(arrays: Arrays, index: Quotients, batch: Batch) -> Answers:
    shape = arrays.shape
    queries = pack_queries(shape, batch)
    key_bits = index.slot(shape).widths["key"]
    sought = np.array(queries, object) >> index.implied_bits
    found = np.zeros(len(queries), object)
    for way in range(index.ways):
        bucket = np.array([index.bucket(way, key) for key in queries])
        for slot in range(index.slots):
            words = arrays.words(slot_name(way, slot))[bucket]
            if index.shared_bits:
                words |= _slice(
                    arrays.words(rest_name(way))[bucket], slot, index.shared_bits
                ) << index.own_bits(shape)
            answer = words >> key_bits
            matches = (_slice(words, 0, key_bits) == sought) & (answer >> shape.payload_bits == 1)
            found[matches] |= answer[matches]
    return _answers(found, shape.payload_bits)

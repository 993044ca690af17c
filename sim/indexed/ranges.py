"""Computes what the indexes of ranges answer."""

import numpy as np

from tcamgen.design.indexed.ranges.pages import SHIFT_UNIT
from tcamgen.design.indexed.ranges.ranges import ANSWERS, SEARCH, Ranges
from tcamgen.design.indexed.ranges.routes import CUTS, Routes
from tcamgen.design.indexed.search import level_name
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from .memories import Arrays, Parts
from .words import answers_in, lowest_row, part_of


def search_ranges(arrays: Arrays, index: Ranges, batch: Batch) -> Answers:
    place = arrays.descend(SEARCH, index.ranges, arrays.keys(batch))
    return lowest_row(len(place), [(np.ones(len(place), bool), arrays.at(ANSWERS, place))])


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
        passed = [(key + node[cut]) >> shape.cells for cut in CUTS if cut in node]
        number = 4 * number + _branch(passed, 2, count)
    page = _word_at(arrays, ANSWERS, number)
    form = index.page_form(shape)
    bits = form.window_bits
    window = (key >> page["shift"] * SHIFT_UNIT) & ((1 << bits) - 1)
    passed = [(window + part_of(page["cuts"], k, bits)) >> bits for k in range(form.ranges - 1)]
    chosen = _branch(passed, (form.ranges - 1).bit_length(), count)
    return answers_in(part_of(page["answers"], chosen, form.answer_bits), shape.payload_bits)

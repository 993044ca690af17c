"""Computes what the indexes of rules and keys answer."""

import numpy as np

from tcamgen.design.indexed.hashed import Hashed, slot_name
from tcamgen.design.indexed.pages import Pages, field_part, line_name, tree_name
from tcamgen.design.indexed.ranges import ANSWERS, SEARCH, Ranges
from tcamgen.design.indexed.terms import Form
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from ..results import pack_queries
from .memories import Arrays, Parts, whole


def _lowest_row(count: int, lines: list[tuple[np.ndarray, Parts]]) -> Answers:
    """Returns the answer of the matching line that has the lowest row."""
    hit = np.zeros(count, bool)
    first = np.zeros(count, np.int64)
    payload = np.zeros(count, object)
    for matches, entry in lines:
        wins = matches & (entry["used"] == 1) & (~hit | (entry["row"] < first))
        hit[wins] = True
        first[wins] = entry["row"][wins]
        payload[wins] = entry["payload"][wins].astype(object)
    return {"hit": hit, "first": first, "payload": payload}


def search_ranges(arrays: Arrays, index: Ranges, batch: Batch) -> Answers:
    place = arrays.descend(SEARCH, index.ranges, arrays.keys(batch))
    return _lowest_row(len(place), [(np.ones(len(place), bool), arrays.at(ANSWERS, place))])


def _accepts(form: Form, bits: int, terms: np.ndarray, keys: np.ndarray) -> np.ndarray:
    layout = form.layout(bits)
    accepted = np.zeros(len(keys), bool)
    for k in range(form.alternatives):
        term = {
            name: whole(terms >> k * layout.bits + layout.starts[name] & (1 << width) - 1, width)
            for name, width in layout.widths.items()
        }
        tests = [np.ones(len(keys), bool)]
        if "prefix" in term:
            marker = term["prefix"] & -term["prefix"]
            tests.append((2 * keys ^ term["prefix"]) // 2 < marker)
        if "high" in term:
            tests += [term["low"] <= keys, keys <= term["high"]]
        if "mask" in term:
            tests.append((keys ^ term["low"]) & term["mask"] == 0)
        accepted |= np.logical_and.reduce(tests)
    return accepted


def search_pages(arrays: Arrays, index: Pages, batch: Batch) -> Answers:
    keys = arrays.keys(batch)
    lines = []
    for k, tree in enumerate(index.trees):
        page = arrays.descend(tree_name(k), tree.pages, keys)
        for entry in (arrays.at(line_name(k, line), page) for line in range(tree.lines)):
            fields = enumerate(zip(index.forms, arrays.shape.codecs))
            tests = [_accepts(form, c.type.bits, entry[field_part(j)], keys[j]) for j, (form, c) in fields]
            lines.append((np.logical_and.reduce(tests), entry))
    return _lowest_row(keys.shape[1], lines)


def search_hashed(arrays: Arrays, index: Hashed, batch: Batch) -> Answers:
    queries = pack_queries(arrays.shape, batch)
    lines = []
    keys = whole(np.array(queries, object), arrays.shape.cells)
    for way in range(index.ways):
        bucket = np.array([index.bucket(way, key) for key in queries])
        for entry in (arrays.at(slot_name(way, slot), bucket) for slot in range(index.slots)):
            lines.append((entry["key"] == keys, entry))
    return _lowest_row(len(keys), lines)

"""Computes what the hash tables answer."""

import numpy as np

from tcamgen.design.indexed.keys.hashed import Hashed, slot_name
from tcamgen.design.indexed.keys.quotients import Quotients, rest_name
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from ..results import pack_queries
from .memories import Arrays, whole
from .words import answers_in, lowest_row, part_of


def search_hashed(arrays: Arrays, index: Hashed, batch: Batch) -> Answers:
    queries = pack_queries(arrays.shape, batch)
    lines = []
    keys = whole(np.array(queries, object), arrays.shape.cells)
    for way in range(index.ways):
        bucket = np.array([index.bucket(way, key) for key in queries])
        for entry in (arrays.at(slot_name(way, slot), bucket) for slot in range(index.slots)):
            lines.append((entry["key"] == keys, entry))
    return lowest_row(len(keys), lines)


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
                words |= part_of(
                    arrays.words(rest_name(way))[bucket], slot, index.shared_bits
                ) << index.own_bits(shape)
            answer = words >> key_bits
            matches = (part_of(words, 0, key_bits) == sought) & (answer >> shape.payload_bits == 1)
            found[matches] |= answer[matches]
    return answers_in(found, shape.payload_bits)

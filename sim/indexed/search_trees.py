"""Computes what search trees answer."""

import numpy as np

from tcamgen.design.indexed.search_trees.terms import Form
from tcamgen.design.indexed.search_trees.trees import SearchTrees, field_part, line_name, tree_name
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers
from .memories import Arrays, whole
from .words import lowest_row


def _accepts(form: Form, bits: int, terms: np.ndarray, keys: np.ndarray) -> np.ndarray:
    layout = form.layout(bits)
    accepted = np.zeros(len(keys), bool)
    for k in range(form.alternatives):
        term = {
            name: whole((terms >> (k * layout.bits + layout.starts[name])) & ((1 << width) - 1), width)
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


def search_trees(arrays: Arrays, index: SearchTrees, batch: Batch) -> Answers:
    keys = arrays.keys(batch)
    lines = []
    for k, tree in enumerate(index.trees):
        page = arrays.descend(tree_name(k), tree.pages, keys)
        for entry in (arrays.at(line_name(k, line), page) for line in range(tree.lines)):
            fields = enumerate(zip(index.forms, arrays.shape.codecs))
            tests = [_accepts(form, c.type.bits, entry[field_part(j)], keys[j]) for j, (form, c) in fields]
            lines.append((np.logical_and.reduce(tests), entry))
    return lowest_row(keys.shape[1], lines)

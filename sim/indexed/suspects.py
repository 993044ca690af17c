"""Finds inputs on which the memories of an indexed table disagree with its rules.

Inputs that are made from the rules alone would miss a word that no rule accounts for, such as that of a rule
that was removed. So the corners of every stored word are tried too. They are too many to simulate, but the
golden model takes them quickly, and only those that it gets wrong go on to the Verilog.
"""

from collections.abc import Callable, Iterator

import numpy as np

from tcamgen.compiler.indexed.keys.hashed import held_entries
from tcamgen.compiler.indexed.ranges.moves import range_index, stored_bounds
from tcamgen.compiler.indexed.ranges.spans import JoinedKey
from tcamgen.compiler.indexed.search_trees.edits import held_words
from tcamgen.compiler.indexed.search_trees.store import search_trees_of
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.ranges.ranges import ANSWERS
from tcamgen.design.indexed.search_trees.trees import field_part
from tcamgen.readers.queries.inputs import bits_array

from ..expected import expected_answers
from .golden import IndexedGolden
from .witnesses import Keys

_MOST_SUSPECTS = 16


def _ends_of_ranges(design: IndexedDesign) -> Iterator[Keys]:
    shape = design.shape
    index = range_index(shape)
    form = index.page_form(shape)
    key = JoinedKey(shape, index.key_fields)
    bounds = stored_bounds(shape, design.image.memories)
    for word, low, stop in zip(design.image.memories[ANSWERS], bounds, bounds[1:]):
        starts = [start for start, _ in form.steps(word, low, stop)] if low < stop else []
        for start, end in zip(starts, [*starts[1:], stop]):
            yield from map(key.split, (start, end - 1))


def _corners_in_pages(design: IndexedDesign) -> Iterator[Keys]:
    index = search_trees_of(design.shape)
    entry = index.entry(design.shape)
    for word in held_words(design):
        fields = [
            form.unpack(entry.part(word, field_part(k)), codec.type.bits)
            for k, (form, codec) in enumerate(zip(index.forms, design.shape.codecs))
        ]
        yield [max(terms[0].low, 0) for terms in fields]
        yield [max(terms[-1].high, 0) for terms in fields]


def _stored_keys(design: IndexedDesign) -> Iterator[Keys]:
    fields = list(zip(design.shape.query_starts, design.shape.codecs))
    for word in held_entries(design):
        yield [(word >> start) % codec.type.size ^ codec.type.offset for start, codec in fields]


_STORED_CORNERS: dict[str, Callable[[IndexedDesign], Iterator[Keys]]] = {
    "ranges": _ends_of_ranges,
    "pages": _corners_in_pages,
    "hashed": _stored_keys,
    "routes": _ends_of_ranges,
    "quotients": _stored_keys,
    "learning": _stored_keys,
}


def _corners_of_rules(design: IndexedDesign) -> Iterator[Keys]:
    sizes = [codec.domain for codec in design.shape.codecs]
    for rule in design.conditions.values():
        yield [rule[k].corners[0][0] if k in rule else 0 for k in range(len(sizes))]
        yield [rule[k].corners[-1][1] if k in rule else size - 1 for k, size in enumerate(sizes)]


def suspect_keys(design: IndexedDesign) -> list[Keys]:
    tried = [*_STORED_CORNERS[design.shape.index.use](design), *_corners_of_rules(design)]
    if not tried:
        return []
    batch = [
        bits_array([codec.type.raw(key) for key in keys], codec.type.bits)
        for keys, codec in zip(zip(*tried), design.shape.codecs)
    ]
    got = IndexedGolden(design)(batch)
    differs = np.zeros(len(tried), bool)
    for name, expected in expected_answers(design, batch).items():
        differs |= expected != got[name]
    return [tried[k] for k in np.flatnonzero(differs)[:_MOST_SUSPECTS]]

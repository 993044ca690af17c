"""Gathers the values of the templates for the three indexes of rule tables."""

from itertools import pairwise
from typing import NamedTuple

from tcamgen.compiler.indexed.ranges.moves import stored_bounds
from tcamgen.compiler.indexed.search_trees.edits import omitted_rows
from tcamgen.design.design import Design
from tcamgen.design.image import Row
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.keys.hashed import HashIndex
from tcamgen.design.indexed.keys.learning import LIFETIME_BITS, learning_index
from tcamgen.design.indexed.ranges.ranges import ANSWERS, SEARCH
from tcamgen.design.indexed.search import level_name
from tcamgen.design.indexed.search_trees.trees import SearchTrees, field_part, line_name, tree_name

from .members import Values, members_of
from .text import word_count, words


class _Tree(NamedTuple):
    """The members of the struct that describes one search tree."""

    pages: int
    levels: int
    lines: int
    starts: list[int]  # These are the first addresses of its levels, and then of its lines.


class RouteList(NamedTuple):
    """What `NAME_start_list` puts into firmware's list, as literals."""

    spans: list[tuple[list[str], ...]]  # Each has the lowest key, the highest key and the answer.
    spare: list[str]


def hashed_values(design: IndexedDesign) -> Values:
    shape = design.shape
    assert isinstance(shape.index, HashIndex)
    entry = shape.index.entry(shape)
    forms = ["value"] * len(shape.fields)
    return {
        "members": members_of(shape, [1] * len(forms), shape.query_starts, forms),
        "forms": forms,
        "entry": entry,
        "action_start": entry.starts["payload"],
    }


def learning_values(design: IndexedDesign) -> Values:
    shape = design.shape
    index = learning_index(shape)
    return hashed_values(design) | {
        "slots": index.capacity,
        "seed_bits": index.seed_bits(shape),
        "controls": shape.control_addresses,
        "LIFETIME_BITS": LIFETIME_BITS,
    }


def pages_values(design: IndexedDesign) -> Values:
    shape = design.shape
    index = shape.index
    assert isinstance(index, SearchTrees)
    entry = index.entry(shape)
    forms = [form.kind for form in index.forms]
    alternatives = [form.alternatives for form in index.forms]
    starts = [entry.starts[field_part(k)] for k in range(len(forms))]
    summaries = ["not tested" if form == "none" else form for form in forms]
    trees = []
    for k, tree in enumerate(index.trees):
        levels = bits_for(tree.pages)
        banks = [level_name(tree_name(k), level) for level in range(levels)]
        banks += [line_name(k, line) for line in range(tree.lines)]
        trees.append(_Tree(tree.pages, levels, tree.lines, [shape.starts[bank] for bank in banks]))
    return {
        "members": members_of(shape, alternatives, starts, summaries),
        "forms": forms,
        "entry": entry,
        "action_start": entry.starts["payload"],
        "node": index.node(shape),
        "trees": trees,
        "omits_rules": bool(omitted_rows(design)),
    }


def _key_spans(design: Design, row: Row) -> list[tuple[int, int]]:
    if not row.tests:
        return [(0, design.shape.codecs[0].type.size - 1)]
    keys = row.tests[0][1].as_ranges
    return keys.spans if keys else []


def _list_size(design: IndexedDesign) -> int:
    """The list holds the spans of the image, and one more for each free row."""
    shape = design.shape
    free_rows = shape.rows - len(design.used)
    needed = sum(len(_key_spans(design, row)) for row in design.ranked.values()) + free_rows
    return max(needed, shape.rows, shape.banks[ANSWERS].depth // 2)


def ranges_values(design: IndexedDesign) -> Values:
    shape = design.shape
    answers = shape.banks[ANSWERS]
    levels = [shape.starts[level_name(SEARCH, level)] for level in reversed(range(bits_for(answers.depth)))]
    return {
        "members": members_of(shape, [1], [0], ["range"]),
        "key": shape.codecs[0].type,
        "key_words": word_count(shape.codecs[0].type.bits),
        "entry": answers.layout,
        "action_start": 0,
        "ranges": answers.depth,
        "spans": _list_size(design),
        "levels": levels or [0],
        "answers": shape.starts[ANSWERS],
    }


def _spare_ranges(design: IndexedDesign) -> int:
    """Returns a bit for each range that is empty, or has the same answer as the keys before it."""
    bounds = stored_bounds(design.shape, design.image.memories)
    digits = []
    previous = None
    for (low, stop), answer in zip(pairwise(bounds), design.image.memories[ANSWERS]):
        digits.append("1" if low == stop or answer == previous else "0")
        previous = previous if low == stop else answer
    return int("".join(reversed(digits)), 2)


def route_list_of(design: Design) -> RouteList | None:
    """Only the range search of indexed storage has such a list."""
    if not (isinstance(design, IndexedDesign) and design.shape.structure == "ranges"):
        return None
    shape = design.shape
    layout = shape.banks[ANSWERS].layout
    key_words = word_count(shape.codecs[0].type.bits)
    spans: list[tuple[list[str], ...]] = []
    for number, row in design.ranked.items():
        answer = words(layout.pack(payload=row.payload, row=number, used=1), shape.data_words)
        for low, high in _key_spans(design, row):
            spans.append((words(low, key_words), words(high, key_words), answer))
    return RouteList(spans, words(_spare_ranges(design), shape.banks[ANSWERS].depth // 32 + 1))

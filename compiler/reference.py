"""Searches a design's rules and walks its trees in the plainest way.

Both work from the conditions and the splits that the image keeps of its source. They know nothing of state
words, cuts or indexes, so they show a fault in the compiler as well as one in the hardware.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.design import Design
from tcamgen.design.scores import results_of
from tcamgen.design.splits import FlatTree
from tcamgen.encodings.functions import Function
from tcamgen.readers.queries.inputs import Batch
from tcamgen.readers.queries.keys import sortable_keys

Keys = Sequence[np.ndarray]  # It has, for each field, the key of every query.


def keys_of(design: Design, batch: Batch) -> list[np.ndarray]:
    return [sortable_keys(codec.type, raw) for codec, raw in zip(design.shape.codecs, batch)]


def _in_ranges(ranges: Function, keys: np.ndarray) -> np.ndarray:
    """A key is inside if an odd number of edges lie at or below it."""
    edges = np.array([edge for edge in ranges.edges if edge < ranges.q], keys.dtype)
    return np.asarray(np.searchsorted(edges, keys, side="right") % 2 == 1)


def _accepted(accept: Accept, keys: np.ndarray) -> np.ndarray:
    found = _in_ranges(accept.ranges, keys)
    for value, mask in accept.patterns:
        found |= keys & np.array(mask, keys.dtype) == np.array(value, keys.dtype)
    return found


class RuleSearch:
    """A plain search, which tries each rule in turn on many queries at once.

    A large table is too slow to try on every query. So the queries are sorted by each field, and a rule is
    tried only on those between its lowest and its highest key, in the field where they are fewest.
    """

    def __init__(self, rules: Mapping[int, Conditions], sizes: Sequence[int]) -> None:
        """`rules` maps rows to conditions, in priority order. `sizes` counts each field's keys."""
        self._rules = [
            (row, rule) for row, rule in rules.items() if not any(accept.is_empty for accept in rule.values())
        ]
        tested = sorted({field for _, rule in self._rules for field in rule}) or [0]
        self._bounds = {field: self._bounds_in(field, sizes[field]) for field in tested}

    def _bounds_in(self, field: int, size: int) -> np.ndarray:
        """Returns a row with each rule's lowest key in the field, and a row with its highest."""
        lows = []
        highs = []
        for _, rule in self._rules:
            corners = rule[field].corners if field in rule else [(0, size - 1)]
            lows.append(min(low for low, _ in corners))
            highs.append(max(high for _, high in corners))
        return np.array([lows, highs], np.uint64 if size <= 2**64 else object)

    def _candidates(self, keys: Keys) -> Iterator[tuple[int, Conditions, np.ndarray]]:
        """Returns each rule that may match, with its row and the numbers of the queries to try."""
        orders = []
        starts = []
        stops = []
        for field, (lows, highs) in self._bounds.items():
            orders.append(np.argsort(keys[field], kind="stable"))
            rising = keys[field][orders[-1]]
            starts.append(np.searchsorted(rising, lows, side="left"))
            stops.append(np.searchsorted(rising, highs, side="right"))
        counts = np.array(stops) - np.array(starts)
        narrowest = counts.argmin(axis=0)
        for number in np.flatnonzero(counts.all(axis=0)):
            k = narrowest[number]
            row, rule = self._rules[number]
            yield row, rule, orders[k][starts[k][number] : stops[k][number]]

    @staticmethod
    def _matching(rule: Conditions, keys: Keys, queries: np.ndarray) -> np.ndarray:
        for field, accept in rule.items():
            if not len(queries):
                break
            queries = queries[_accepted(accept, keys[field][queries])]
        return queries

    def matches(self, keys: Keys) -> Iterator[tuple[int, np.ndarray]]:
        """Returns rows in the order in which they win, each with the numbers of the
        queries that it matches.
        """
        for row, rule, queries in self._candidates(keys):
            yield row, self._matching(rule, keys, queries)

    def winners(self, keys: Keys) -> np.ndarray:
        """Returns the row of each query's first match, or -1 where there is none."""
        winners = np.full(len(keys[0]), -1)
        for row, rule, queries in self._candidates(keys):
            undecided = queries[winners[queries] < 0]
            winners[self._matching(rule, keys, undecided)] = row
        return winners


def _queries_at_leaves(splits: FlatTree, keys: Keys) -> Iterator[np.ndarray]:
    """Returns, for each leaf of one tree, the numbers of the queries that end there."""
    waiting = [np.arange(len(keys[0]))]
    for split in splits:
        queries = waiting.pop()
        if split is None:
            yield queries
        elif len(queries):
            left = _in_ranges(split.left, keys[split.field][queries])
            waiting += (queries[~left], queries[left])
        else:
            waiting += (queries, queries)


def walk_trees(design: Design, keys: Keys) -> Iterator[tuple[int, int, np.ndarray]]:
    """Returns each leaf that is reached: the number of its tree, its row, and the numbers of its queries."""
    for tree, (splits, leaves) in enumerate(zip(design.image.trees, design.leaves)):
        for row, queries in zip(leaves, _queries_at_leaves(splits, keys)):
            if len(queries):
                yield tree, row, queries


def tree_sums(design: Design, keys: Keys) -> np.ndarray:
    """Returns a row for each query, with the sum of each score."""
    assert design.shape.sums
    slots = design.shape.sums.slots
    sums = np.tile(design.image.offsets, (len(keys[0]), 1))
    for tree, row, queries in walk_trees(design, keys):
        sums[queries[:, None], slots[tree].scores] += design.leaves[tree][row]
    return sums


def results_for(design: Design, batch: Batch) -> dict[str, np.ndarray]:
    """Returns the scores and the class that a model's hardware must report."""
    assert design.shape.sums and design.image.units
    sums = tree_sums(design, keys_of(design, batch))
    return results_of(design.shape.sums, sums, design.image.units.threshold)

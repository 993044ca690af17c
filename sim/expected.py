"""Computes each result from a design's source. `verify` holds the hardware to these results."""

from collections.abc import Iterator

import numpy as np

from tcamgen.compiler.reference import RuleSearch, keys_of, tree_sums
from tcamgen.design.design import Design
from tcamgen.design.scores import results_of
from tcamgen.readers.queries.inputs import Batch

from .golden import Golden
from .reducers import Answers, result_parts

_QUERIES_AT_ONCE = 1024


def _holds_state_words(design: Design) -> bool:
    """Tells whether the user wrote the state words of a dense core. Those words are then the source."""
    return not design.shape.indexed and any(row and row.word is not None for row in design.image.rows)


def rule_search(design: Design) -> RuleSearch:
    rules = {row: design.conditions[row] for row in design.ranked}
    return RuleSearch(rules, [codec.domain for codec in design.shape.codecs])


def _matches(design: Design, batch: Batch) -> Iterator[tuple[int, np.ndarray]]:
    """Returns rows in the order in which they win, each with the numbers of the queries that it matches."""
    if not _holds_state_words(design):
        yield from rule_search(design).matches(keys_of(design, batch))
        return
    golden = Golden(design)  # It evaluates the paper's T on each word.
    for start in range(0, len(batch[0]), _QUERIES_AT_ONCE):
        lines = golden.matches([column[start : start + _QUERIES_AT_ONCE] for column in batch])
        for row in np.flatnonzero(lines.any(axis=0)):
            yield int(row), start + np.flatnonzero(lines[:, row])


def _match_answers(design: Design, batch: Batch) -> Answers:
    size = len(batch[0])
    count = np.zeros(size, np.int64)
    first = np.zeros(size, np.int64)
    payload = np.zeros(size, object)
    vector = np.zeros((size, design.shape.result_bits.get("vector", 0)), bool)
    for row, queries in _matches(design, batch):
        held = design.image.rows[row]
        assert held
        won = queries[count[queries] == 0]
        first[won] = row
        payload[won] = held.payload
        count[queries] += 1
        if vector.size:
            vector[queries, row] = True
    return {
        "hit": count > 0,
        "first": first,
        "multiple": count > 1,
        "count": count,
        "vector": vector,
        "payload": payload,
    }


def _model_answers(design: Design, batch: Batch) -> Answers:
    assert design.shape.sums and design.image.units
    totals = tree_sums(design, keys_of(design, batch))
    return results_of(design.shape.sums, totals, design.image.units.threshold)


def expected_answers(design: Design, batch: Batch) -> Answers:
    answers = _model_answers(design, batch) if design.shape.sums else _match_answers(design, batch)
    return result_parts(design.shape, answers)


def method_of(design: Design) -> str:
    """Names the way in which `expected_answers` finds them, for messages."""
    if design.shape.sums:
        return "a plain walk of the trees"
    return "a plain search of the rules" if design.shape.kind == "rules" else "a plain search of the rows"

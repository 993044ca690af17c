"""Holds the golden model of each reduction."""

from collections.abc import Callable

import numpy as np

from tcamgen.design.design import Design
from tcamgen.design.scores import results_of
from tcamgen.design.shape import Shape

Answers = dict[str, np.ndarray]  # It has the parts of each result. `scores` and `vector` are matrices.
Reducer = Callable[[np.ndarray], Answers]  # It takes one row of match lines for each query.


def result_parts(shape: Shape, answers: Answers) -> Answers:
    """Returns the parts that the hardware has. `error` is never set, since software has no bad words."""
    count = len(next(iter(answers.values())))
    return {name: np.zeros(count, bool) if name == "error" else answers[name] for name in shape.result_bits}


def _matches(design: Design) -> Reducer:
    payloads = np.array([row.payload if row else 0 for row in design.image.rows], dtype=object)

    def reduce(vector: np.ndarray) -> Answers:
        count = vector.sum(axis=1)
        first = vector.argmax(axis=1)
        return {
            "hit": count > 0, "first": first, "multiple": count > 1, "count": count,
            "vector": vector, "payload": np.where(count > 0, payloads[first], 0),
        }  # fmt: skip

    return reduce


def _sums(design: Design) -> Reducer:
    sums = design.shape.sums
    units = design.image.units
    assert sums and units
    values = np.zeros((design.rows, sums.scores))  # Sums stay below 2**53, so they are exact.
    for slot, rows in zip(sums.slots, design.leaves):
        for row, codes in rows.items():
            values[row, list(slot.scores)] = codes

    def reduce(vector: np.ndarray) -> Answers:
        totals = (vector.astype(np.float64) @ values).astype(np.int64) + design.image.offsets
        return results_of(sums, totals, units.threshold)

    return reduce


REDUCERS: dict[str, Callable[[Design], Reducer]] = {"matches": _matches, "sums": _sums}

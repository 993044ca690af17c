"""Takes the answers of a table out of the words that a query has read."""

import numpy as np

from ..reducers import Answers
from .memories import Parts


def part_of(words: np.ndarray, number: np.ndarray | int, bits: int) -> np.ndarray:
    """Returns one of the equal parts of each word."""
    return np.asarray((words.astype(object) >> number * bits) & ((1 << bits) - 1))


def answers_in(words: np.ndarray, payload_bits: int) -> Answers:
    return {"hit": (words >> payload_bits).astype(bool), "payload": words & ((1 << payload_bits) - 1)}


def lowest_row(count: int, lines: list[tuple[np.ndarray, Parts]]) -> Answers:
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

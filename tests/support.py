"""Expected values and small helpers that owe nothing to the code under test."""

import operator
from pathlib import Path

ROOT = Path(__file__).parent.parent
PLAIN = {"eq": operator.eq, "ne": operator.ne, "ge": operator.ge, "le": operator.le}
_T = {"r": "0001", "0": "0101", "1": "0011", "*": "1111"}  # the paper's first table


def t_of(inputs, states):
    return int(all(_T[u]["r01*".index(s)] == "1" for u, s in zip(inputs, states, strict=True)))

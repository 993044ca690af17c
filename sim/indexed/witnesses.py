"""Finds, for each row of a large table, a key that makes it win, or shows that there is none.

Each row keeps a list of boxes of the keys that are left to it. It tries a key from one box. If another row
wins, all of that row's keys are subtracted from the box. A row whose list becomes empty can never win.
"""

import random
from collections.abc import Callable, Iterator

from tcamgen.compiler.checking.random_inputs import key_inside
from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.design import Design

Keys = list[int]  # It has one key for each field.
Winners = Callable[[list[Keys]], list[int]]  # It gives the row that each query finds.

_ROUNDS = 4096


def _outside(box: Conditions, rule: Conditions, sizes: list[int]) -> Iterator[Conditions]:
    """Yields boxes that cover all of `box` that `rule` does not.

    A mask too fine for ranges leaves it whole.
    """
    for field, accept in rule.items():
        own = box.get(field, Accept.everything(sizes[field])).as_ranges
        if own is None or accept.as_ranges is None:
            yield box
            return
        rest = own & ~accept.as_ranges
        if rest.edges:
            yield {**box, field: Accept(rest)}
        box = {**box, field: Accept(own & accept.as_ranges)}


def key_in(box: Conditions, sizes: list[int], rng: random.Random) -> Keys:
    return [key_inside(box[k], rng) if k in box else rng.randrange(size) for k, size in enumerate(sizes)]


def find_witnesses(design: Design, winners: Winners, rng: random.Random) -> tuple[dict[int, Keys], set[int]]:
    """Returns a winning key for each row that has one, and the rows that are still undecided."""
    rows = design.conditions
    sizes = [codec.domain for codec in design.shape.codecs]
    left = {k: [row] for k, row in rows.items()}
    found = {}
    for _ in range(_ROUNDS):
        if not left:
            break
        tried = [key_in(boxes[-1], sizes, rng) for boxes in left.values()]
        for (k, boxes), keys, winner in zip(left.items(), tried, winners(tried)):
            if winner == k:
                found[k] = keys
            elif winner in rows:
                boxes += _outside(boxes.pop(), rows[winner], sizes)
        left = {k: boxes for k, boxes in left.items() if boxes and k not in found}
    return found, set(left)

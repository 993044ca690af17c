"""For each row of a large table, a key that makes it win, or else the certainty that there is none."""

import random
from collections.abc import Callable, Iterator

from tcamgen.compiler.checking.random_inputs import key_inside
from tcamgen.design.conditions import Accept, Conditions
from tcamgen.design.design import Design

Keys = list[int]  # of each field
Winners = Callable[[list[Keys]], list[int]]  # the row that each query finds

_ROUNDS = 4096


def _outside(box: Conditions, rule: Conditions, sizes: list[int]) -> Iterator[Conditions]:
    """Boxes that cover all of `box` that `rule` does not. A mask too fine for ranges leaves it whole."""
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
    """Gives them, and the rows of which it is still open.

    A row tries a key that is left to it. If another wins, all of that other's keys are struck off.
    """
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

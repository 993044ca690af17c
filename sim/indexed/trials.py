"""Inputs for `verify` that reach every row of an indexed design, and are still few enough to simulate."""

import random
from collections.abc import Iterator

import numpy as np

from tcamgen.compiler.sampling import keys_near, random_keys
from tcamgen.design.conditions import Conditions
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forest import sums_of
from tcamgen.readers.queries.inputs import Batch

from ..stimulus import Trial, batch_of
from .golden import IndexedGolden
from .memories import whole
from .witnesses import Keys, find_witnesses

_RANDOM = 500  # inputs, where one takes one clock
_LEAVES_A_ROUND = 48


def _at_the_edge(row: Conditions, keys: Keys, sizes: list[int], rng: random.Random) -> Iterator[Keys]:
    """The keys with one field moved to each side of its condition's ends."""
    for k in rng.sample(sorted(row), min(len(row), 1)):
        near = list(dict.fromkeys(keys_near(row[k], sizes[k], rng)))
        yield from ([*keys[:k], key, *keys[k + 1 :]] for key in rng.sample(near, min(len(near), 2)))


def _table_trial(design: IndexedDesign, sizes: list[int], rng: random.Random) -> Trial:
    golden, rows = IndexedGolden(design), design.conditions
    owners = {design.image.rows[k].word: k for k in reversed(design.used)}  # type: ignore[union-attr]

    def winners(tried: list[Keys]) -> list[int]:
        answers = golden(batch_of(design, tried, [], rng))
        if "first" in answers:
            return list(np.where(answers["hit"], answers["first"], -1).tolist())
        words = (f"{key:0{design.cells}b}"[::-1] for (key,) in tried)  # a core that gives no row
        return [owners[word] if hit else -1 for word, hit in zip(words, answers["hit"])]

    found, open_ = find_witnesses(design, winners, rng)
    edges = [edge for k, keys in found.items() for edge in _at_the_edge(rows[k], keys, sizes, rng)]
    donors = list(rows.values())
    mixed = [random_keys(donors, sizes, rng) for _ in range(_RANDOM)]
    return Trial(batch_of(design, [*found.values(), *edges], mixed, rng), len(found), len(found) + len(open_))


def _leaves_reached(design: IndexedDesign, tried: list[Keys]) -> Iterator[int]:
    """By the trees themselves, not by the memories."""
    keys = whole(np.array(tried, object), max(codec.type.bits for codec in design.shape.codecs) + 1)
    for forks, row in zip(design.image.trees, sums_of(design.shape).starts):
        waiting = [keys]
        for fork in forks:
            here = waiting.pop()
            if fork and len(here):
                left = (
                    np.searchsorted(np.array(fork.left.edges, keys.dtype), here[:, fork.field], "right") % 2
                    == 1
                )
                waiting += (here[~left], here[left])
            elif fork:
                waiting += (here, here)
            else:
                yield from [row] * bool(len(here))
                row += 1


def _corner(row: Conditions, others: Keys, rng: random.Random) -> Keys:
    return [rng.choice(rng.choice(row[k].corners)) if k in row else key for k, key in enumerate(others)]


def _model_trial(design: IndexedDesign, sizes: list[int], rng: random.Random) -> Trial:
    """A query reaches a leaf of every tree, so far fewer are needed than there are leaves."""
    rows, tried = design.conditions, list[Keys]()
    donors, unreached = list(rows.values()), set(rows)
    while unreached:
        aims = rng.sample(sorted(unreached), min(len(unreached), max(_LEAVES_A_ROUND, len(unreached) // 50)))
        corners = [_corner(rows[k], random_keys(donors, sizes, rng), rng) for k in aims]
        reached = set(_leaves_reached(design, corners))
        if not reached & unreached:
            break
        unreached -= reached
        tried += corners
    mixed = [random_keys(donors, sizes, rng) for _ in range(max(_RANDOM // design.interval, 50))]
    batch: Batch = batch_of(design, tried, mixed, rng)
    return Trial(batch, len(rows) - len(unreached), len(rows))


def indexed_trial(design: IndexedDesign) -> Trial:
    sizes = [codec.domain for codec in design.shape.codecs]
    return (_model_trial if design.shape.sums else _table_trial)(design, sizes, random.Random(0))

"""Makes inputs for `verify` that reach every row of an indexed design, but are few enough to simulate."""

import random
from collections.abc import Iterator

import numpy as np

from tcamgen.compiler.checking.random_inputs import keys_near, random_keys
from tcamgen.compiler.reference import walk_trees
from tcamgen.design.conditions import Conditions
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.readers.queries.inputs import Batch, bits_array

from ..expected import rule_search
from ..stimulus import Trial, batch_of
from .suspects import suspect_keys
from .witnesses import Keys, find_witnesses

_RANDOM = 500  # This many random inputs are tried, if each takes one clock.
_LEAVES_A_ROUND = 48


def _at_the_edge(row: Conditions, keys: Keys, sizes: list[int], rng: random.Random) -> Iterator[Keys]:
    """Yields the keys with one field moved to either side of an end of its condition."""
    for k in rng.sample(sorted(row), min(len(row), 1)):
        near = list(dict.fromkeys(keys_near(row[k], sizes[k], rng)))
        yield from ([*keys[:k], key, *keys[k + 1 :]] for key in rng.sample(near, min(len(near), 2)))


def _columns(design: IndexedDesign, tried: list[Keys]) -> list[np.ndarray]:
    return [bits_array(keys, codec.type.bits) for keys, codec in zip(zip(*tried), design.shape.codecs)]


def _table_trial(design: IndexedDesign, sizes: list[int], rng: random.Random) -> Trial:
    rows = design.conditions
    search = rule_search(design)

    def winners(tried: list[Keys]) -> list[int]:
        return list(search.winners(_columns(design, tried)).tolist())

    found, open_ = find_witnesses(design, winners, rng)
    edges = [edge for k, keys in found.items() for edge in _at_the_edge(rows[k], keys, sizes, rng)]
    donors = list(rows.values())
    mixed = [random_keys(donors, sizes, rng) for _ in range(_RANDOM)]
    exact = [*found.values(), *edges, *suspect_keys(design)]
    return Trial(batch_of(design, exact, mixed, rng), len(found), len(found) + len(open_))


def _corner(row: Conditions, others: Keys, rng: random.Random) -> Keys:
    return [rng.choice(rng.choice(row[k].corners)) if k in row else key for k, key in enumerate(others)]


def _model_trial(design: IndexedDesign, sizes: list[int], rng: random.Random) -> Trial:
    """A query reaches a leaf of every tree, so far fewer are needed than there are leaves."""
    rows = design.conditions
    tried: list[Keys] = []
    donors = list(rows.values())
    unreached = set(rows)
    while unreached:
        aims = rng.sample(sorted(unreached), min(len(unreached), max(_LEAVES_A_ROUND, len(unreached) // 50)))
        corners = [_corner(rows[k], random_keys(donors, sizes, rng), rng) for k in aims]
        reached = {row for _, row, _ in walk_trees(design, _columns(design, corners))}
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

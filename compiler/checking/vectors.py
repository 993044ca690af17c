"""Gives a testbench a few queries, their results by a plain search of the rows, and a time limit."""

import random
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from itertools import accumulate

from tcamgen.design.commands import pack
from tcamgen.design.conditions import Conditions
from tcamgen.design.design import Design
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forests.forest import ModelIndex
from tcamgen.design.matching.codec import Codec
from tcamgen.design.repairs import SETTLING_CLOCKS
from tcamgen.design.shape import Shape
from tcamgen.design.splits import leaf_conditions
from tcamgen.readers.queries.inputs import bits_array

from ..dense.folded.choosing import folding_of
from ..reference import RuleSearch, walk_trees
from .random_inputs import key_inside, keys_near

# A testbench has between this many queries and the next number.
_FEWEST = 6
_MOST = 64
_WORK = 500_000  # It has as many queries as take this many comparisons with a row.


def _reachable(codec: Codec, key: int) -> int:
    """Returns the key as the hardware will see it. Some keys of a float have no bit pattern."""
    type_ = codec.type
    if not type_.is_float:
        return key
    return type_.size - 1 if key >= type_.missing else max(key, type_.size - type_.missing)


def _raw(codec: Codec, key: int) -> int:
    if codec.takes_words:
        return pack(f"{key:0{codec.field.q}b}"[::-1], codec.scenario.inputs)
    return codec.type.raw(key)


def _keys(design: Design, row: Conditions, nudged: bool, rng: random.Random) -> list[int]:
    """Returns keys inside a row. If `nudged`, one of them is at an edge of its condition."""
    codecs = design.shape.codecs
    row = {k: accept for k, accept in row.items() if not accept.is_empty}
    keys = [key_inside(row[k], rng) if k in row else rng.randrange(c.domain) for k, c in enumerate(codecs)]
    if nudged and row:
        k = rng.choice(sorted(row))
        keys[k] = rng.choice(list(keys_near(row[k], codecs[k].domain, rng)))
    return list(map(_reachable, codecs, keys))


def _match_parts(design: Design, rows: list[int]) -> dict[str, int]:
    first = min(rows, key=design.hardware_rank, default=0)
    winner = design.image.rows[first] if rows else None
    return {
        "hit": bool(rows),
        "first": first,
        "multiple": len(rows) > 1,
        "count": len(rows),
        "vector": sum(1 << row for row in rows),
        "payload": winner.payload if winner else 0,
    }


def _sum_parts(design: Design, rows: list[int]) -> dict[str, int]:
    sums = design.shape.sums
    units = design.image.units
    totals = list(design.image.offsets)
    assert sums and units
    for slot, leaves in zip(sums.slots, design.leaves):
        for row in leaves.keys() & rows:
            for score, value in zip(slot.scores, leaves[row]):
                totals[score] += value
    scores = list(map(sums.reported, totals))
    bits = sums.reported_bits
    return {
        "scores": sum(score % (1 << bits) << k * bits for k, score in enumerate(scores)),
        "class": scores.index(max(scores)) if len(scores) > 1 else scores[0] >= units.threshold,
    }


def _rows_matched(design: Design, queries: list[list[int]]) -> list[list[int]]:
    sizes = [codec.domain for codec in design.shape.codecs]
    keys = [bits_array(column, (size - 1).bit_length()) for column, size in zip(zip(*queries), sizes)]
    matches: Iterable[tuple[int, Iterable[int]]]
    if design.shape.sums:
        matches = ((row, numbers) for _, row, numbers in walk_trees(design, keys))
    else:
        matches = RuleSearch(design.conditions, sizes).matches(keys)
    rows: list[list[int]] = [[] for _ in queries]
    for row, numbers in matches:
        for number in numbers:
            rows[number].append(row)
    return rows


def _conditions_at(design: Design, places: list[int]) -> list[Conditions]:
    """Returns those of the rows in use at these places. Of a model, only the trees that have one are read."""
    if not design.shape.sums:
        rows = list(design.conditions.values()) or [{}]
        return [rows[place] for place in places]
    starts = list(accumulate(map(len, design.leaves), initial=0))
    of_tree = cache(lambda tree: leaf_conditions(design.image.trees[tree]))
    trees = [bisect_right(starts, place) - 1 for place in places]
    return [of_tree(tree)[place - starts[tree]] for tree, place in zip(trees, places)]


def packed_result(shape: Shape, parts: dict[str, int]) -> int:
    packed = 0
    for name, width in reversed(shape.result_bits.items()):
        packed = packed << width | parts[name]
    return packed


def _result(design: Design, rows: list[int]) -> int:
    parts = (_sum_parts if design.shape.sums else _match_parts)(design, rows)
    return packed_result(design.shape, parts | {"error": 0})


def examples(design: Design) -> list[tuple[int, int]]:
    """Returns each query as it is on the wires, with the packed parts of its result."""
    shape = design.shape
    rng = random.Random(0)
    rows = (len(design.used) if shape.sums else len(design.conditions)) or 1
    count = min(max(_WORK // rows, _FEWEST), _MOST)
    aims = _conditions_at(design, [k * rows // count for k in range(count)])
    queries = [_keys(design, row, k % 2 == 1, rng) for k, row in enumerate(aims)]
    found = []
    for keys, matched in zip(queries, _rows_matched(design, queries)):
        query = sum(_raw(c, key) << start for c, key, start in zip(shape.codecs, keys, shape.query_starts))
        found.append((query, _result(design, matched)))
    return found


def longest_wait(design: Design) -> int:
    """Returns the clocks after which a bench stops waiting for a signal."""
    frames = 0
    if isinstance(design, IndexedDesign):
        index = design.shape.index
        frames = design.interval * (4 + (index.walk_frames if isinstance(index, ModelIndex) else 1))
    folding = folding_of(design.shape)
    if folding:
        frames = 4 * folding.turns + folding.depth + folding.sweep_clocks
    return design.shape.addresses + design.rows + frames + 2**15


def longest_scan(shape: Shape) -> int:
    """Returns idle clocks in which any bad word surely raises `irq`. The data sheet has the exact figure."""
    folding = folding_of(shape)
    depth = folding.depth if folding else 1 << shape.memory.address_bits if shape.memory else 0
    return 2 * max(shape.addresses, shape.rows, depth) + SETTLING_CLOCKS

"""Plans how a testbench shows that a table learns a key, and forgets it again."""

import random
from typing import NamedTuple

from tcamgen.design.commands import Command, Op
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import INSERT, LIFETIME
from tcamgen.design.indexed.keys.learning import learning_index

from .vectors import packed_result

CHANGE_CLOCKS = 32  # No table takes longer to learn a key, or to sweep a bucket.
_LONGEST_AGING = 300_000  # A bench does not wait more clocks than this for an entry to expire.


class LearningTrial(NamedTuple):
    """A trial of one key that a table must learn.

    The table is first cleared, so that the key is new and finds room.
    """

    key: int
    payload: int
    hit: int  # This is the packed result for the key, while the table has it.
    insert: list[Command]  # These insert it as a dynamic entry, if there is no port to learn it from.
    aging: list[Command]  # These set the shortest lifetime. There are none if it would take too long.
    aging_clocks: int  # The key is gone after this many clocks.


def learning_trial(design: Design) -> LearningTrial:
    shape = design.shape
    index = learning_index(shape)
    controls = shape.control_addresses
    rng = random.Random(0)
    key = rng.getrandbits(shape.cells)
    payload = rng.getrandbits(shape.payload_bits)
    entry = index.entry(shape).pack(key=key, payload=payload, dynamic=1)
    clocks = CHANGE_CLOCKS << (index.low_bits(shape) + index.stamp_bits)
    is_quick = index.stamp_bits and clocks <= _LONGEST_AGING
    return LearningTrial(
        key,
        payload,
        packed_result(shape, {"hit": 1, "first": 0, "payload": payload, "error": 0}),
        insert=[] if shape.hardware.learn else [Command(Op.WRITE, controls[INSERT], entry)],
        aging=[Command(Op.WRITE, controls[LIFETIME], 1)] if is_quick else [],
        aging_clocks=clocks + CHANGE_CLOCKS,
    )

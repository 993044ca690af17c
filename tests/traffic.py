"""Runs queries through the Verilog of an index while its image changes."""

import random
from dataclasses import replace

from support import run_bench
from tcamgen.compiler import update
from tcamgen.design.indexed.banks import empty_memories
from tcamgen.readers.queries.values import from_values
from tcamgen.sim.golden import golden_of
from tcamgen.sim.results import pack_queries


def packed(design, batch):
    answers = golden_of(design)(batch)
    results = 0
    at = 0
    for name, width in design.shape.result_bits.items():
        for column in answers[name].reshape(len(batch[0]), -1).T:
            results += column.astype(object) << at
            at += width // (answers[name].size // len(batch[0]))
    return list(map(int, results))


def through_updates(designs, inputs, folder, clocks=40, changes=None):
    """`changes` has the commands that lead to each design after the first. By default `update` finds them."""
    first = designs[0]
    rng = random.Random(0)
    batch = from_values(first, inputs)
    shape = first.shape
    steps = []
    can_read = not shape.hardware.no_readback
    for new, commands in zip(designs, [first.commands(), *(changes or map(update, designs, designs[1:]))]):
        if commands:
            reads = rng.sample(sorted(new.entries), min(len(new.entries), 6)) + rng.sample(new.readable, 3)
            steps.append({
                "commands": commands, "results": packed(new, batch), "lag": new.lag, "interval": new.interval,
                "reads": [(address, new.entries.get(address, 0)) for address in reads if can_read],
            })  # fmt: skip
    empty = replace(first, image=replace(first.image, memories=empty_memories(list(shape.banks.values()))))
    job = {"queries": pack_queries(shape, batch), "empty": packed(empty, batch), "steps": steps}
    job |= {"live": shape.hardware.live_writes, "preload": shape.hardware.preload}
    run_bench(first, folder, "indexed", clocks=clocks, **job)

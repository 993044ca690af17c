"""Checks the commands of a change against queries that are under way while they are written."""

import random
from dataclasses import replace

from tcamgen.compiler import Op
from tcamgen.sim import run


def with_every_row_in_use(design):
    """Search trees answer with a row's number, so a replay needs a rule in each row that changes may use."""
    row = next(iter(design.ranked.values()))
    return replace(design, image=replace(design.image, rows=[row] * design.rows))


class Replay:
    """Follows the commands, and tries what a query could see that is under way between two commits."""

    def __init__(self, design):
        self.design = design
        self.rng = random.Random(0)
        self.memories = {name: list(words) for name, words in design.image.memories.items()}
        starts = design.shape.starts
        self.places = {starts[n] + k: (n, k) for n, words in self.memories.items() for k in range(len(words))}

    def moments(self, writes):
        """Gives each bank the number of writes that a query has seen when it reads there."""
        banks = self.design.shape.banks
        owners = {bank.owner for bank in banks.values()}
        seen = {}
        for owner in sorted(owners):
            own = [name for name, bank in banks.items() if bank.owner == owner]
            choices = [0, writes, self.rng.randint(0, writes)]
            seen |= zip(own, sorted(self.rng.choice(choices) for _ in own))
        return seen

    def actions(self, memories, queries):
        design = replace(self.design, image=replace(self.design.image, memories=memories))
        return run(design, queries)["action"]

    def follow(self, commands, queries, old, new):
        writes = []
        for op, address, data in [*commands, (Op.WRITE, None, 0)]:
            assert op != Op.CLEAR
            if address in self.places:
                writes.append((*self.places[address], data))
                continue
            for _ in range(min(len(writes), 3)):
                seen = self.moments(len(writes))
                mixed = {name: list(words) for name, words in self.memories.items()}
                for k, (name, index, word) in enumerate(writes):
                    if k < seen[name]:
                        mixed[name][index] = word
                assert all(got in either for got, *either in zip(self.actions(mixed, queries), old, new))
            for name, index, word in writes:
                self.memories[name][index] = word
            writes = []
        assert self.actions(self.memories, queries) == new

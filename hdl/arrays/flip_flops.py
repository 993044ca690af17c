"""Builds the paper's array. Its cells keep their states in flip-flops, and a write takes one clock."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Value

from tcamgen.design.circuit import CellGroup, Gate, Wires, cell_leaves, factors
from tcamgen.design.design import Design
from tcamgen.encodings.symbols import Scenario

from ..cells import MatchLine, input_rails
from ..encoders import leaf_input, leaf_rails
from ..logic import all_high, chunks, evaluate, levels, named
from ..pipeline import Pipeline, Staged, remembered
from .programmable import ProgrammableArray

_BANK_BITS = 3  # This many bits of a row's number choose the row within its bank.
# Two cells fill a 6-input LUT. Given more at once, synthesis takes nearly twice the LUTs.
_RAILS_IN_A_PART = 4


class FlipFlopArray(ProgrammableArray):
    """The array of the paper's cells, in flip-flops.

    It has three stages: the input word, small parts of each match line, and the whole lines.
    """

    switch_clock = 2

    def __init__(self, design: Design, pipe: Pipeline) -> None:
        super().__init__(design, pipe)
        circuit = self.shape.circuit()
        self._leaves = sorted(cell_leaves(circuit), key=lambda leaf: leaf.rail)
        self._in_series = [term for term in factors(circuit) if isinstance(term, Gate)]
        self._in_parallel = [term for term in factors(circuit) if isinstance(term, CellGroup | Wires)]

    def _input_word(self, inputs: Value, widths: list[int]) -> Value:
        """Returns what a whole row sees, on two rails for each cell. A spare last rail tests nothing."""
        rails = []
        at = 0
        for leaf, width in zip(self._leaves, widths):
            rails.append(leaf_rails(leaf, inputs[at : at + width]))
            at += width
        spare = [Const(1, 1)] * (self.shape.rails % 2)
        exchanged = named(self.m, Cat(*rails, *spare), "input_rails")
        return input_rails(exchanged, "reject")  # A second exchange of the rails undoes the first.

    def _parts(self, m: Module, line: MatchLine) -> list[Value]:
        """Returns the terms whose AND is a row's answer."""

        def rails_of(leaf: Any) -> Value:
            return line.cells.rails[leaf.rail : leaf.rail + leaf.rails]

        parallel = named(m, Cat(map(rails_of, self._in_parallel)), "parallel")
        in_series = [evaluate(term, lambda leaf: rails_of(leaf).all()) for term in self._in_series]
        return [Cat(part).all() for part in chunks(parallel, _RAILS_IN_A_PART)] + in_series

    def _bank(self, m: Module, ports: Any, stage: int, start: int) -> None:
        pipe = self.pipe.inside(m, ports)
        matches = []
        for k, write in enumerate(ports.write):
            line = MatchLine(max(self.shape.cells, 1), Scenario("reject", self.shape.hardware.states))
            m.submodules[f"line_{k}"] = line
            if self.shape.hardware.preload:
                entry = self.preloaded.get(start + k)
                line._preload(None if entry is None else entry & ((1 << self.shape.word_bits) - 1))
            m.d.comb += [
                line.word.eq(ports.word),
                line.data.eq(ports.data),
                line.write.eq(write),
                line.present.eq(ports.present),
                line.delete.eq(ports.clear),
            ]
            parts = Staged(Cat(*self._parts(m, line), line.used & ~ports.clear), stage)
            matches.append(
                pipe.register(parts, "parts").map(Value.all if pipe.is_register(stage + 1) else all_high)
            )
        m.d.comb += ports.result.eq(pipe.register(pipe.combine(Cat, *matches), "matches").value)

    def _row_writes(self) -> list[Value]:
        """Returns, for each bank, the write enables of its rows. They come with `store`.

        The address is decoded as the command is taken, so that only an AND lies between registers
        and the enables of a whole row.
        """
        m = self.m
        rows = self.shape.rows
        size = 1 << _BANK_BITS
        address = self.programmer.command.p.address
        storing = self.programmer.storing
        lanes = remembered(m, Cat(address[:_BANK_BITS] == k for k in range(min(rows, size))), "lanes")
        banks = Cat(storing & (address[_BANK_BITS:] == k) for k in range(-(-rows // size)))
        chosen = remembered(m, banks, "banks", reset=True)
        return [(lanes & bank.replicate(len(lanes)))[: rows - size * k] for k, bank in enumerate(chosen)]

    def search(self, keys: list[Staged]) -> Staged:
        m = self.m
        pipe = self.pipe
        programmer = self.programmer
        encoded = any(isinstance(leaf, CellGroup) for leaf in self._leaves)
        if encoded:
            keys = [pipe.register(key, "key") for key in keys]
        inputs = [
            leaf_input(m, leaf, keys[leaf.field].value[leaf.bit :][: leaf.width]) for leaf in self._leaves
        ]
        entering = pipe.combine(lambda *_: Cat(inputs), *keys, delay=2 if encoded else 0)
        held = pipe.register(entering, "input_words")
        word = named(m, self._input_word(held.value, list(map(len, inputs))), "input_word")
        self.meets_rows(held.stage)

        rows = self.shape.rows
        parts = sum(leaf.rails for leaf in self._in_parallel) // _RAILS_IN_A_PART + len(self._in_series) + 1
        fan_out = levels(rows, 16)
        series = 3 if self._in_series else 0
        stage = pipe.reserve(held, [(1.5 + fan_out + series, rows * parts), (levels(parts), rows)])
        m.d.sync += self.switched.eq(programmer.rewriting & programmer.has_payload)
        matches = []
        for k, write in enumerate(self._row_writes()):
            ports = {
                **pipe.ports, "word": word, "clear": programmer.clearing, "write": write,
                "data": programmer.data[: self.shape.word_bits], "present": programmer.present,
            }  # fmt: skip
            start = k << _BANK_BITS
            matches.append(
                self.bank(start, len(write), ports, partial(self._bank, stage=held.stage, start=start))
            )
        return Staged(named(m, Cat(matches), "matches"), stage)

"""The paper's array: states in flip-flops, written in one clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from tcamgen.compiler._circuit import Block, Circuit, Gate, Lookup, Wires, factors, leaves
from tcamgen.compiler._shape import Shape

from ._cells import state_rails
from ._encoders import leaf_input, leaf_rails
from ._logic import chunks, evaluate, named
from ._pipeline import Pipeline
from ._programmer import Programmer
from ._shared import Shared

_BANK_ROWS = 8
_RAILS_IN_A_STAGE = 4  # two cells fill a 6-input LUT; given more, synthesis takes nearly twice the LUTs


def cell_leaves(circuit: Circuit) -> list[Block | Wires]:
    return [leaf for leaf in leaves(circuit) if not isinstance(leaf, Lookup)]


def line(circuit: Circuit, inputs: dict[Any, Value], rails: Value) -> Value:
    """Whether one row matches, from each leaf's input rails and the row's state rails."""

    def closed(leaf: Any) -> Value:
        return (inputs[leaf] | rails[leaf.rail : leaf.rail + leaf.rails]).all()

    return evaluate(circuit, closed)


class FlipFlopArray:
    stall = 0  # a write never holds queries up
    stall_clocks = 0
    switch_clock = 2  # after a write is taken

    def __init__(self, shape: Shape) -> None:
        self.shape, self.circuit = shape, shape.circuit()
        self.leaves = cell_leaves(self.circuit)
        self.programmer = Programmer(shape)
        self.switched = Signal(name="switched")

    def _bank(self, m: Module, ports: Any, widths: list[int]) -> None:
        pipe, inputs, at = Pipeline(m, ports.advance), {}, 0
        for leaf, width in zip(self.leaves, widths):
            inputs[leaf] = named(m, leaf_rails(leaf, ports.words[at : at + width]), "input_rails")
            at += width
        plain = [term for term in factors(self.circuit) if isinstance(term, Block | Wires)]
        in_series = [term for term in factors(self.circuit) if isinstance(term, Gate)]
        probes = named(m, Cat(inputs[leaf] for leaf in plain), "plain_rails")
        matches = []
        for write in ports.write:
            state = Signal(len(ports.word), name="state", reset_less=True)
            used = Signal(name="used")
            m.d.sync += state.eq(Mux(write, ports.word, state))
            m.d.sync += used.eq(Mux(ports.clear, 0, Mux(write, ports.present, used)))
            rails = named(m, state_rails(state, self.shape.hardware.states), "state_rails")
            own = Cat(rails[leaf.rail : leaf.rail + leaf.rails] for leaf in plain)
            passed = named(m, probes | own, "passed")
            parts = [Cat(part).all() for part in chunks(passed, _RAILS_IN_A_STAGE)]
            parts += [line(term, inputs, rails) for term in in_series]
            matches.append(pipe.register(Cat(*parts, used & ~ports.clear), "parts").all())
        m.d.comb += ports.match.eq(pipe.register(Cat(matches), "matches"))

    def search(self, front: Pipeline, back: Pipeline, keys: list[Value]) -> Value:
        m, programmer, rows = front.m, self.programmer, self.shape.rows
        if any(isinstance(leaf, Block) for leaf in self.leaves):
            keys = [front.register(key, "key") for key in keys]
            front.stages += 1
        words = [leaf_input(m, leaf, keys[leaf.field][leaf.bit :][: leaf.width]) for leaf in self.leaves]
        held = front.register(Cat(words), "input_words")
        front.stages += 1

        address = programmer.address
        lanes = named(m, Cat(address[:3] == k for k in range(min(rows, _BANK_ROWS))), "lanes")
        is_row = programmer.rewriting
        m.d.sync += self.switched.eq(is_row & programmer.present)
        matches = []
        for start in range(0, rows, _BANK_ROWS):
            count = min(_BANK_ROWS, rows - start)
            members = {
                "advance": In(1), "words": In(len(held)), "clear": In(1), "write": In(count),
                "word": In(self.shape.word_bits), "present": In(1), "match": Out(count),
            }  # fmt: skip
            bank = Shared(f"bank{count}", members, lambda m, p: self._bank(m, p, list(map(len, words))))
            m.submodules[f"rows_{start}"] = bank
            chosen = is_row & (address[3:] == start // _BANK_ROWS)
            m.d.comb += [
                bank.advance.eq(back.advance),
                bank.words.eq(held),
                bank.clear.eq(programmer.clearing),
                bank.write.eq(lanes & chosen.replicate(count)),
                bank.word.eq(programmer.data),
                bank.present.eq(programmer.present),
            ]
            matches.append(bank.match)
        back.stages += 2
        return named(m, Cat(matches), "matches")

"""The paper's cell and match line.

On wires, a word of a binary alphabet has one bit a cell. Any other has two rails a cell:
r = 00, 0 = 01, 1 = 10, * = 11. Cell 0 is lowest.
"""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.compiler import _limits
from tcamgen.encodings.symbols import _TCAM, Scenario

from ._logic import interleave


def wires(cells: int, alphabet: str) -> int:
    return cells if alphabet == "binary" else 2 * cells


def state_rails(word: Value, alphabet: str) -> Value:
    return interleave(~word, word) if alphabet == "binary" else word


def input_rails(word: Value, alphabet: str) -> Value:
    """An input's rails with each pair exchanged, so that T is an AND of `input | state`."""
    return interleave(word, ~word) if alphabet == "binary" else interleave(word[1::2], word[::2])


def _matches(word: Value, state: Value, scenario: Scenario) -> Value:
    return (input_rails(word, scenario.inputs) | state_rails(state, scenario.states)).all()


class Cell(wiring.Component):
    """T(symbol, state). `write` stores `data` at the clock; `match` is combinational."""

    def __init__(self, scenario: Scenario = _TCAM) -> None:
        self._scenario = scenario
        super().__init__({
            "symbol": In(wires(1, scenario.inputs)),
            "write": In(1),
            "data": In(wires(1, scenario.states)),
            "match": Out(1),
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        state = Signal.like(self.data, name="state")
        with m.If(self.write):
            m.d.sync += state.eq(self.data)
        m.d.comb += self.match.eq(_matches(self.symbol, state, self._scenario))
        return m


class MatchLine(wiring.Component):
    """A row of cells. It matches nothing until written, nor after `delete`, which goes first.

    `write` and `delete` act at the clock; `match` is combinational.
    """

    def __init__(self, cells: int, scenario: Scenario = _TCAM) -> None:
        _limits.check("cells", cells, _limits.CELLS)
        self._scenario = scenario
        super().__init__({
            "word": In(wires(cells, scenario.inputs)),
            "write": In(1),
            "delete": In(1),
            "data": In(wires(cells, scenario.states)),
            "match": Out(1),
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        state, used = Signal.like(self.data, name="state", reset_less=True), Signal()
        with m.If(self.write | self.delete):
            m.d.sync += Cat(state, used).eq(Cat(self.data, ~self.delete))
        m.d.comb += self.match.eq(used & _matches(self.word, state, self._scenario))
        return m

"""Builds the rival of the paper's cells: ordinary comparators on registers, written in the plainest way."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def _compare(family: str, x: Value, state: Value) -> Value:
    low = state[: len(x)]
    high = state[len(x) :]
    if family == "any":
        return state.bit_select(x, 1)
    if family == "ge-le":
        return (x == low) | ((x > low) == high)
    if family == "interval":
        return (x >= low) & (x <= high)
    return {"eq": x == low, "ne": x != low, "ge": x >= low}[family]


class PlainArray(wiring.Component):
    """Rows of `fields` comparators on x in 0..q-1, with a write port and a match vector."""

    def __init__(self, rows: int, fields: int, family: str, q: int) -> None:
        self._family = family
        self._bits = (q - 1).bit_length()
        self._fields = fields
        self._state_bits = {"any": q, "interval": 2 * self._bits, "ge-le": self._bits + 1}.get(
            family, self._bits
        )
        super().__init__({
            "query": In(fields * self._bits),  # This has one x for each field.
            "write": In(1),  # `data` is stored in `row`.
            "row": In(range(rows)),  # This is the row to write.
            "data": In(fields * self._state_bits),  # These are the bounds of the row's comparators.
            "match": Out(rows),  # Each row has one bit, two clocks after the query.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        query = Signal.like(self.query, reset_less=True)
        m.d.sync += query.eq(self.query)
        for row, match in enumerate(self.match):
            state = Signal.like(self.data, reset_less=True)
            with m.If(self.write & (self.row == row)):
                m.d.sync += state.eq(self.data)
            tests = (
                _compare(
                    self._family, query.word_select(k, self._bits), state.word_select(k, self._state_bits)
                )
                for k in range(self._fields)
            )
            m.d.sync += match.eq(Cat(tests).all())
        return m

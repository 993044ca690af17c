"""The copy of all that was written, which serves read-back and the rewriting of neighbours."""

from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib.memory import Memory

from ..logic import named
from ..pipeline import remembered
from ..repeated import instantiate

_COLUMN_BITS = 432  # a whole number of block RAMs of any width


def _memory(m: Module, depth: int, address: Value, word: Value, enable: Value) -> Value:
    """Both ports share one address, which lets this be a single-port memory."""
    m.submodules.copy = memory = Memory(shape=len(word), depth=depth, init=[])
    write, read = memory.write_port(), memory.read_port()
    m.d.comb += [write.addr.eq(address), write.data.eq(word), write.en.eq(enable)]
    m.d.comb += [read.addr.eq(address), read.en.eq(~write.en)]
    return remembered(m, read.data, "copied")  # a block RAM is slow to give its word


def copied(m: Module, depth: int, address: Value, word: Value, enable: Value) -> Value:
    """The word at the address of two clocks before, unless that clock wrote.

    A wide copy is made of equal columns, as Amaranth spends time and memory on every bit.
    """
    if len(word) <= _COLUMN_BITS:
        return _memory(m, depth, address, word, enable)

    def build(m: Module, ports: Any) -> None:
        m.d.comb += ports.result.eq(_memory(m, depth, ports.address, ports.word, ports.enable))

    columns = []
    for start in range(0, len(word), _COLUMN_BITS):
        part = word[start : start + _COLUMN_BITS]
        ports = {"address": address, "word": part, "enable": enable}
        columns.append(instantiate(m, f"copy_{start}", f"copy{len(part)}", ports, len(part), build))
    return named(m, Cat(columns), "copied")

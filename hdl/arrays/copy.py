"""Keeps a copy of all that was written. It serves read-back, and the rewriting of neighbouring rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib.memory import Memory

from ..logic import named
from ..pipeline import remembered
from ..repeated import instantiate

_COLUMN_BITS = 432  # This fills a whole number of block RAMs of any width.


def _memory(m: Module, depth: int, address: Value, word: Value, enable: Value, init: list[int]) -> Value:
    """Both ports share one address, which lets this be a single-port memory."""
    m.submodules.copy = memory = Memory(shape=len(word), depth=max(depth, 2), init=init)
    write = memory.write_port()
    read = memory.read_port()
    m.d.comb += [write.addr.eq(address), write.data.eq(word), write.en.eq(enable)]
    m.d.comb += [read.addr.eq(address), read.en.eq(~write.en)]
    return remembered(m, read.data, "copied")  # A block RAM's output is slow.


def copied(
    m: Module, depth: int, address: Value, word: Value, enable: Value, words: Mapping[int, int]
) -> Value:
    """Returns the word at the address of two clocks before, unless that clock wrote. It starts with `words`.

    A wide copy is made of equal columns, as Amaranth spends time and memory on every bit.
    """
    init = [words.get(k, 0) for k in range(depth)] if words else []
    if len(word) <= _COLUMN_BITS:
        return _memory(m, depth, address, word, enable, init)

    def build(m: Module, ports: Any, start: int) -> None:
        own = [(each >> start) & ((1 << len(ports.word)) - 1) for each in init]
        m.d.comb += ports.result.eq(_memory(m, depth, ports.address, ports.word, ports.enable, own))

    columns = []
    for start in range(0, len(word), _COLUMN_BITS):
        part = word[start : start + _COLUMN_BITS]
        name = f"copy_{start}"
        ports = {"address": address, "word": part, "enable": enable}
        kind = name if words else f"copy{len(part)}"
        columns.append(instantiate(m, name, kind, ports, len(part), partial(build, start=start)))
    return named(m, Cat(columns), "copied")

"""Gives the payloads, cuts and settings of a dense array a parity bit."""

from collections.abc import Callable

from amaranth import Cat, Const, Mux, Value
from amaranth.lib.memory import Memory

from ..arrays.words import Words
from ..logic import at_least, table, within
from ..pipeline import Staged
from .checker import Checker, Place
from .code import number_with_parity, with_parity

_TABLE_BITS = 6  # An index of up to this many bits finds its address in a table.


def _address_at(index: Value, addresses: range) -> Value:
    """Returns `addresses[index]`. Their step is a power of two."""
    if len(index) <= _TABLE_BITS:
        return table(index, addresses, addresses[-1].bit_length())
    return index.shift_left(addresses.step.bit_length() - 1) + addresses.start


def _is_among(index: Value, rows: range, depth: int) -> Value:
    """Tells whether one of the rows has these low bits."""
    first = rows.start % depth
    stop = first + len(rows)
    return within(index, first, min(stop, depth)) | ~at_least(index, stop - depth)


class CheckedWords(Words):
    extra_bits = 1

    def __init__(self, checker: Checker, *, reset_clears: bool) -> None:
        super().__init__(checker.pipe)
        self.resets_cuts = reset_clears  # A register that starts at random would be a bad word.
        self._checker = checker

    def stored(self, word: Value) -> Value:
        return with_parity(word, self._checker.monitor.spoiled)

    def first_value(self, word: int, bits: int) -> int:
        return number_with_parity(word, bits)

    def _read(self, memory: Memory, index: Staged, delay: float) -> tuple[Staged, Staged]:
        index = self._checker.scanned(index)
        return index, self.pipe.read(memory, index, delay=delay)

    def read_in_order(self, memory: Memory, index: Staged, addresses: range) -> Staged:
        return self.read_listed(memory, index, len(addresses), lambda index: _address_at(index, addresses))

    def read_listed(
        self, memory: Memory, index: Staged, count: int, address_of: Callable[[Value], Value]
    ) -> Staged:
        index, word = self._read(memory, index, 1)
        self._checker.check(word, Place(index, count, address_of))
        return word.map(lambda bits: bits[:-1])

    def read_by_row(self, memory: Memory, index: Staged, rows: range, delay: float) -> Staged:
        block, first = divmod(rows.start, memory.depth)

        def row_at(index: Value) -> Value:
            return Cat(index, Mux(at_least(index, first), Const(block), Const(block + 1)))

        index, word = self._read(memory, index, delay)
        held = self.pipe.register(index, "checked_index", reset=True)
        in_use = held.map(lambda index: _is_among(index, rows, memory.depth))
        self._checker.check(word, Place(held, memory.depth, row_at), in_use)
        return word.map(lambda bits: bits[:-1])

    def of_register(self, word: Staged, address: int) -> Staged:
        self._checker.check_register(word, address)
        return word.map(lambda bits: bits[:-1])

"""Stores and reads the plain words of a dense array: its payloads, cuts and settings."""

from collections.abc import Callable

from amaranth import Value
from amaranth.lib.memory import Memory

from ..pipeline import Pipeline, Staged


class Words:
    """The way in which payloads, cuts and settings are stored.

    With parity, `CheckedWords` takes its place.
    """

    extra_bits = 0  # A stored word has this many bits more.
    resets_cuts = False  # No row is in use after a reset, so it does not matter what the cuts are.

    def __init__(self, pipe: Pipeline) -> None:
        self.pipe = pipe

    def stored(self, word: Value) -> Value:
        return word

    def first_value(self, word: int, bits: int) -> int:
        """Works as `stored`, for a word that is there at power-up."""
        return word

    def read_in_order(self, memory: Memory, index: Staged, addresses: range) -> Staged:
        """Returns a word one stage later. The memory starts with the words of these addresses."""
        return self.pipe.read(memory, index)

    def read_by_row(self, memory: Memory, index: Staged, rows: range, delay: float) -> Staged:
        """Works as `read_in_order`, for a memory that finds each of these rows by its number's low bits."""
        return self.pipe.read(memory, index, delay=delay)

    def read_listed(
        self, memory: Memory, index: Staged, count: int, address_of: Callable[[Value], Value]
    ) -> Staged:
        """Works as `read_in_order`, for a memory whose first `count` words have any addresses."""
        return self.pipe.read(memory, index)

    def of_register(self, word: Staged, address: int) -> Staged:
        """Returns the word that a register holds."""
        return word

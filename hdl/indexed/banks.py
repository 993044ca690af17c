"""Builds the banks of a design. The loader writes them and reads them back, and the pipeline reads them."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from tcamgen.design.indexed.banks import COMMIT, NEAR_WORDS, PIECE_WORDS, Bank, Column, bits_for, built_depth
from tcamgen.design.indexed.design import IndexedDesign

from ..logic import balanced, chunks, fitted, named, picked
from ..pipeline import Pipeline, Staged, Taps, any_of, remembered
from .loader import Loader

_RAM_DELAY = 5  # A block RAM's output is as late as this many levels of logic.


class Write(NamedTuple):
    enable: Value
    index: Value
    word: Value
    spoiled: Value | int = 0  # With parity, the word is to be stored as a bad one.


class _ReadBackWord(NamedTuple):
    """A word for read-back, and whether it is the word that was asked for."""

    chosen: Value
    word: Value


def parts_of(bank: Bank, word: Value) -> data.View:
    return data.View(data.StructLayout(bank.layout.widths), word)


class Banks:
    """The memories of an index.

    With live writes a bank has two copies, and the lowest bit of its RAM's address selects one.

    Each bank must be read once, by `ram`, `read` or `register`, before `read_back`.
    """

    def __init__(self, design: IndexedDesign, pipe: Pipeline, loader: Loader) -> None:
        self.shape = shape = design.shape
        self.pipe = pipe
        self.loader = loader
        self._preloaded = dict(design.image.memories) if shape.hardware.preload else {}
        self.first_words = len(design.entries) if shape.hardware.preload else 0  # This many start in use.
        # The pieces of deep banks are added to these two.
        self._banks = dict(shape.banks)
        self._starts = dict(shape.starts)
        self._copy_bits = int(shape.hardware.live_writes)
        self.live = Staged(loader.live[: self._copy_bits], 1)
        self._live_at = Taps(pipe, self.live, "live")
        self.target = named(pipe.m, (loader.live ^ loader.spare)[: self._copy_bits], "target")
        self._rereading = named(pipe.m, pipe.advance | loader.fetching | loader.restoring, "rereading")
        self._sources: dict[str, _ReadBackWord] = {}
        self._writes: dict[str, Write] = {}
        self._registers: dict[str, list[Signal]] = {}
        # It tells whether a word that is read back is in use.
        self.is_used: Callable[[Value], Value] = Value.any

    @property
    def m(self) -> Module:
        return self.pipe.m

    def addressed(self, name: str) -> Value:
        bits = self._banks[name].index_bits if name in self._banks else 0
        return self.loader.address[bits:] == self._starts[name] >> bits

    def loaders_write(self, name: str) -> Write:
        loader = self.loader
        bank = self._banks[name]
        enable = named(self.m, loader.sweeping | loader.store & self.addressed(name), f"{name}_write")
        return Write(enable, loader.address[: bank.index_bits], loader.data[: bank.layout.bits])

    def _write(self, name: str) -> Write:
        if name not in self._writes:
            self._writes[name] = self.loaders_write(name)
        return self._writes[name]

    def write_otherwise(self, name: str, write: Write) -> None:
        """Replaces the loader's write to a bank, for an index that writes banks itself."""
        self._writes[name] = write

    def flaw(self, name: str) -> Staged | None:
        """With parity, it returns the flag that the word which was read from a bank is bad."""
        return None

    def copies(self, name: str) -> list[Value]:
        """Returns the copies of a bank that has only one word."""
        return list(self._copies(name))

    def _copies(self, name: str) -> list[Signal]:
        if name not in self._registers:
            write = self._write(name)
            (init,) = self._preloaded.get(name, [0])
            copies = [
                Signal(len(write.word), name=name, init=first, reset_less=True)
                for first in (init, 0)[: 1 << self._copy_bits]
            ]
            for k, copy in enumerate(copies):
                self.m.d.sync += copy.eq(Mux(write.enable & (self.target == k), write.word, copy))
            self._sources[name] = _ReadBackWord(self.addressed(name), picked(self.m, self.target, copies))
            self._registers[name] = copies
        return self._registers[name]

    def register(self, name: str, live: Staged) -> Staged:
        return live.map(lambda copy: picked(self.m, copy, self._copies(name)), self._copy_bits)

    def _memory(self, bank: Bank, low: int, column: Column) -> Memory:
        """Returns a memory for some bits of each word. If reset clears it, it needs no initial contents."""
        words = [(word >> low) & ((1 << column.bits) - 1) for word in self._preloaded.get(bank.name, ())]
        depth = built_depth(bank.depth << self._copy_bits)
        init = [each for word in words for each in (word, 0)[: 1 << self._copy_bits]]
        attributes = {"starts_undefined": not words, "style": "huge" if column.in_spram else "auto"}
        return Memory(shape=column.bits, depth=depth, init=init, attrs=attributes)

    def _read_port(self, bank: Bank, address: Value, is_read_back: bool) -> tuple[Value, Value]:
        """Returns the enable and the address of a bank's read port, which read-back may borrow."""
        loader = self.loader
        if not is_read_back:
            return self.pipe.advance, address
        before = self.pipe.held(address, self.pipe.advance, "address", reset=True)
        borrowed = Mux(loader.fetching, Cat(self.target, loader.address[: bank.index_bits]), before)
        return self._rereading, Mux(loader.fetching | loader.restoring, borrowed, address)

    def ram(self, name: str, index: Value, live: Value, twin: int = 0) -> Value:
        """Returns the word in the next stage. Twins hold the same words, and only the first is read back."""
        return self._ram(name, index, live, twin)

    def _ram(self, name: str, index: Value, live: Value, twin: int = 0) -> Value:
        m = self.m
        bank = self._banks[name]
        write = self._write(name)
        is_read_back = not (twin or self.shape.hardware.no_readback)
        queried = named(m, Cat(live, fitted(index, bank.index_bits)), "address")
        enable, address = self._read_port(bank, queried, is_read_back)
        written = Cat(self.target, write.index)
        if bank.one_port:
            address = written = named(m, Mux(write.enable, written, address), "shared_address")
        elif bank.columns:
            address = named(m, address, "read_address")
        columns = []
        low = 0
        for column in bank.memories:
            label = f"{name}_from_bit{low}" if low else name
            m.submodules[f"{label}_ram{twin or ''}"] = ram = self._memory(bank, low, column)
            store = ram.write_port()
            fetch = ram.read_port()
            m.d.comb += [store.en.eq(write.enable), store.addr.eq(written)]
            m.d.comb += store.data.eq(write.word[low : low + column.bits])
            # An SPRAM cannot read in the clock of a write.
            m.d.comb += [
                fetch.en.eq(enable & ~write.enable if column.in_spram else enable),
                fetch.addr.eq(address),
            ]
            columns.append(fetch.data)
            low += column.bits
        word = Cat(columns)
        if is_read_back:
            self._sources[name] = _ReadBackWord(self.addressed(name), word)
        return word

    def read(self, name: str, index: Staged, live: Taps | None = None) -> Staged:
        """Returns the word two stages later, since a block RAM's output is too late for any logic."""
        return self._read(name, index, live)

    def _read(self, name: str, index: Staged, live: Taps | None = None) -> Staged:
        pipe = self.pipe
        live = live or self._live_at
        if self._banks[name].depth == 1:
            return self.register(name, live.at(index.stage + 2))
        pipe.survey.note(index.stage + 1, index.delay + 2, 0)
        pipe.survey.require(index.stage + 1, index.stage + 1)
        pipe.describe(index.stage + 1, "Reads {}.", name)
        pipe.describe(index.stage + 2, "Takes the word of {} out of its RAM.", name)
        word = self._ram(name, index.value, live.at(index.stage).value)
        return pipe.register(Staged(word, index.stage + 1, _RAM_DELAY), name)

    def read_deep(self, name: str, index: Staged) -> Staged:
        """Works as `read`. A bank that spreads over the chip gets a register before it, and is split."""
        pipe = self.pipe
        bank = self._banks[name]
        if bank.depth <= NEAR_WORDS:
            return self.read(name, index)
        index = pipe.register(index.map(lambda index: fitted(index, bank.index_bits)), "address")
        pipe.describe(index.stage, "Carries the address of {} to its pieces.", name)
        del self._banks[name]
        words = []
        size = PIECE_WORDS >> self._copy_bits
        upper = Taps(pipe, index.map(lambda index: index[bits_for(size) :]), "piece_number")
        for start in range(0, bank.depth, size):
            piece = replace(bank, name=f"{name}_from{start}", depth=size)
            self._banks[piece.name] = piece
            self._starts[piece.name] = self._starts[name] + start
            self._preloaded[piece.name] = self._preloaded.get(name, ())[start : start + size]
            word = self._read(piece.name, index)
            outside = Staged(upper.at(word.stage - 1).value != start // size, word.stage - 1, 1)
            words.append(
                pipe.step("piece", lambda outside, word: Mux(outside, 0, word), outside, word, delay=1)
            )
        found = any_of(pipe, words, name)
        pipe.describe(words[0].stage, "Zeroes the pieces of {} that were not addressed.", name)
        for stage in range(words[0].stage, found.stage):
            pipe.describe(stage + 1, "Joins the pieces of {}.", name)
        return found

    def answer_controls(self) -> int:
        """Replaces `read_back` if nothing can be read. It only answers inserts and removes."""
        answer = Cat(self.loader.asking, self.is_used(Const(0, 1)))
        self.m.d.comb += self.loader.answer.eq(remembered(self.m, answer, "answer", reset=True))
        return 1

    def _read_back_word(self, word: Value) -> Value:
        return word

    def read_back(self, echoes: Sequence[str]) -> int:
        """Returns the clocks from `asking` to the answer. The addresses in `echoes` read as the last data."""
        m = self.m
        loader = self.loader
        sources = [self._sources[name] for name in self._banks]
        sources = [source._replace(word=self._read_back_word(source.word)) for source in sources]
        sources.append(_ReadBackWord(self.addressed(COMMIT), Const(1, 1)))
        if echoes:
            sources.append(_ReadBackWord(Cat(map(self.addressed, echoes)).any(), loader.data))
        # Each register resets unless it is chosen, so the LUTs only have to OR them.
        words = [
            remembered(m, Mux(remembered(m, ~chosen, "read_other"), 0, word), "read_word")
            for chosen, word in sources
        ]
        valid = remembered(m, loader.asking, "read_valid", reset=True)
        clocks = 2
        while len(words) > 1:
            sixes = chunks(sorted(words, key=len, reverse=True), 6)
            words = [remembered(m, balanced(operator.or_, six), "read_word") for six in sixes]
            valid = remembered(m, valid, "read_valid", reset=True)
            clocks += 1
        word = fitted(words[0], self.shape.data_bits)
        answer = Cat(
            remembered(m, valid, "read_valid", reset=True),
            remembered(m, Cat(self.is_used(word), word), "read_word"),
        )
        m.d.comb += loader.answer.eq(answer)
        return clocks

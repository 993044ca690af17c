"""Builds the banks of indexed storage with a parity bit above each word. An index never sees that bit."""

from amaranth import Cat, Const, Mux, Signal, Value

from tcamgen.design.indexed.banks import NEAR_WORDS, Bank
from tcamgen.design.indexed.design import IndexedDesign

from ..indexed.banks import Banks, Write
from ..indexed.loader import Loader
from ..logic import fitted, named
from ..pipeline import Staged, Taps
from .checker import Checker, Place
from .code import number_with_parity, with_parity


def _without_parity(word: Staged) -> Staged:
    return word.map(lambda bits: bits[:-1])


class CheckedBanks(Banks):
    """Banks with a parity bit above each word.

    With live writes, only the copy in use is checked. The other is checked once it takes over.
    """

    def __init__(self, design: IndexedDesign, loader: Loader, checker: Checker) -> None:
        super().__init__(design, checker.pipe, loader)
        self._checker = checker
        self._flaws: dict[str, Staged] = {}
        self._preloaded = {
            name: [number_with_parity(word, self._banks[name].layout.bits) for word in words]
            for name, words in self._preloaded.items()
        }
        self._banks = {name: bank.with_parity() for name, bank in self._banks.items()}
        # Until a reset's clear is over, the words may be anything.
        self._is_filled = named(self.m, ~loader.sweeping | loader.spare, "is_filled")
        self._borrowers: dict[int, Value] = {}
        self._lendings: dict[int, Value] = {}
        # A Value cannot be a key, so its id is. Each entry also holds that Value, so that the id stays valid.
        self._indexes: dict[tuple[int, int], tuple[Value, Value]] = {}

    def flaw(self, name: str) -> Staged | None:
        return self._flaws[name]

    def loaders_write(self, name: str) -> Write:
        write = super().loaders_write(name)
        return write._replace(word=write.word[: self._banks[name].layout.bits - 1])

    def _write(self, name: str) -> Write:
        write = super()._write(name)
        return write._replace(word=with_parity(write.word, self._checker.monitor.spoiled | write.spoiled))

    def _read_back_word(self, word: Value) -> Value:
        return word[:-1]

    def _borrowed(self, bits: int) -> Value:
        """Returns the index of the scan or of read-back. All banks of one depth share it."""
        if bits not in self._borrowers:
            either = Mux(self.loader.fetching, self.loader.address[:bits], self._checker.position(bits))
            self._borrowers[bits] = named(self.m, either, "borrowed_index")
        return self._borrowers[bits]

    def _restored(self, index: Value) -> Value:
        """After read-back, a bank must read again what the pipeline had addressed."""
        chosen = Signal(len(index), name="index")
        before = self.pipe.held(chosen, self.pipe.advance, "address", reset=True)
        self.m.d.comb += chosen.eq(Mux(self.loader.restoring, before, index))
        return chosen

    def _lent(self, name: str, index: Staged) -> Staged:
        """Returns the index of a query, of the scan or of read-back. One LUT picks each bit.

        Banks with the same index share those LUTs, which synthesis would not find by itself.
        """
        bits = self._banks[name].index_bits
        if index.stage not in self._lendings:
            lending = self._checker.gap(index.stage) | self.loader.fetching
            self._lendings[index.stage] = named(self.m, lending, "lending")
        key = (id(index.value), bits)
        if key not in self._indexes:
            chosen = Mux(self._lendings[index.stage], self._borrowed(bits), fitted(index.value, bits))
            self._indexes[key] = index.value, self._restored(chosen)
        return Staged(self._indexes[key][1], index.stage, index.delay)

    def _read_port(self, bank: Bank, address: Value, is_read_back: bool) -> tuple[Value, Value]:
        is_piece = bank.name not in self.shape.banks
        if is_piece or not is_read_back:
            return super()._read_port(bank, address, is_read_back)
        copy = Mux(self.loader.fetching, self.target, address[: self._copy_bits])[: self._copy_bits]
        return self._rereading, Cat(
            self._restored(copy) if self._copy_bits else (), address[self._copy_bits :]
        )

    def _checked(self, name: str, index: Staged, word: Staged) -> Staged:
        bank = self.shape.banks[name]
        upper_bits = Const(self._starts[name] >> bank.index_bits)
        wanted = self._is_filled & ~self._write(name).enable if bank.one_port else self._is_filled
        place = Place(index, bank.depth, lambda index: Cat(index, upper_bits))
        self._flaws[name] = self._checker.check(word, place, Staged(wanted, index.stage))
        return _without_parity(word)

    def register(self, name: str, live: Staged) -> Staged:
        word = super().register(name, live)
        wanted = Staged(self._is_filled, word.stage)
        self._flaws[name] = self._checker.check_register(word, self._starts[name], wanted)
        return _without_parity(word)

    def copies(self, name: str) -> list[Value]:
        self.register(name, self.live)
        return [copy[:-1] for copy in super().copies(name)]

    def ram(self, name: str, index: Value, live: Value, twin: int = 0) -> Value:
        lent = self._lent(name, Staged(index))
        word = Staged(super().ram(name, lent.value, live, twin), 1)
        self._checked(name, lent, self.pipe.register(word, name))  # Synthesis merges it with the index's own.
        return word.value[:-1]

    def read(self, name: str, index: Staged, live: Taps | None = None) -> Staged:
        if self._banks[name].depth == 1:
            return super().read(name, index, live)
        index = self._lent(name, index)
        return self._checked(name, index, super().read(name, index, live))

    def read_deep(self, name: str, index: Staged) -> Staged:
        """A bank in pieces is checked once, after the piece has been chosen."""
        bank = self._banks[name]
        if bank.depth <= NEAR_WORDS:
            return self.read(name, index)
        index = self._checker.scanned(index.map(lambda index: fitted(index, bank.index_bits)))
        return self._checked(name, index, super().read_deep(name, index))

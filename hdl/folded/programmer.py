"""Builds the command port of a folded array, whose commands start only between two queries."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from tcamgen.compiler.dense.folded.folding import Folding
from tcamgen.design.commands import Op
from tcamgen.design.design import Design

from ..arrays.programmer import SETTLE, Programmer, Sweep
from ..logic import named
from ..parity.programmer import CheckedProgrammer
from .places import locating_clocks

_SETTLE_OF_A_READ = 4  # The last rails of a read reach `data` this many clocks after `filling` ends.


class FoldedProgrammer(Programmer):
    """The command port of a folded array.

    A query visits the rows over many clocks. If a command started in the middle of one, that query could
    miss a rule that moves. So a command first sends a token down the pipeline, in the place of a query. When
    the token reaches the memories, all earlier queries have left them.

    locating     The row's group and line are worked out.
    waiting      `asking` sends the token once the port could take a query. `granted` tells of its arrival.
    clearing     A clear visits every address. Any other command goes through the phases of `Programmer`.
    """

    purpose = "The command port. It holds a command, and starts it between two queries."

    def __init__(self, design: Design, folding: Folding) -> None:
        self._folding = folding
        slicing = folding.slicing
        settle = _SETTLE_OF_A_READ if slicing.reads_memories else SETTLE
        sweep = Sweep(folding.filled_rows, folding.sweep_clocks, folding.depth, settle)
        super().__init__(design, sweep, back_to_back=False)
        self.locating_clocks = max(locating_clocks(folding), 1)
        self.phase_clocks = sum(self._phases)
        self.asking = Signal(name="asking")
        self.sent = Signal(name="token_sent")  # This and `granted` are inputs.
        self.granted = Signal(name="granted")
        self.is_clear = Signal(name="is_clear")
        self.is_read = Signal(name="is_read")
        self.sweeping = Signal(name="sweeping")  # The memories are at work for a row.
        self.waiting = Signal(name="waiting")
        self._locating = Signal(name="locating")

    def _sweeps_to_read(self) -> Value | int:
        return 0

    def _run_phases(self, m: Module, storing_row: Value) -> None:
        clear_taken = named(m, self._taken & (self.command.p.op == Op.CLEAR), "clear_taken")
        with m.If(self._taken):
            m.d.sync += [self.is_clear.eq(clear_taken), self.is_read.eq(self._sweeps_to_read())]
        starts = storing_row | clear_taken | self._taken & self._sweeps_to_read()
        located = self._run_phase(m, self._locating, starts, self.locating_clocks)
        m.d.sync += [
            self.asking.eq(located | self.asking & ~self.sent),
            self.waiting.eq(located | self.waiting & ~self.granted),
        ]
        m.d.comb += self.sweeping.eq(self._loading | self.filling | self._settling)
        clear_starts = self.granted & self.is_clear
        self._count(m, clear_starts, self.granted & ~self.is_clear, [(self._locating, located)])

    def _pace(self, m: Module) -> None:
        super()._pace(m)
        with m.If(self._locating | self.waiting):
            m.d.comb += self.command.ready.eq(0)

    def _load_group(self, m: Module, copy: Value) -> None:
        if self._folding.filled_rows > 1:
            super()._load_group(m, copy)
        else:
            m.d.comb += self.group[0].eq(Cat(self.data[: self._shape.word_bits], self.present))


class CheckedFoldedProgrammer(FoldedProgrammer, CheckedProgrammer):
    """The command port of a folded array, with parity in its copy of the table."""


class RecoveringProgrammer(FoldedProgrammer):
    """The command port of a folded array whose memories give most of a row back.

    A read visits the row's addresses as a write does. Its bits gather in `data`, which a read does not need
    otherwise. The copy keeps only the bits that the memories cannot give.
    """

    def __init__(self, design: Design, folding: Folding) -> None:
        super().__init__(design, folding)
        self._recovered: list[tuple[Value, range, Value]] = []

    def recovers(self, strobe: Value, bits: range, value: Value) -> None:
        """Makes these bits of `data` take the value in a clock in which `strobe` is high."""
        self._recovered.append((strobe, bits, value))

    def _sweeps_to_read(self) -> Value:
        return self.command.p.op == Op.READ

    def _fetches_neighbour(self) -> Value:
        """The only row that is fetched is the command's own, at the end of a read."""
        return self._settling

    def _copy(
        self, m: Module, depth: int, address: Value, word: Value, enable: Value, words: dict[int, int]
    ) -> Value:
        kept = [*self._folding.slicing.copied_bits, len(word) - 1]
        first_words = {
            at: sum((whole >> bit & 1) << k for k, bit in enumerate(kept)) for at, whole in words.items()
        }
        copy = super()._copy(m, depth, address, Cat(word[bit] for bit in kept), enable, first_words)
        copied = dict(zip(kept, copy))
        return Cat(copied[bit] if bit in copied else self.data[bit] for bit in range(len(word)))

    def _read_back(self, m: Module, copy: Value) -> None:
        """The answer comes in the clock in which the port is ready again."""
        is_ending = self._settling & (self.position == _SETTLE_OF_A_READ - 1)
        exists = self.address < self._shape.addresses
        m.d.sync += self.readback.valid.eq(is_ending & self.is_read)
        m.d.comb += [self.readback.p.used.eq(Mux(exists, copy[-1], 0)), self.readback.p.data.eq(copy)]

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        for strobe, bits, value in self._recovered:
            with m.If(strobe):
                m.d.sync += self.data[bits.start : bits.stop].eq(value)
        return m


def programmer_for(design: Design, folding: Folding) -> FoldedProgrammer:
    if design.shape.hardware.parity:
        return CheckedFoldedProgrammer(design, folding)
    kind = RecoveringProgrammer if folding.slicing.reads_memories else FoldedProgrammer
    return kind(design, folding)

"""Builds the command port of dense storage, with a parity bit in its copy of the table."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from tcamgen.design.design import Design

from ..arrays.programmer import COPY_CLOCKS, Programmer, Sweep
from ..logic import at_least, named
from ..pipeline import remembered
from .checker import Checker, known
from .code import number_with_parity, parity_of, with_parity


class CheckedProgrammer(Programmer):
    """The command port of dense storage, with parity in its copy of the table.

    No query reads the copy. The scan does so whenever no command needs it.

    A write rewrites its neighbours from the copy. If one of them is bad there, `spoils_group` rises, and the
    array stores all of them as bad words.
    """

    def __init__(self, design: Design, sweep: Sweep | None, *, back_to_back: bool) -> None:
        bits = design.shape.address_bits
        members = {
            "spoiling": In(1),  # The command on the port is an injection.
            "spoils_group": Out(1),  # `group` is to be stored with a wrong parity.
            "scan_position": In(bits),
            "scanning": Out(1, init=1),  # The copy reads `scan_position`.
            "found": Out(1),  # A word of the copy is bad.
            "found_at": Out(bits),  # This is its address.
        }
        super().__init__(design, sweep, back_to_back=back_to_back, **members)
        self._has_row: Value = Const(1, 1)  # The word that comes from the copy is that of a row.

    def report_to(self, m: Module, checker: Checker) -> None:
        m.d.comb += self.spoiling.eq(checker.monitor.spoiling)
        m.d.comb += self.scan_position.eq(checker.position(len(self.scan_position)))
        checker.waits_for(self.scanning)
        checker.report_aside(self.found, self.found_at)

    @property
    def has_payload(self) -> Value:
        """A delete writes its payload too. Otherwise nothing could repair the payload of an empty row."""
        return Const(1, 1)

    def _copy(
        self, m: Module, depth: int, address: Value, word: Value, enable: Value, words: dict[int, int]
    ) -> Value:
        def as_it_comes(value: Value, name: str) -> Value:
            for _ in range(COPY_CLOCKS):
                value = remembered(m, value, name, reset=True)
            return value

        m.d.comb += self.scanning.eq(~(self.command.valid | self._loading | self.clearing))
        address = named(m, Mux(self.scanning, self.scan_position[: len(address)], address), "checked_address")
        stored = with_parity(word, self.spoiling & ~self.clearing)
        first_words = {k: number_with_parity(each, len(word)) for k, each in words.items()}
        copy = super()._copy(m, depth, address, stored, enable, first_words)

        read_at = as_it_comes(address, "copy_read_at")
        was_read = as_it_comes(~enable & ~self.clearing, "copy_was_read") & ~at_least(read_at, depth)
        self._has_row = named(m, ~at_least(read_at, self._shape.rows), "has_row")
        m.d.sync += [self.found.eq(known(parity_of(copy), was_read)), self.found_at.eq(read_at)]
        was_loaded = Signal(name="was_loaded")
        m.d.sync += was_loaded.eq(as_it_comes(self._loading, "copy_was_loading") & self._has_row)
        m.d.sync += self.spoils_group.eq(~self._taken & (self.spoils_group | self.found & was_loaded))
        return copy[:-1]

    def _load_group(self, m: Module, copy: Value) -> None:
        """A lane past the last row counts for the parity too, so it must be empty."""
        super()._load_group(m, Cat(copy[:-1], copy[-1] & self._has_row))

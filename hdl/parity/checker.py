"""Checks the words that a pipeline reads, and scans all other words in the gaps between queries.

A memory reads the scan's position whenever no query is at its stage. The position moves on once every memory
has done so. The scan therefore takes no clock from any query, and needs no second port.
"""

from collections.abc import Callable
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..logic import at_least, chunks, fitted, levels, named
from ..pipeline import Pipeline, Staged, Taps, any_of, remembered
from .code import BITS_A_STAGE, parity_of, partial_parities
from .monitor import FaultMonitor

_REPORTS_A_NODE = 3  # One LUT picks one bit of this many addresses.
_WIDEST_POSITION = 32


class Place(NamedTuple):
    """The origin of a word. `at` is its index, in a memory of which `words` are in use."""

    at: Staged
    words: int
    address_of: Callable[[Value], Value]  # It gives the command port's address for an index.


class Report(NamedTuple):
    is_bad: Value
    address: Value


def known(flag: Value, wanted: Value) -> Value:
    """Returns `flag` AND `wanted`, in a form for which a simulator treats an unknown flag as low.

    In front of a register, it becomes an `if` in the Verilog. That matters because, in a simulation, a gap
    between queries may read a word that is still unknown.
    """
    return Mux(flag, wanted, 0)


def _first(m: Module, reports: list[Report], wanted: Value) -> Report:
    """Returns the first of a few reports that is bad, one clock later."""
    address = reports[-1].address
    for report in reversed(reports[:-1]):
        address = Mux(report.is_bad, report.address, address)
    any_bad = known(Cat(report.is_bad for report in reports).any(), wanted)
    return Report(remembered(m, any_bad, "found", reset=True), remembered(m, address, "found_at", reset=True))


class Checker:
    """The parity checks of a pipeline, and their scan.

    It marks exactly the results of queries that read a bad word. `occupied` is high as a query enters.
    """

    def __init__(self, pipe: Pipeline, monitor: FaultMonitor, occupied: Value) -> None:
        self.pipe = pipe
        self.monitor = monitor
        self._occupied = occupied
        self._position = Signal(_WIDEST_POSITION, name="scan_position")
        self._position_bits = 0
        self._gaps: dict[int, Value] = {}
        self._readers: list[Value] = []
        self._flags: list[Staged] = []
        self._reports: list[Report] = []
        self._side_reports: list[Report] = []
        self._is_filled: Value | None = None

    @property
    def idle_clocks(self) -> int:
        """Returns the idle clocks of one pass of the scan."""
        return max(1 << self._position_bits, self.monitor.counter_scan_clocks)

    def position(self, bits: int) -> Value:
        """Returns the scan's position, for a memory with this many address bits."""
        self._position_bits = max(self._position_bits, bits)
        return self._position[:bits]

    def gap(self, stage: int) -> Value:
        """Tells whether a stage holds no query. A memory at that stage must then read `position`."""
        if stage not in self._gaps:
            self._gaps[stage] = named(self.pipe.m, ~self.pipe.valid_at(self._occupied, stage), "gap")
            self.waits_for(self._gaps[stage] & self.pipe.enable(stage + 1))
        return self._gaps[stage]

    def waits_for(self, reading: Value) -> None:
        """Keeps the scan at each position until `reading` has been high."""
        self._readers.append(reading)

    def reports_only_after(self, is_filled: Value) -> None:
        """Until a reset's clear is over and the pipeline has moved on, its registers may hold anything."""
        self._is_filled = is_filled

    def scanned(self, index: Staged) -> Staged:
        """Returns the index of a query, or else the scan's position."""
        gap = self.gap(index.stage)
        return index.map(lambda own: Mux(gap, self.position(len(own)), own), delay=1)

    def check(self, word: Staged, place: Place, wanted: Staged | None = None) -> Staged:
        """Takes a word with its parity bit. Returns the flag that it is bad, one or two stages later."""
        pipe = self.pipe
        if len(word.value) > BITS_A_STAGE:
            word = pipe.register(word.map(partial_parities, 2), "parities")
            pipe.describe(word.stage, "Starts the parity check of each word.")
        index = pipe.delayed(place.at, word.stage, "checked_index", reset=True)
        counts = ~at_least(index.value, place.words)
        if wanted:
            counts &= pipe.delayed(wanted, word.stage, "checking", reset=True).value
        delay = levels(len(word.value))
        is_bad = pipe.register(
            word.map(lambda bits: known(parity_of(bits), counts), delay), "bad", reset=True
        )
        pipe.describe(is_bad.stage, "Flags each word whose parity is wrong.")
        index = pipe.register(index, "checked_index", reset=True)
        self.report(is_bad, place.address_of(index.value))
        return is_bad

    def check_register(self, word: Staged, address: int, wanted: Staged | None = None) -> Staged:
        """Works as `check`, for a word that is always at hand, and so needs no scan."""
        return self.check(word, Place(Staged(Cat(), word.stage), 1, lambda _: Const(address)), wanted)

    def report(self, is_bad: Staged, address: Value) -> None:
        """Takes a flag that travels with a query, and the address of the word that it is about."""
        self._flags.append(is_bad)
        self._reports.append(Report(is_bad.value, fitted(address, len(self.monitor.found_at))))

    def report_aside(self, is_bad: Value, address: Value) -> None:
        """Takes a bad word that no query has read. The flag may be high for only one clock."""
        self._side_reports.append(Report(is_bad, fitted(address, len(self.monitor.found_at))))

    def _scan(self, m: Module) -> None:
        has_read = Signal(len(self._readers), name="has_read")
        so_far = named(m, has_read | Cat(self._readers), "read_so_far")
        moves_on = named(m, so_far.all(), "moves_on")
        position = Signal(self._position_bits, name="scan_position")
        m.d.sync += [has_read.eq(Mux(moves_on, 0, so_far)), position.eq(position + moves_on)]
        m.d.comb += self._position.eq(position)

    def _settled_reports(self) -> list[Report]:
        if self._is_filled is None:
            return self._reports
        settled = Taps(self.pipe, Staged(self._is_filled), "settled", reset=True)
        return [
            Report(known(report.is_bad, settled.at(flag.stage).value), report.address)
            for flag, report in zip(self._flags, self._reports)
        ]

    def _gather(self, m: Module) -> None:
        """A pipeline that stands still may lend its memories to read-back, so its flags count as it moves."""
        is_up = remembered(m, Const(1, 1), "is_up", reset=True)
        moving = is_up & self.pipe.advance
        reports = [_first(m, list(few), is_up) for few in chunks(self._side_reports, _REPORTS_A_NODE)]
        reports += (_first(m, list(few), moving) for few in chunks(self._settled_reports(), _REPORTS_A_NODE))
        while len(reports) > 1:
            reports = [_first(m, list(few), is_up) for few in chunks(reports, _REPORTS_A_NODE)]
        m.d.comb += [self.monitor.found.eq(reports[0].is_bad), self.monitor.found_at.eq(reports[0].address)]

    def _mark(self, last: int) -> Staged:
        """Returns the OR of all flags. It travels with its query, and each flag joins it at its own stage."""
        pipe = self.pipe
        waiting = sorted(self._flags, key=lambda flag: flag.stage)
        while len({flag.stage for flag in waiting}) > 1:
            earliest = [flag for flag in waiting if flag.stage == waiting[0].stage]
            later = waiting[len(earliest) :]
            joined = any_of(pipe, earliest, "error")
            joined = pipe.delayed(joined, max(joined.stage, later[0].stage), "error", reset=True)
            waiting = sorted([joined, *later], key=lambda flag: flag.stage)
        return any_of(pipe, waiting, "error")

    def finish(self, last: int) -> Staged:
        """Is called after all checks. Returns a result's mark. Its other parts end at stage `last`."""
        with self.pipe.block(
            "parity", "Moves the scan on, marks results, and picks a bad word to report."
        ) as m:
            self._scan(m)
            self._gather(m)
            return self._mark(last)

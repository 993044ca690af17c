"""Builds a model in fixed logic: shared tests, a few signals for each tree, and tables inside adders.

The stages are: the keys, any binning, the tests, the trees' signals, and each level of adders.
"""

from collections.abc import Mapping
from typing import TypeVar

from amaranth import Cat, Const, Module, Mux, Value

from tcamgen.design.design import Design

from ..adders import adder_delay
from ..logic import chunks, levels, named, rom, table
from ..pipeline import Pipeline, Staged
from .comparisons import answers
from .diagrams import Branch, Diagram, leaves, tabulate
from .heap import Adder, Bit
from .mapping import Score, map_forest
from .netlist import KeyTest, Logic, Rom, RomBit, Select, TreeNetlist

K = TypeVar("K")

_TABLE_DELAY = 2.5  # A table with five or six inputs takes up to three levels of 4-input LUTs.
_BUNDLE = 32  # A register has at most this many bits. Wider ones slow an event-driven simulator.


def _registered(
    pipe: Pipeline, bits: Mapping[K, Value], stage: int, delay: float, name: str
) -> dict[K, Value]:
    """Returns single bits one stage later.

    A reset keeps them in flip-flops, and out of shift-register LUTs.
    """
    pipe.survey.note(stage + 1, delay, 0 if pipe.is_register(stage + 1) else len(bits))
    if not pipe.is_register(stage + 1):
        return dict(bits)
    held: dict[K, Value] = {}
    for keys in chunks(list(bits), _BUNDLE):
        bundle = Staged(Cat(bits[key] for key in keys), stage, delay)
        held.update(zip(keys, pipe.register(bundle, name, reset=True).value))
    return held


class _Signals:
    """The signals of one stage. Those that are not given are built from their sources."""

    def __init__(self, m: Module, netlist: TreeNetlist, given: Mapping[int, Value]) -> None:
        self._m = m
        self._netlist = netlist
        self._signals = dict(given)
        self._inverses: dict[int, Value] = {}
        self._diagrams: dict[Branch, Value] = {}
        self._roms: dict[Rom, Value] = {}

    def __getitem__(self, signal: int) -> Value:
        if signal not in self._signals:
            source = self._netlist.sources[signal]
            assert not isinstance(source, KeyTest)
            self._signals[signal] = named(self._m, self.value(source), "signal")
        return self._signals[signal]

    def _inverse(self, signal: int) -> Value:
        if signal not in self._inverses:
            self._inverses[signal] = ~self[signal]
        return self._inverses[signal]

    def _gates(self, node: Branch) -> Value:
        """Uses no multiplexer with a constant side, which synthesis would turn into a register's reset."""
        signal = node.signal
        low = node.low
        high = node.high
        if not isinstance(low, Branch) and not isinstance(high, Branch):
            return self[signal] if high else self._inverse(signal)
        if not isinstance(low, Branch):
            return self._inverse(signal) | self.value(high) if low else self[signal] & self.value(high)
        if not isinstance(high, Branch):
            return self[signal] | self.value(low) if high else self._inverse(signal) & self.value(low)
        return Mux(self[signal], self.value(high), self.value(low))

    def value(self, logic: Logic | Diagram) -> Value:
        if isinstance(logic, int):
            return Const(logic, 1)
        if isinstance(logic, Select):
            left = [self[s] for s in logic.among]
            for signal in reversed(logic.index):  # The lowest bit is the last to be ready.
                half = len(left) // 2
                chosen = Mux(self[signal], Cat(left[half:]), Cat(left[:half]))
                left = list(named(self._m, chosen, "chosen")) if half > 1 else [chosen]
            return left[0]
        if isinstance(logic, RomBit):
            table_ = logic.rom
            if table_ not in self._roms:
                index = Cat(self[s] for s in table_.index)
                self._roms[table_] = rom(self._m, index, table_.words, max(table_.words).bit_length())
            return self._roms[table_][logic.bit]
        if logic not in self._diagrams:
            inputs = sorted(logic.signals)
            # Gates would say the same at more length.
            if len(inputs) <= 6 and leaves(logic) > len(inputs) + 2:
                self._diagrams[logic] = table(Cat(self[s] for s in inputs), tabulate(logic, inputs), 1)
            else:
                self._diagrams[logic] = self._gates(logic)
        return self._diagrams[logic]


def _added(m: Module, adder: Adder, values: Mapping[Bit | None, Value], *, from_wires: bool) -> Value:
    first, second = (Cat(values[bit] for bit in side) for side in zip(*adder.pairs))
    carry = values[adder.carry]
    if from_wires:
        total = first + second + carry if adder.carry else first + second
    else:
        # Synthesis may exchange the operands of a sum, and only the second can share the LUTs.
        # So it is subtracted, inverted; the column below takes up the 1 that this adds.
        zero = Const(0, 1)
        total = (Cat(carry, first, zero) - ~Cat(zero, second, zero))[1:]
    return named(m, total[: len(adder.outputs)], "added")


def _last_uses(scores: list[Score]) -> dict[int, int]:
    """Returns, for each signal that the adders' bits are made from, the last level that needs it."""
    last: dict[int, int] = {}
    for score in scores:
        made: set[Bit] = set()
        for number, level in enumerate(score.levels):
            for bit in level.bits:
                if bit not in made and not isinstance(bit.source, int | None):
                    last.update(
                        (signal, max(last.get(signal, 0), number)) for signal in sorted(bit.source.signals)
                    )
                made.add(bit)
    return last


def _tests_behind(netlist: TreeNetlist, wanted: list[int]) -> tuple[dict[int, KeyTest], float]:
    """Returns the tests that some signals are made from, and the delay from the tests to the signals."""
    tests: dict[int, KeyTest] = {}
    delays: dict[int, float] = {}

    def delay(signal: int) -> float:
        if signal not in delays:
            source = netlist.sources[signal]
            if isinstance(source, KeyTest):
                tests[signal] = source
                delays[signal] = 0
            else:
                inputs = sorted(source.signals)
                delays[signal] = min(levels(len(inputs)), 1.5) + max(map(delay, inputs))
        return delays[signal]

    return tests, max(map(delay, wanted), default=0)


def _total(pipe: Pipeline, score: Score, signals: list[_Signals], stage: int) -> Staged:
    wires: dict[Bit, Value] = {}
    for number, level in enumerate(score.levels):
        values: dict[Bit | None, Value] = {None: Const(0, 1)}
        values.update(wires.items())
        delay = 0.0
        for bit in level.bits:
            if bit not in values and bit.source is not None:
                values[bit] = signals[number].value(bit.source)
                delay = _TABLE_DELAY
        for adder in level.adders:
            added = _added(pipe.m, adder, values, from_wires=all(bit in wires for bit in adder.inputs))
            values.update(zip(adder.outputs, added))
        pipe.describe(stage + number + 1, "Adds the bits of the leaves.")
        delay += max((adder_delay(len(adder.pairs)) for adder in level.adders), default=0)
        wires = _registered(pipe, {bit: values[bit] for bit in level.carried}, stage + number, delay, "sum")
    columns = {bit.column: wires[bit] for bit in score.bits}
    total = Cat(columns.get(k, Const(0, 1)) for k in range(score.width))
    return Staged(named(pipe.m, total, "total"), stage + len(score.levels))


def forest_sums(pipe: Pipeline, design: Design, keys: list[Staged]) -> list[Staged]:
    """Returns each score's sum, from the fields' sortable keys."""
    netlist, scores = map_forest(design)
    last_uses = _last_uses(scores)
    tests, tree_delay = _tests_behind(netlist, list(last_uses))
    tested, stage, test_delay = answers(pipe, keys, tests)
    if test_delay:  # Otherwise the tests are bits of the keys.
        tested = _registered(pipe, tested, stage, test_delay, "tests")
        stage += 1
        pipe.describe(stage, "Compares the features with the thresholds.")
        test_delay = 0

    signals = [_Signals(pipe.m, netlist, tested)]
    delay = test_delay + tree_delay
    pipe.describe(stage + 1, "Finds the leaf of each tree.")
    for level in range(max(len(score.levels) for score in scores)):
        needed = {signal: signals[-1][signal] for signal, last in last_uses.items() if last >= level}
        signals.append(_Signals(pipe.m, netlist, _registered(pipe, needed, stage + level, delay, "held")))
        delay = 0
    return [_total(pipe, score, signals[1:], stage + 1) for score in scores]

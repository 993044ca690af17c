"""Reads a row back from a folded array's memories. compiler/dense/folded/recovery.py says what they give.

clock 0   `is_due`. The memories' lanes are at hand, and the row's bit is picked from each.
clock 1   Each probe that this slice answers takes the bit.
clock 2   After the last slice of a step, the programmer takes the step's rails from the probes.
"""

from functools import cache

from amaranth import Cat, Module, Mux, Signal, Value

from tcamgen.compiler.dense.folded.folding import Slicing
from tcamgen.compiler.dense.folded.recovery import Probe, Recovered, recovered_from

from ..logic import named, picked, table
from ..pipeline import remembered
from .filling import FoldedFiller
from .programmer import RecoveringProgrammer


def _probed(m: Module, probes: list[Probe], slice_: Value, has_bit: Value, bit: Value) -> dict[Probe, Value]:
    """Returns each probe's answer so far. The first slice that answers it has all its other bits at 0."""
    answers = Signal(len(probes), name="probes", reset_less=True)
    for answer, probe in zip(answers, probes):
        is_first = slice_ == probe.value << probe.start
        with m.If(has_bit & (slice_[probe.start :][: probe.width] == probe.value)):
            m.d.sync += answer.eq(bit | Mux(is_first, 0, answer))
    return dict(zip(probes, answers))


def _rails_by_kind(m: Module, parts: list[Recovered], answers: dict[Probe, Value]) -> dict[Recovered, Value]:
    """The steps of a strand share the logic that turns answers into rails."""
    rails = {}
    for kind in dict.fromkeys(part.kind for part in parts):
        own = Cat(answers[probe] for probe in kind.probes)
        rails[kind] = named(m, table(own, kind.states, kind.rails), "digit") if kind.states else own
    return rails


def recover_row(
    m: Module, slicing: Slicing, programmer: RecoveringProgrammer, filler: FoldedFiller, lanes: list[Value]
) -> None:
    shape = slicing.shape
    reads_row = programmer.is_read & (programmer.address < shape.rows)
    has_bits = remembered(m, filler.is_due & reads_row, "has_bits", reset=True)
    spot = remembered(m, filler.spot, "read_spot")

    @cache
    def step_ends(slice_bits: int, step_bits: int) -> Value:
        """Returns a strobe for each step of the strands of this size."""
        is_last_slice = has_bits & spot[:slice_bits].all()
        strobes = Cat(is_last_slice & (spot[slice_bits:][:step_bits] == k) for k in range(1 << step_bits))
        return remembered(m, strobes, "step_ends", reset=True)

    for strand, lane in zip(slicing.strands, lanes):
        parts = [
            (k, part) for k, step in enumerate(strand.used_steps) for part in recovered_from(step, shape)
        ]
        if not parts:
            continue
        bit = remembered(m, picked(m, filler.line_in_lane, list(lane)), "row_bit")
        probes = list(dict.fromkeys(probe for _, part in parts for probe in part.probes))
        answers = _probed(m, probes, spot[: strand.slice_bits], has_bits, bit)
        rails = _rails_by_kind(m, [part for _, part in parts], answers)
        for k, part in parts:
            own = rails[part.kind]
            value = own[1 - part.rail % 2 :: 2] if shape.hardware.states == "binary" else own
            programmer.recovers(step_ends(strand.slice_bits, strand.step_bits)[k], part.bits(shape), value)

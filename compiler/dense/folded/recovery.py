"""Finds the parts of a row's word that can be read back from the array's own memories.

A memory holds a row's answer to every value of a slice. For some terms, those answers give the states back:

- A bare cell's rail is high if the term matches some slice that tests this rail. That fails if another cell
  of the term matches nothing, so a core with reject states has it only for terms of one cell.
- A small digit in series has one state for each value of its bound, and each state gives other answers.

All other bits stay in the copy of the table.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from tcamgen.design.circuit import CellGroup, Wires, factors
from tcamgen.design.matching.series import InSeries
from tcamgen.design.shape import Shape
from tcamgen.encodings.families import Encoding
from tcamgen.encodings.series import digit_states
from tcamgen.encodings.symbols import match, to_rails

from .strands import Step, Strand

_WIDEST_DIGIT = 2  # One LUT then turns a digit's four answers into a rail.


class Probe(NamedTuple):
    """The question whether a row matches some slice that has `value` in `width` bits from `start`."""

    start: int
    width: int
    value: int


class Recovered(NamedTuple):
    """The rails from `rail` on. Each is a probe's answer, or else `states` has them for all the answers."""

    rail: int
    rails: int
    probes: tuple[Probe, ...]
    states: tuple[int, ...] = ()

    @property
    def kind(self) -> "Recovered":
        """Returns what it has in common with any part that is found in the same way."""
        return self._replace(rail=0)

    def bits(self, shape: Shape) -> range:
        """Returns the bits of the word that these rails give. A binary state is its cell's second rail."""
        if shape.hardware.states == "binary":
            return range(self.rail // 2, (self.rail + self.rails) // 2)
        return range(self.rail, self.rail + self.rails)


@cache
def _states_by_answers(encoding: Encoding) -> tuple[int, ...]:
    states = [0] * (1 << encoding.q)
    for state in digit_states(encoding):
        answers = sum(match(encoding.input_word(x), state) << x for x in range(encoding.q))
        states[answers] = to_rails(state)
    return tuple(states)


def _of_wires(wires: Wires, step: Step) -> Recovered:
    first = step.bits.index((wires.field, wires.bit))
    values = (0, 1) if wires.binary else (0,)
    probes = tuple(Probe(first + k, 1, value) for k in range(wires.width) for value in values)
    return Recovered(wires.rail, wires.rails, probes)


def recovered_from(step: Step, shape: Shape) -> Iterator[Recovered]:
    circuit = step.term.circuit
    if isinstance(circuit, CellGroup):
        if isinstance(shape.codecs[circuit.field], InSeries) and circuit.width <= _WIDEST_DIGIT:
            probes = tuple(Probe(0, circuit.width, x) for x in range(circuit.encoding.q))
            yield Recovered(circuit.rail, circuit.rails, probes, _states_by_answers(circuit.encoding))
        return
    runs = [part for part in factors(circuit) if isinstance(part, Wires)]
    may_reject = shape.kind == "core" and shape.hardware.states == "reject" and len(step.bits) > 1
    if len(runs) == len(factors(circuit)) and not (may_reject and any(run.binary for run in runs)):
        yield from (_of_wires(run, step) for run in runs)


def copied_bits(strands: Iterable[Strand], shape: Shape) -> tuple[int, ...]:
    """Returns the bits of a word that the copy must keep. They include all that a cut or a setting has."""
    parts = (part for strand in strands for step in strand.used_steps for part in recovered_from(step, shape))
    recovered = {bit for part in parts for bit in part.bits(shape)}
    cuts = [codec.type.bits for codec in shape.codecs if codec.cuts]
    low_bits = max([*cuts, *shape.reduction.setting_bits()], default=0)
    return tuple(bit for bit in range(shape.data_bits) if bit < low_bits or bit not in recovered)

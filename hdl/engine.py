"""A design as one component: a storage and a reducer, on valid/ready streams."""

from typing import Any

from amaranth import Module
from amaranth.hdl import Fragment
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.design import Design
from tcamgen.design.indexed.shape import IndexedShape

from .arrays import ARRAYS
from .arrays.programmer import command_members
from .indexed.engine import assemble_indexed
from .logic import named
from .pipeline import Pipeline, Staged
from .placement import Survey, place_registers
from .reducers import REDUCERS
from .repeated import Library
from .timing import Timing


class Engine(wiring.Component):
    """Answers one query a clock, or with indexed storage one in `timing.interval`.

    Members are the streams `query` and `result` and, unless the storage is fixed, `command` and
    `readback`. Their payloads have the fields that the Verilog has as ports: `result.p.first` is
    `result_first`. `timing` gives the latency and the time of a write; `Hardware.latency` bounds the first.
    """

    purpose = "From queries to results. A register that ends in _sN holds a query's work N clocks after it."

    def __init__(self, design: Design) -> None:
        self._design, shape = design, design.shape
        tag = {"tag": shape.hardware.tag_bits} if shape.hardware.tag_bits else {}
        super().__init__({
            "query": In(stream.Signature(data.StructLayout({"data": shape.query_starts[-1], **tag}))),
            "result": Out(stream.Signature(data.StructLayout({**shape.result_bits, **tag}))),
            **(command_members(shape) if shape.programmable else {}),
        })  # fmt: skip
        registers = self._placed(shape.hardware.latency) if shape.hardware.latency else None
        self._module = Module()  # built at once, since building it is what gives the timing
        self.timing, _, _ = self._build(self._module, registers)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _placed(self, latency: int) -> frozenset[int] | None:
        """The boundaries that keep their registers, from a trial with all of them."""
        _, survey, last = self._build(trial := Module(), None)
        Fragment.get(trial, Library("trial"))  # or Amaranth warns that it was never used
        survey.require(1)
        return place_registers(survey, last, latency) if latency < last else None

    def _build(self, m: Module, registers: frozenset[int] | None) -> tuple[Timing, Survey, int]:
        """Gives the timing, what was learnt of the boundaries, and how many there are."""
        shape, query, result = self._design.shape, self.query, self.result
        if isinstance(shape, IndexedShape):
            return assemble_indexed(m, self, shape, registers)
        pipe = Pipeline(m, named(m, ~result.valid | result.ready, "advance"), registers)
        storage = ARRAYS[shape.hardware.storage](self._design, pipe)
        storage.connect(self)

        found = REDUCERS[shape.reduction.name](storage, Staged(query.p.data))
        parts = {name: found[name] for name in shape.result_bits}
        if shape.hardware.tag_bits:
            parts["tag"] = Staged(query.p.tag)
        last = max(part.stage for part in parts.values())
        m.d.comb += [
            query.ready.eq(pipe.enable(0)),
            result.valid.eq(pipe.valid_at(query.valid, last)),
            *(result.p[name].eq(pipe.delayed(part, last, name).value) for name, part in parts.items()),
        ]
        return storage.timing(pipe.clocks(0, last)), pipe.survey, last

"""Prepares the proof of the crossing between the bus clock and the lookup clock.

The prover knows only one clock. Each of the two becomes an enable that the solver drives, so their edges come
in any order, also together, and either may stop for any time.
"""

from pathlib import Path
from typing import Any

from amaranth import ClockDomain, ClockSignal, DomainRenamer, EnableInserter, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.compiler import Hardware, core
from tcamgen.hdl.crossing.bridge import BUS_DOMAIN, Crossing
from tcamgen.hdl.outputs.verilog import to_verilog

from .formal import Prover

_SIDES = (BUS_DOMAIN, "lookup")


class _OnOneClock(wiring.Component):
    """The crossing, with a flat port for each signal that crossing.sv drives or watches."""

    def __init__(self) -> None:
        shape = core(2, 1, Hardware(storage="ff", bus="wishbone", bus_clock=True)).shape
        self._crossing = crossing = Crossing(shape)
        host = crossing.host
        engine = crossing.engine
        self._inputs = {
            "host_valid": host.command.valid, "host_command": host.command.payload,
            "engine_ready": engine.command.ready,
            "engine_answers": engine.readback.valid, "engine_answer": engine.readback.payload,
        }  # fmt: skip
        self._outputs = {
            "host_ready": host.command.ready,
            "host_answered": host.readback.valid, "host_answer": host.readback.payload,
            "engine_valid": engine.command.valid, "engine_command": engine.command.payload,
            "replied": crossing.replied, "abandoned": crossing.abandoned,
            "bus_turn": crossing.bus_end.has_turn, "bus_word": crossing.bus_end.word,
            "lookup_turn": crossing.lookup_end.has_turn, "lookup_word": crossing.lookup_end.word,
        }  # fmt: skip
        super().__init__(
            {f"{side}_{name}": In(1) for side in _SIDES for name in ("tick", "reset")}
            | {name: In(len(Value.cast(value))) for name, value in self._inputs.items()}
            | {name: Out(len(Value.cast(value))) for name, value in self._outputs.items()}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ticks = {side: getattr(self, f"{side}_tick") for side in _SIDES}
        for side, tick in ticks.items():
            m.domains += (domain := ClockDomain(side, local=True))
            m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(getattr(self, f"{side}_reset") & tick)]
        m.submodules.crossing = EnableInserter(ticks)(DomainRenamer("lookup")(self._crossing))
        m.d.comb += [Value.cast(value).eq(getattr(self, name)) for name, value in self._inputs.items()]
        m.d.comb += [getattr(self, name).eq(value) for name, value in self._outputs.items()]
        return m


def crossing_proof(folder: Path) -> Prover:
    """Its registers start as at the power-up of an FPGA."""
    top = _OnOneClock()
    widths = {name.upper(): len(getattr(top, name)) for name in ("bus_word", "lookup_word")}
    (folder / "tcam.v").write_text(to_verilog(top, "tcam"))
    return Prover(folder, "crossing.sv", widths, starts_known=True)

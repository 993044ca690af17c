# amaranth: UnusedElaboratable=no
# An engine can refuse its latency half-way through being made.
"""Puts an engine's registers behind Wishbone."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.design import Design
from tcamgen.encodings.errors import InputError

from ..engine import Engine
from .attaching import attach, option_members
from .register_map import offset_bits


class WishboneEngine(wiring.Component):
    """An engine with the native `query` and `result` streams, programmed by Wishbone B4 classic cycles."""

    def __init__(self, design: Design) -> None:
        if not design.shape.programmable:
            raise InputError("Wishbone is for programming, and fixed storage has none")
        self._design = design
        self._engine = Engine(design)
        self.timing = self._engine.timing
        streams = self._engine.signature.members
        super().__init__({
            "query": streams["query"],  # This is as in Engine.
            "result": streams["result"],  # This is as in Engine.
            **option_members(design.shape),  # These are `wb_clk_i`, `wb_rst_i`, `learn` and `irq`.
            "wb_cyc_i": In(1),  # A bus cycle is under way.
            "wb_stb_i": In(1),  # The master asks for an access.
            "wb_we_i": In(1),  # The access is a write.
            "wb_adr_i": In(offset_bits(design.shape)),  # This is the byte offset of the register.
            "wb_dat_i": In(32),  # This is the value to write.
            "wb_sel_i": In(4),  # These select the bytes to write. All four must be set.
            "wb_dat_o": Out(32),  # This is the value that was read.
            "wb_ack_o": Out(1),  # The access ends, and was accepted.
            "wb_err_o": Out(1),  # The access ends, and was refused.
        })  # fmt: skip

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.engine = engine = self._engine
        wiring.connect(m, wiring.flipped(self.query), engine.query)
        wiring.connect(m, wiring.flipped(self.result), engine.result)
        registers = attach(m, self, self._design.shape, engine)
        m.d.comb += [
            registers.request.eq(self.wb_cyc_i & self.wb_stb_i),
            registers.write.eq(self.wb_we_i),
            registers.address.eq(self.wb_adr_i),
            registers.write_data.eq(self.wb_dat_i),
            registers.strobes.eq(self.wb_sel_i),
            self.wb_dat_o.eq(registers.read_data),
            self.wb_ack_o.eq(registers.request & registers.done & ~registers.error),
            self.wb_err_o.eq(registers.request & registers.done & registers.error),
        ]
        return m

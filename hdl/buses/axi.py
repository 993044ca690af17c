# amaranth: UnusedElaboratable=no
# An engine can refuse its latency half-way through being made.
"""An engine behind AXI, with the port names that vendor tools recognise."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.design import Design

from ..engine import Engine
from ..logic import named
from ..streams import skid
from .register_map import offset_bits
from .registers import Registers, attach

_SLVERR = 2


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8


class AxiEngine(wiring.Component):
    """AXI4-Stream for queries and results, AXI4-Lite for programming.

    `tlast`, and `tuser` where the design has a tag, travel with the query. No output follows an input
    within a clock.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        shape = design.shape
        tag = shape.hardware.tag_bits
        address = offset_bits(shape)
        self._engine = Engine(design.with_hardware(tag_bits=tag + 1))
        self.timing = self._engine.timing
        members: dict[str, Any] = {}
        for prefix, along, against, bits in (
            ("s_axis", In, Out, shape.query_starts[-1]),
            ("m_axis", Out, In, sum(shape.result_bits.values())),
        ):
            widths = {"tdata": _whole_bytes(bits), "tuser": tag, "tlast": 1, "tvalid": 1}
            members |= {f"{prefix}_{name}": along(width) for name, width in widths.items() if width}
            members |= {} if shape.hardware.no_stall else {f"{prefix}_tready": against(1)}
        lite = {
            "awaddr": In(address), "awprot": In(3), "awvalid": In(1), "awready": Out(1),
            "wdata": In(32), "wstrb": In(4), "wvalid": In(1), "wready": Out(1),
            "bresp": Out(2), "bvalid": Out(1), "bready": In(1),
            "araddr": In(address), "arprot": In(3), "arvalid": In(1), "arready": Out(1),
            "rdata": Out(32), "rresp": Out(2), "rvalid": Out(1), "rready": In(1),
        }  # fmt: skip
        members |= {f"s_axil_{name}": member for name, member in lite.items() if shape.programmable}
        super().__init__(members)

    def _handshakes(self, m: Module, engine: Engine) -> tuple[Value, Value]:
        """Whether a result is offered, and which. An indexed engine has a skid register of its own."""
        result = engine.result
        hardware = self._design.shape.hardware
        valid = result.valid
        payload = result.payload.as_value()
        if hardware.no_stall:
            return valid, payload
        m.d.comb += self.s_axis_tready.eq(engine.query.ready)
        if hardware.indexed:
            m.d.comb += result.ready.eq(self.m_axis_tready)
            return valid, payload
        offer = skid(m, valid & result.ready, payload, self.m_axis_tready)
        m.d.comb += result.ready.eq(~offer.waiting)
        return offer.valid, named(m, offer.payload, "offered")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shape = self._design.shape
        m.submodules.engine = engine = self._engine
        query = engine.query
        result = engine.result
        tagged = shape.hardware.tag_bits
        valid, payload = self._handshakes(m, engine)
        offered = data.View(result.payload.shape(), payload)
        m.d.comb += [
            query.p.data.eq(self.s_axis_tdata),
            query.p.tag.eq(Cat(self.s_axis_tlast, self.s_axis_tuser if tagged else ())),
            query.valid.eq(self.s_axis_tvalid),
            self.m_axis_tdata.eq(Cat(offered[name] for name in shape.result_bits)),
            Cat(self.m_axis_tlast, self.m_axis_tuser if tagged else ()).eq(offered.tag),
            self.m_axis_tvalid.eq(valid),
        ]
        if shape.programmable:
            self._lite(m, attach(m, shape, engine))
        return m

    def _lite(self, m: Module, registers: Registers) -> None:
        """One access at a time. The master holds it until it is done, so nothing is copied."""
        wants_write = self.s_axil_awvalid & self.s_axil_wvalid & ~self.s_axil_bvalid
        wants_read = self.s_axil_arvalid & ~self.s_axil_rvalid
        writing = registers.write
        with m.If(registers.done):
            m.d.sync += registers.request.eq(0)
        with m.Elif(~registers.request):  # reads and writes take turns
            m.d.sync += registers.request.eq(wants_write | wants_read)
            m.d.sync += writing.eq(wants_write & ~(wants_read & writing))
        m.d.comb += [
            registers.address.eq(Mux(writing, self.s_axil_awaddr, self.s_axil_araddr)),
            registers.write_data.eq(self.s_axil_wdata),
            registers.strobes.eq(self.s_axil_wstrb),
            self.s_axil_awready.eq(registers.done & writing),
            self.s_axil_wready.eq(registers.done & writing),
            self.s_axil_arready.eq(registers.done & ~writing),
            self.s_axil_rdata.eq(registers.read_data),
        ]
        for taken, valid, ready, response in (
            (self.s_axil_awready, self.s_axil_bvalid, self.s_axil_bready, self.s_axil_bresp),
            (self.s_axil_arready, self.s_axil_rvalid, self.s_axil_rready, self.s_axil_rresp),
        ):
            with m.If(taken):
                m.d.sync += [valid.eq(1), response.eq(Mux(registers.error, _SLVERR, 0))]
            with m.Elif(ready):
                m.d.sync += valid.eq(0)

# amaranth: UnusedElaboratable=no
# An engine can refuse its latency half-way through being made.
"""Puts an engine behind AXI, with the port names that vendor tools recognise."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.design.design import Design

from ..engine import Engine
from ..logic import named
from ..streams import skid
from .attaching import attach, option_members, register_domain
from .register_map import offset_bits
from .registers import Registers

_SLVERR = 2


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8


class AxiEngine(wiring.Component):
    """An engine with AXI4-Stream ports for queries and results, and an AXI4-Lite port for programming.

    No output depends on an input within the same clock. The ports are:

    s_axis_tdata     A query's fields, padded to whole bytes.
    m_axis_tdata     A result's parts, packed from the lowest bit and padded to whole bytes.
    *_tvalid         A word is offered.
    *_tready         The word is taken. With `no_stall` there is no such port.
    *_tlast          This travels with the query, and means nothing to the engine.
    *_tuser          This is the tag. It travels with the query, and exists only with `tag_bits`.
    s_axil_*         These are the AXI4-Lite channels to the registers. `awprot` and `arprot` are ignored.
    s_axil_aclk      This and `s_axil_aresetn` exist only with `bus_clock`. They then time all of `s_axil_*`.
    learn            This is as in Engine, on `aclk`.
    irq              With `parity`, a bad word was found. It is on the clock of `s_axil_*`.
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
            if not shape.hardware.no_stall:
                members[f"{prefix}_tready"] = against(1)
        members |= option_members(shape)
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
        """Returns the valid signal and the offered result. An indexed engine has its own skid buffer."""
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
            self._lite(m, attach(m, self, shape, engine))
        return m

    def _lite(self, m: Module, registers: Registers) -> None:
        """Serves one access at a time. The master holds it until it is done, so nothing is copied."""
        clocked = m.d[register_domain(self._design.shape)]
        wants_write = self.s_axil_awvalid & self.s_axil_wvalid & ~self.s_axil_bvalid
        wants_read = self.s_axil_arvalid & ~self.s_axil_rvalid
        writing = registers.write
        with m.If(registers.done):
            clocked += registers.request.eq(0)
        with m.Elif(~registers.request):  # Reads and writes take turns.
            clocked += registers.request.eq(wants_write | wants_read)
            clocked += writing.eq(wants_write & ~(wants_read & writing))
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
                clocked += [valid.eq(1), response.eq(Mux(registers.error, _SLVERR, 0))]
            with m.Elif(ready):
                clocked += valid.eq(0)

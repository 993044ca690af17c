"""Instantiates a design's Verilog, and gives it the streams of a native engine whatever its bus."""

from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring

from tcamgen.design.design import Design
from tcamgen.design.stored.verilog_text import ports_of
from tcamgen.hdl.outputs.ports import all_ports
from tcamgen.hdl.streams import command_members, counter_members, query_members

from .register_master import RegisterMaster

Nets = Mapping[str, Signal]  # It gives the net on each port of the Verilog.


def _drive_wishbone(m: Module, master: RegisterMaster, nets: Nets) -> None:
    m.d.comb += [
        nets["wb_cyc_i"].eq(master.request),
        nets["wb_stb_i"].eq(master.request),
        nets["wb_we_i"].eq(master.write),
        nets["wb_adr_i"].eq(master.offset),
        nets["wb_dat_i"].eq(master.write_data),
        nets["wb_sel_i"].eq(0b1111),
        master.done.eq(nets["wb_ack_o"] | nets["wb_err_o"]),
        master.read_data.eq(nets["wb_dat_o"]),
    ]


def _drive_axi_lite(m: Module, master: RegisterMaster, nets: Nets) -> None:
    """Our slave takes the address and the data of a write in the same clock."""
    awaits_response = Signal(name="awaits_response")
    offering = master.request & ~awaits_response
    m.d.comb += [
        nets["s_axil_awaddr"].eq(master.offset),
        nets["s_axil_awvalid"].eq(offering & master.write),
        nets["s_axil_wdata"].eq(master.write_data),
        nets["s_axil_wstrb"].eq(0b1111),
        nets["s_axil_wvalid"].eq(offering & master.write),
        nets["s_axil_bready"].eq(1),
        nets["s_axil_araddr"].eq(master.offset),
        nets["s_axil_arvalid"].eq(offering & ~master.write),
        nets["s_axil_rready"].eq(1),
        master.done.eq(nets["s_axil_bvalid"] | nets["s_axil_rvalid"]),
        master.read_data.eq(nets["s_axil_rdata"]),
    ]
    with m.If(nets["s_axil_awready"] | nets["s_axil_arready"]):
        m.d.sync += awaits_response.eq(1)
    with m.If(master.done):
        m.d.sync += awaits_response.eq(0)


_MASTERS: dict[str, Callable[[Module, RegisterMaster, Nets], None]] = {
    "wishbone": _drive_wishbone,
    "axi": _drive_axi_lite,
}


class VerilogEngine(wiring.Component):
    """A design's Verilog, as a component.

    It has the members of an `Engine`, but no tag. Inputs that it has no use for are held low.

    `verilog` is the text of the design, and `module` the name of its top module there. The payload of a
    command must be held until the port is ready again, as `RegisterMaster` asks.
    """

    def __init__(self, design: Design, verilog: str, module: str) -> None:
        self._shape = design.with_hardware(tag_bits=0).shape
        self._module = module
        self._ports = ports_of(verilog, module)
        self._host_members = command_members(self._shape) | counter_members(self._shape)
        super().__init__({**query_members(self._shape), **self._host_members})

    def _by_port_name(self) -> dict[str, Value]:
        """Returns what belongs on each port that a native or an AXI4-Stream design can have."""
        found = {name: value for name, _, value in all_ports(self)}
        reset = ResetSignal(allow_reset_less=True)
        bus = self._shape.hardware.ports
        # A board has one clock, which also serves a bus that could have its own.
        found |= dict.fromkeys((bus.clock, bus.register_clock), ClockSignal())
        found |= dict.fromkeys((bus.reset, bus.register_reset), reset if bus.reset_level else ~reset)
        for prefix, stream in (("s_axis", self.query), ("m_axis", self.result)):
            found[f"{prefix}_tdata"] = Cat(stream.payload)
            found[f"{prefix}_tvalid"] = stream.valid
            found[f"{prefix}_tready"] = stream.ready
        return found

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        own = self._by_port_name()
        nets = {name: Signal(width, name=name) for name, _, width in self._ports}
        connections = [("i" if is_input else "o", name, nets[name]) for name, is_input, _ in self._ports]
        m.submodules.instance = Instance(self._module, *connections)
        for name, is_input, _ in self._ports:
            if name in own and is_input:
                m.d.comb += nets[name].eq(own[name])
            elif name in own and not isinstance(own[name], Const):
                m.d.comb += own[name].eq(nets[name])
        drive = _MASTERS.get(self._shape.hardware.bus)
        if drive and self._shape.programmable:
            m.submodules.master = master = RegisterMaster(self._shape)
            for name in self._host_members:
                wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(master, name))
            drive(m, master, nets)
        return m

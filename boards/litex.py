"""Puts a design's folder into a LiteX SoC. It needs tcamgen's `litex` extra."""

import keyword
from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.interconnect import axi, stream, wishbone
from migen import Cat, ClockSignal, Constant, Instance, ResetSignal, Signal

from tcamgen.design.shape import Shape
from tcamgen.design.stored.folder import StrPath, load
from tcamgen.design.stored.verilog_text import ports_of
from tcamgen.encodings.errors import InputError
from tcamgen.hdl.buses.register_map import offset_bits
from tcamgen.hdl.outputs.c.text import member_names
from tcamgen.sim.rtl import verilog_path

__all__ = ["LiteXTable"]

_Layout = list[tuple[str, int]]

# A stream of LiteX has members of these names.
_OF_A_STREAM = (
    "valid", "ready", "first", "last", "payload", "param", "tag",
    "name", "layout", "description", "connect", "eq", "flatten", "raw_bits",
)  # fmt: skip
_RENAMED = {"first": "row", "payload": "action", "class": "prediction"}


def _named(widths: _Layout, *taken: str) -> _Layout:
    names = member_names([name for name, _ in widths], *_OF_A_STREAM, *keyword.kwlist, *taken)
    return [(name, bits) for name, (_, bits) in zip(names, widths)]


def _result_layout(shape: Shape) -> _Layout:
    """Returns the parts of a result from its lowest bit. An action's parts stand in place of the payload."""
    names = [_RENAMED.get(name, name) for name in shape.result_bits]
    parts = _named([(part.name, part.bits) for part in shape.action_parts], *set(names) - {"action"})
    layout: _Layout = []
    for name, bits in zip(names, shape.result_bits.values()):
        layout += parts if parts and name == "action" else [(name, bits)]
    return layout


def _endpoint(layout: _Layout, tag_bits: int) -> Any:
    return stream.Endpoint(stream.EndpointDescription(layout, [("tag", tag_bits)] if tag_bits else []))


class LiteXTable(LiteXModule):
    """The Verilog of a folder, as a module of LiteX.

    sink     The stream of queries. It has a member for each field.
    source   The stream of results: `hit`, `row`, and `action` or its parts, or `scores` and `prediction`.
    bus      The registers, as a slave of Wishbone or AXI4-Lite in the domain `sys`. Fixed storage has none.
    ports    The signal on each port of the Verilog, for those of options, such as `irq`.

    The streams are in `clock_domain`. A design needs `--bus-clock` for another domain than `sys`.
    """

    def __init__(self, platform: Any, folder: StrPath, clock_domain: str = "sys") -> None:
        design = load(folder)
        self._shape = shape = design.shape
        hardware = shape.hardware
        if shape.programmable and not hardware.ports.has_registers:
            raise InputError(f"{folder}: a SoC needs registers; compile it with --bus wishbone or --bus axi")
        if shape.programmable and clock_domain != "sys" and not hardware.bus_clock:
            raise InputError(f"{folder}: for the clock domain {clock_domain!r}, compile it with --bus-clock")
        path = verilog_path(design, Path(folder))
        ports = ports_of(path.read_text("utf-8", errors="replace"), design.name)
        self.ports = {name: Signal(width, name=f"{design.name}_{name}") for name, _, width in ports}
        self._inputs = {name for name, is_input, _ in ports if is_input}
        connections = {f"{'i' if is_input else 'o'}_{name}": self.ports[name] for name, is_input, _ in ports}
        self.specials += Instance(design.name, **connections)
        platform.add_source(str(path.resolve()))

        fields = _named([(codec.field.name, codec.type.bits) for codec in shape.codecs])
        self.sink = _endpoint(fields, hardware.tag_bits)
        self.source = _endpoint(_result_layout(shape), hardware.tag_bits)
        self._connect_clocks(clock_domain)
        self._connect_streams()
        self.bus: Any = None
        if shape.programmable:
            self.bus = self._axi_lite() if hardware.bus == "axi" else self._wishbone()

    def _join(self, **signals: Any) -> None:
        """Connects each signal to the port of its name, if the Verilog has that port."""
        for name, signal in signals.items():
            if name in self._inputs:
                self.comb += self.ports[name].eq(signal)
            elif name in self.ports:
                self.comb += signal.eq(self.ports[name])

    def _connect_clocks(self, clock_domain: str) -> None:
        bus = self._shape.hardware.ports
        sides = ((bus.clock, bus.reset, clock_domain), (bus.register_clock, bus.register_reset, "sys"))
        for clock, reset, domain in sides:
            level = ResetSignal(domain) if bus.reset_level else ~ResetSignal(domain)
            self._join(**{clock: ClockSignal(domain), reset: level})

    def _connect_streams(self) -> None:
        shape = self._shape
        sink, source = self.sink, self.source
        if shape.hardware.no_stall:
            self.comb += sink.ready.eq(1)
        if shape.hardware.ports.has_axi_streams:
            for prefix, end in (("s_axis", sink), ("m_axis", source)):
                members = {"data": end.payload.raw_bits(), "user": end.param.raw_bits(), "last": end.last}
                members |= {"valid": end.valid, "ready": end.ready}
                self._join(**{f"{prefix}_t{name}": signal for name, signal in members.items()})
            return
        self._join(query_data=sink.payload.raw_bits(), query_valid=sink.valid, query_ready=sink.ready)
        self._join(result_valid=source.valid, result_ready=source.ready)
        self._join(query_tag=sink.param.raw_bits(), result_tag=source.param.raw_bits())
        self.comb += source.payload.raw_bits().eq(
            Cat(self.ports[f"result_{name}"] for name in shape.result_bits)
        )

    def _wishbone(self) -> Any:
        bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self._join(wb_cyc_i=bus.cyc, wb_stb_i=bus.stb, wb_we_i=bus.we, wb_sel_i=bus.sel)
        self._join(
            wb_adr_i=Cat(Constant(0, 2), bus.adr), wb_dat_i=bus.dat_w, wb_dat_o=bus.dat_r, wb_err_o=bus.err
        )
        # LiteX's masters wait for `ack`, also after an error.
        self.comb += bus.ack.eq(self.ports["wb_ack_o"] | self.ports["wb_err_o"])
        return bus

    def _axi_lite(self) -> Any:
        bus = axi.AXILiteInterface(data_width=32, address_width=32)
        members = {
            "aw": ["addr"],
            "w": ["data", "strb"],
            "b": ["resp"],
            "ar": ["addr"],
            "r": ["data", "resp"],
        }
        for channel, names in members.items():
            end = getattr(bus, channel)
            self._join(
                **{f"s_axil_{channel}{name}": getattr(end, name) for name in (*names, "valid", "ready")}
            )
        return bus

    def add_to(self, soc: Any, name: str, origin: int | None = None) -> None:
        """Adds the module to a SoC, with its registers at `origin`. By default, LiteX chooses that."""
        soc.add_module(name=name, module=self)
        if self.bus:
            region = SoCRegion(origin=origin, size=1 << offset_bits(self._shape), cached=False)
            soc.bus.add_slave(name=name, slave=self.bus, region=region)

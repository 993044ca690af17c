"""A LiteX SoC with a routing table. It has no processor: a host reaches its bus through UARTBone."""

from pathlib import Path

from litex.build.generic_platform import Pins, Subsignal
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.soc.cores.uart import RS232PHYModel, UARTBone
from litex.soc.integration.soc_core import SoCMini

from tcamgen.boards.litex import LiteXTable

TABLE = 0x3000_0000
CLOCK = 100_000_000


def _pads(name: str, **widths: int) -> tuple:
    return (name, 0, *(Subsignal(pad, Pins(width)) for pad, width in widths.items()))


_PADS = [
    ("sys_clk", 0, Pins(1)),
    _pads("serial", source_valid=1, source_ready=1, source_data=8, sink_valid=1, sink_ready=1, sink_data=8),
    _pads("packet", valid=1, ready=1, dst=32),
    _pads("hop", valid=1, hit=1, port=4, mac=48),
    ("scratch", 0, Pins(32)),
]


class Router(SoCMini):
    def __init__(self, folder: Path) -> None:
        platform = SimPlatform("SIM", _PADS)
        self.crg = CRG(platform.request("sys_clk"))
        super().__init__(platform, clk_freq=CLOCK)
        self.uartbone = UARTBone(RS232PHYModel(platform.request("serial")), CLOCK)
        self.bus.add_master(name="uartbone", master=self.uartbone.wishbone)

        table = LiteXTable(platform, folder)
        table.add_to(self, "routes", origin=TABLE)

        packet, hop = platform.request("packet"), platform.request("hop")
        self.comb += [
            table.sink.valid.eq(packet.valid),
            table.sink.dst.eq(packet.dst),
            packet.ready.eq(table.sink.ready),
            table.source.ready.eq(1),
            *(getattr(hop, name).eq(getattr(table.source, name)) for name in ("valid", "hit", "port", "mac")),
            platform.request("scratch").eq(self.ctrl._scratch.storage),
        ]


def write_verilog(folder: Path, path: Path) -> int:
    """Writes the SoC as the module `sim`, and returns the address of its scratch register."""
    soc = Router(folder)
    soc.finalize()
    path.write_text(str(soc.platform.get_verilog(soc, name="sim")))
    return soc.csr.regions["ctrl"].origin + 4

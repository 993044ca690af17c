"""Declares the facts about each bus. The bus's hardware is the file of its name in hdl/buses/."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Bus:
    """The ports that `--bus` chooses."""

    name: str
    has_registers: bool = False  # Commands then go through 32-bit registers, and not through `command_*`.
    has_axi_streams: bool = False  # Queries and results are then AXI4-Stream, and not `query_*`, `result_*`.
    clock: str = "clk"
    reset: str = "rst"
    reset_level: int = 1  # The reset port has this level while reset is active.
    # With `--bus-clock`, the registers have these two ports.
    register_clock: str = ""
    register_reset: str = ""

    @property
    def is_only_registers(self) -> bool:
        """Tells whether the bus would add nothing to a design that cannot be programmed."""
        return self.has_registers and not self.has_axi_streams


NATIVE = Bus(name="native")
AXI = Bus(
    name="axi",
    has_registers=True,
    has_axi_streams=True,
    clock="aclk",
    reset="aresetn",
    reset_level=0,
    register_clock="s_axil_aclk",
    register_reset="s_axil_aresetn",
)
WISHBONE = Bus(name="wishbone", has_registers=True, register_clock="wb_clk_i", register_reset="wb_rst_i")

BUSES = {bus.name: bus for bus in (NATIVE, AXI, WISHBONE)}

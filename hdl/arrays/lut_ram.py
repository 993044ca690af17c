"""Builds the array in LUT RAM, which answers within the clock."""

from amaranth import Module, Value
from amaranth.lib.memory import Memory

from ..logic import levels
from ..pipeline import Staged
from .memories import MemoryArray


class LutRamArray(MemoryArray):
    ram_style = "distributed"

    def _reserve_read(self, address: Staged) -> Staged:
        return Staged(address.value, address.stage, 1 + levels(self.shape.rows, 16))

    def _read(self, m: Module, memory: Memory, address: Value, enable: Value) -> Value:
        port = memory.read_port(domain="comb")
        m.d.comb += port.addr.eq(address)
        return port.data

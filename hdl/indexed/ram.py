"""The memory that every bank is made of."""

from importlib.resources import files
from string import Template
from typing import Any

from amaranth import ClockSignal, Instance, Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..repeated import Library


class Ram(wiring.Component):
    """In exported Verilog it is ram.v.in, since Amaranth would spell out a first value for every word."""

    def __init__(self, depth: int, width: int) -> None:
        self._depth = depth
        super().__init__({
            "write": In(1), "write_address": In(range(depth)), "write_data": In(width),
            "read": In(1), "read_address": In(range(depth)), "read_data": Out(width),
        })  # fmt: skip

    def _instance(self, library: Library) -> Instance:
        name = f"{library.prefix}__ram"
        if name not in library.texts:
            library.texts[name] = Template(files(__package__).joinpath("ram.v.in").read_text()).substitute(
                name=name
            )
        sizes = {"DEPTH": self._depth, "ADDRESS_BITS": len(self.read_address), "WIDTH": len(self.read_data)}
        return Instance(
            name,
            *(("p", parameter, size) for parameter, size in sizes.items()),
            ("i", "clk", ClockSignal()),
            *(
                ("i" if m.flow == In else "o", port, getattr(self, port))
                for port, m in self.signature.members.items()
            ),
        )

    def elaborate(self, platform: Any) -> Module | Instance:
        if isinstance(platform, Library):
            return self._instance(platform)
        m = Module()
        m.submodules.words = words = Memory(shape=len(self.read_data), depth=self._depth, init=[])
        write, read = words.write_port(), words.read_port()
        m.d.comb += [
            write.en.eq(self.write),
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
        ]
        m.d.comb += [read.en.eq(self.read), read.addr.eq(self.read_address), self.read_data.eq(read.data)]
        return m

"""Submodules that are elaborated once however often they are used."""

from collections.abc import Callable
from typing import Any

from amaranth import ClockSignal, Instance, Module, ResetSignal
from amaranth.lib import wiring


class Library:
    """Stands in for the platform while Verilog is written, and collects the shared modules."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.modules: dict[str, Callable[[], wiring.Component]] = {}


class Shared(wiring.Component):
    """One of many equal parts: `build(m, ports)` is its logic, and `kind` names it.

    An array's rows are all alike, so its Verilog, and the time to write it, need not grow with them.
    """

    def __init__(self, kind: str, members: dict[str, Any], build: Callable[[Module, Any], None]) -> None:
        self._kind, self._members, self._build = kind, members, build
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module | Instance:
        if isinstance(platform, Library):
            name = f"{platform.prefix}__{self._kind}"
            platform.modules[name] = lambda: Shared(self._kind, self._members, self._build)
            ports = [
                ("i" if member.flow == wiring.In else "o", port, getattr(self, port))
                for port, member in self._members.items()
            ]
            return Instance(name, ("i", "clk", ClockSignal()), ("i", "rst", ResetSignal()), *ports)
        m = Module()
        self._build(m, self)
        return m

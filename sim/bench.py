"""Drives the ports of any design from cocotb.

It runs inside the simulator. Inputs change just after a rising edge, and outputs are read at the
falling one, which no simulator can order differently.
"""

import json
import random
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, First, RisingEdge, Timer

from tcamgen.design.buses import BUSES

PERIOD = 10  # This is in ns.
BUS_PERIOD = 7.318  # A bus clock of its own has this period, so that its phase takes all values.
_QUIET = 32  # No further result may come during this many clocks after the last one.

# These are taken from the data sheet, and not from the code under test.
_ADDRESS = 0x1C
_COMMAND = 0x20
_DATA = 0x40
_WRITE = 0
_WRITE_MASKED = 1


def read_job() -> Any:
    return json.loads(Path("job.json").read_text())


class _AlwaysReady:
    """A stand-in for a port that a design lacks."""

    value = property(lambda self: 1, lambda self, value: None)


class Bench:
    """A cocotb bench, which drives the clock, the reset, and each kind of port."""

    def __init__(self, dut: Any, job: dict[str, Any]) -> None:
        self.dut = dut
        self.job = job
        self.bus = BUSES[job["bus"]]
        self.clock = getattr(dut, self.bus.clock)
        self.rise = RisingEdge(self.clock)
        self.fall = FallingEdge(self.clock)
        self.has_bus_clock = self.bus.register_clock in job["inputs"]
        self.bus_clock = getattr(dut, self.bus.register_clock) if self.has_bus_clock else self.clock
        if self.bus.has_axi_streams:
            self.query = (dut.s_axis_tvalid, self._ready("s_axis_tready"), dut.s_axis_tdata)
            self.result = (dut.m_axis_tvalid, self._ready("m_axis_tready"), [dut.m_axis_tdata])
        else:
            self.query = (dut.query_valid, self._ready("query_ready"), dut.query_data)
            parts = [getattr(dut, f"result_{name}") for name in job["parts"]]
            self.result = (dut.result_valid, self._ready("result_ready"), parts)

    def _ready(self, port: str) -> Any:
        return _AlwaysReady() if self.job["no_stall"] else getattr(self.dut, port)

    async def start(self, period: float = PERIOD, bus_period: float = BUS_PERIOD) -> None:
        for name in self.job["inputs"]:
            if name != self.bus.register_clock:
                getattr(self.dut, name).value = 0
        self.oscillator = Clock(self.clock, round(1000 * period), "ps", impl="gpi")
        self.oscillator.start(start_high=False)
        if self.has_bus_clock:
            Clock(self.bus_clock, round(1000 * bus_period), "ps", impl="gpi").start(start_high=False)
            await self.reset_bus()
        await self.reset()

    async def _pulse_reset(self, name: str, clock: Any, clocks: int) -> None:
        line = getattr(self.dut, name)
        line.value = self.bus.reset_level
        await ClockCycles(clock, clocks)
        line.value = 1 - self.bus.reset_level

    async def reset(self, clocks: int = 2) -> None:
        await self._pulse_reset(self.bus.reset, self.clock, clocks)

    async def reset_bus(self, clocks: int = 2) -> None:
        await self._pulse_reset(self.bus.register_reset, self.bus_clock, clocks)

    async def high(self, signal: Any) -> None:
        """Waits for the falling edge of a clock in which a signal of the command port or the bus is high."""
        fall = FallingEdge(self.bus_clock)
        await fall
        deadline = round(get_sim_time("ns")) + self.job["patience"] * PERIOD
        while not int(signal.value):  # It may also rise and fall again between two falling edges.
            time_left = deadline - round(get_sim_time("ns"))
            if time_left <= 0:
                raise TimeoutError(f"{signal._name} stayed low")
            await First(RisingEdge(signal), Timer(time_left, "ns"))
            await fall

    async def _offer(self, valids: Iterable[Any], ready: Any, sample: Any = None) -> int:
        valids = list(valids)
        for valid in valids:
            valid.value = 1
        await self.high(ready)
        value = 0 if sample is None else int(sample.value)
        await RisingEdge(self.bus_clock)
        for valid in valids:
            valid.value = 0
        return value

    async def _access(self, offset: int, value: int | None = None) -> int:
        """Writes a register, or reads it if there is no value. Each bus has a method of its name."""
        if self.has_bus_clock:
            await RisingEdge(self.bus_clock)
        read: int = await getattr(self, f"_access_{self.bus.name}")(offset, value)
        return read

    async def _access_wishbone(self, offset: int, value: int | None) -> int:
        dut = self.dut
        dut.wb_adr_i.value = offset
        dut.wb_dat_i.value = value or 0
        dut.wb_sel_i.value = 0b1111
        dut.wb_we_i.value = value is not None
        return await self._offer((dut.wb_cyc_i, dut.wb_stb_i), dut.wb_ack_o, dut.wb_dat_o)

    async def _access_axi(self, offset: int, value: int | None) -> int:
        dut = self.dut
        if value is None:
            dut.s_axil_araddr.value = offset
            await self._offer([dut.s_axil_arvalid], dut.s_axil_arready)
            return await self._offer([dut.s_axil_rready], dut.s_axil_rvalid, dut.s_axil_rdata)
        dut.s_axil_awaddr.value = offset
        dut.s_axil_wdata.value = value
        dut.s_axil_wstrb.value = 0b1111
        await self._offer((dut.s_axil_awvalid, dut.s_axil_wvalid), dut.s_axil_awready)
        if await self._offer([dut.s_axil_bready], dut.s_axil_bvalid, dut.s_axil_bresp):
            raise AssertionError(f"the register at {offset:#x} refused {value:#x}")
        return 0

    async def command(self, op: int, address: int, data: int) -> None:
        dut = self.dut
        if not self.bus.has_registers:
            dut.command_op.value = op
            dut.command_address.value = address
            dut.command_data.value = data
            await self._offer([dut.command_valid], dut.command_ready)
            return
        await self._access(_ADDRESS, address | (op == _WRITE_MASKED) << 31)
        if op not in (_WRITE, _WRITE_MASKED):
            await self._access(_COMMAND, op)
            return
        for k in range(self.job["words"]):
            await self._access(_DATA + 4 * k, data >> 32 * k & 0xFFFF_FFFF)

    async def program(self, commands: list[tuple[int, int, str]]) -> None:
        self.result[1].value = 1
        for op, address, data in commands:
            await self.command(op, address, int(data, 16))
        if commands and not self.bus.has_registers:
            await self.high(self.dut.command_ready)
            await self.rise
        elif commands:
            await self._access(_DATA)  # This waits for the last command.

    async def learn(self, key: int, payload: int) -> None:
        """Offers a key on the lookup clock, until it is taken."""
        dut = self.dut
        dut.learn_key.value = key
        if "learn_payload" in self.job["inputs"]:
            dut.learn_payload.value = payload
        dut.learn_valid.value = 1
        for _ in range(self.job["patience"]):
            await self.fall
            is_taken = int(dut.learn_ready.value)
            await self.rise
            if is_taken:
                dut.learn_valid.value = 0
                return
        raise TimeoutError("learn_ready stayed low")

    def packed_result(self) -> int:
        value = 0
        for part in reversed(self.result[2]):
            value = value << len(part) | int(part.value)
        return value

    async def stream(self, queries: list[int], stalls: float = 0) -> list[int]:
        """Returns one result for each query. Each side rests in the share `stalls` of all clocks."""
        valid, ready, data = self.query
        answered, accept, _ = self.result
        rng = random.Random(1)
        results: list[int] = []
        sent = 0
        offering = False
        idle = 0
        if self.has_bus_clock:
            await self.rise
        while idle <= _QUIET or len(results) < len(queries):
            if not offering:
                valid.value = offering = sent < len(queries) and rng.random() >= stalls
                if offering:
                    data.value = queries[sent]
            accept.value = accepting = (
                self.job["no_stall"] or len(results) >= len(queries) or rng.random() >= stalls
            )
            await self.fall
            if offering and int(ready.value):
                sent += 1
                offering = False
            idle += 1
            if accepting and int(answered.value):
                results.append(self.packed_result())
                idle = 0
            if len(results) > sent:
                raise AssertionError("a result came for no query")
            if idle > self.job["patience"]:
                raise TimeoutError(f"query {len(results)} got no result")
            await self.rise
        return results

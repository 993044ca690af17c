"""Writes rows over Wishbone on another clock, while either side is reset and the lookup clock stops."""

import random

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

from tcamgen.sim.bench import Bench, read_job

STATUS, ADDRESS, COMMAND, DATA = 0x18, 0x1C, 0x20, 0x40
BUSY, USED, REFUSED, STOPPED, TABLE_LOST = 1, 2, 4, 128, 256
CLEAR = 3
READ = 4
KEY_BITS = 40
SILENT_CLOCKS = 1024


class Host:
    """Each row is an exact key, whose payload follows from the key. A mixture of two rows would show."""

    def __init__(self, bench):
        self.bench = bench
        self.rng = random.Random(1)
        self.written = {row: [] for row in range(bench.job["rows"])}

    async def access(self, offset, value=None, most=10**6):
        """Gives the value that was read, or None after a bus error."""
        dut = self.bench.dut
        await RisingEdge(self.bench.bus_clock)
        dut.wb_adr_i.value, dut.wb_dat_i.value, dut.wb_we_i.value = offset, value or 0, value is not None
        dut.wb_sel_i.value, dut.wb_cyc_i.value, dut.wb_stb_i.value = 15, 1, 1
        for _ in range(most):
            await FallingEdge(self.bench.bus_clock)
            if int(dut.wb_ack_o.value) or int(dut.wb_err_o.value):
                read = int(dut.wb_dat_o.value) if int(dut.wb_ack_o.value) else None
                await RisingEdge(self.bench.bus_clock)
                dut.wb_stb_i.value = 0
                return read
        raise AssertionError("an access hangs")

    async def idle(self):
        while (status := await self.access(STATUS)) & BUSY:
            pass
        return status

    async def write_row(self, row, most=10**6):
        key = self.rng.getrandbits(KEY_BITS)
        self.written[row].append(key)
        data = key | key % 251 << KEY_BITS
        accesses = [(ADDRESS, row), (DATA, data % 2**32), (DATA + 4, data >> 32)]
        return [await self.access(*each, most) is not None for each in accesses]

    async def read_row(self, row):
        await self.access(ADDRESS, row)
        await self.access(COMMAND, READ)
        status = await self.idle()
        data = await self.access(DATA) | await self.access(DATA + 4) << 32
        return None if status & REFUSED or not status & USED else data

    async def keep_busy(self):
        while True:
            row = self.rng.choice(list(self.written))
            await (self.write_row(row) if self.rng.random() < 0.7 else self.read_row(row))

    async def check_rows(self):
        """Each row is empty or whole, and lookups find just what is read back."""
        await self.idle()
        held = {}
        for row, keys in self.written.items():
            data = await self.read_row(row)
            if data is not None:
                held[data % 2**KEY_BITS] = 1 | row << 1 | data >> KEY_BITS << 3
                assert data in [key | key % 251 << KEY_BITS for key in keys]
        queries = [*held, *(key for keys in self.written.values() for key in keys[-3:])]
        assert await self.bench.stream(queries) == [held.get(key, 0) for key in queries]
        return len(held)


async def started(dut):
    bench = Bench(dut, read_job())
    await bench.start(*bench.job["periods"])
    dut.result_ready.value = 1
    return bench, Host(bench)


@cocotb.test()
async def upsets(dut):
    bench, host = await started(dut)
    rng = random.Random(2)
    slower = max(bench.job["periods"])
    found = 0
    for _ in range(bench.job["rounds"]):
        task = cocotb.start_soon(host.keep_busy())
        await Timer(round(rng.uniform(60, 300) * slower), "ns")
        upset = rng.choice(("none", "reset", "stop"))
        await bench.rise
        if upset == "reset":
            await bench.reset(rng.choice((1, 1, 30)))
        elif upset == "stop":
            bench.oscillator.stop()
        await Timer(round(rng.uniform(1, 40) * slower), "ns")
        await RisingEdge(bench.bus_clock)
        task.cancel()
        dut.wb_stb_i.value = 0
        await bench.reset_bus(rng.choice((1, 1, 30)))
        if upset == "stop":
            bench.oscillator.start(start_high=False)
        found += await host.check_rows()
    assert found > bench.job["rounds"]


@cocotb.test()
async def stopped_clock(dut):
    bench, host = await started(dut)
    await host.access(COMMAND, CLEAR)
    assert await host.idle() == 0
    bench.oscillator.stop()
    await ClockCycles(bench.bus_clock, 10)
    assert await host.write_row(1, most=3) == [True] * 3  # This one is queued.
    assert await host.write_row(2, most=SILENT_CLOCKS + 3) == [False] * 3
    assert await host.access(DATA, most=3) is None
    assert await host.access(STATUS, most=3) == BUSY | REFUSED | STOPPED
    bench.oscillator.start(start_high=False)
    assert await host.check_rows() == 1 and await host.read_row(1)
    await bench.rise
    await bench.reset()
    await ClockCycles(bench.clock, 200)
    keeps_table = bench.job["preload"]
    assert await host.check_rows() == keeps_table
    assert await host.idle() & (TABLE_LOST | STOPPED) == (0 if keeps_table else TABLE_LOST)
    await host.access(COMMAND, CLEAR)
    assert not await host.idle() & TABLE_LOST

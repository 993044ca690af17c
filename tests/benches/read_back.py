"""Loads an image on the native ports, and reads every address back."""

import cocotb

from tcamgen.sim.bench import Bench, read_job

READ = 4


@cocotb.test()
async def every_address(dut):
    bench = Bench(dut, read_job())
    await bench.start()
    await bench.program(bench.job["commands"])
    entries = {address: int(data, 16) for address, data in bench.job["entries"]}
    for address in range(bench.job["addresses"]):
        await bench.command(READ, address, 0)
        await bench.high(dut.readback_valid)
        held = int(dut.readback_data.value) if int(dut.readback_used.value) else None
        assert held == entries.get(address), address
        await bench.rise

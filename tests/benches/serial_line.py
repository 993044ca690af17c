"""Joins a board top's UART pins to a pseudo-terminal, and spoils the line on request.

The test changes faults.json as it goes: `rate` is the chance that a byte is lost, changed or
doubled; `reset_after` resets the board after so many more bytes from the host.
The file `clock` grows by a byte in the time that the line takes for one.
"""

import json
import os
import random
import select
import tty
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, Timer

from tcamgen.sim.bench import read_job


@cocotb.test()
async def bridge(dut):
    job = read_job()
    folder = Path(job["folder"])
    bit = 10 * job["divisor"]
    rng = random.Random(1)
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    faults = {}

    def through_line(byte):
        if rng.random() >= faults.get("rate", 0):
            return [byte]
        return rng.choice([[], [byte ^ 1 << rng.randrange(8)], [byte, byte], [0xC0], [0xDB]])

    async def reset():
        dut.rst.value = 1
        await ClockCycles(dut.clk, 3)
        dut.rst.value = 0

    async def from_board():
        while True:
            await FallingEdge(dut.tx)
            await Timer(bit // 2, "ns")
            byte = 0
            for k in range(9):
                await Timer(bit, "ns")
                byte |= int(dut.tx.value) << k
            os.write(ours, bytes(through_line(byte & 255) if byte >> 8 else []))

    async def keep_time():
        with (folder / "clock").open("wb", buffering=0) as clock:
            while True:
                await Timer(10 * bit, "ns")
                clock.write(b".")

    dut.rx.value = 1
    cocotb.start_soon(keep_time())
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    await reset()
    cocotb.start_soon(from_board())
    (folder / "port").symlink_to(os.ttyname(theirs))
    while not (folder / "stop").exists():
        if (folder / "faults.json").exists():
            faults = json.loads((folder / "faults.json").read_text())
            rng.seed(1)  # the first fault falls on the same byte, whatever was sent before
            (folder / "faults.json").unlink()
        data = os.read(ours, 4096) if select.select([ours], [], [], 0)[0] else b""
        for byte in (byte for sent in data for byte in through_line(sent)):
            for level in (0, *(byte >> k & 1 for k in range(8)), 1):
                dut.rx.value = level
                await Timer(bit + rng.choice((-1, 0, 1)), "ns")  # the host's clock is its own
            if "reset_after" in faults:
                faults["reset_after"] -= 1
                if not faults["reset_after"]:
                    await reset()
        await Timer(20 * bit, "ns")

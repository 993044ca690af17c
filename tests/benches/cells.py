"""The cell and the match line, against the paper's table."""

from itertools import product

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from support import t_of, wires
from tcamgen.sim.bench import read_job

STROBES = ("cell{}_write", "line{}_write", "line{}_delete")


async def start(dut, *inputs):
    for name in inputs:
        getattr(dut, name).value = 0
    dut.rst.value = 1
    Clock(dut.clk, 1000, "ns").start(start_high=False)
    await FallingEdge(dut.clk)
    await FallingEdge(dut.clk)
    dut.rst.value = 0


async def pulse(dut, signal):
    await FallingEdge(dut.clk)
    signal.value = 1
    await FallingEdge(dut.clk)
    signal.value = 0


async def answer(port, value, match):
    port.value = value
    await Timer(1, "ns")
    return int(match.value)


@cocotb.test()
async def every_case(dut):
    job = read_job()
    await start(dut, *(name.format(k) for k in range(len(job)) for name in STROBES))
    for k, (inputs, states) in enumerate(job):
        cell, line = (
            {name: getattr(dut, f"{part}{k}_{name}") for name in names.split()}
            for part, names in (("cell", "symbol write data match"), ("line", "word write delete data match"))
        )
        words = ["".join(word) for word in product(inputs, repeat=2)]
        for word in words:
            assert not await answer(line["word"], wires(word, inputs), line["match"])
        for state in states:
            cell["data"].value = wires(state, states)
            await pulse(dut, cell["write"])
            for symbol in inputs:
                assert await answer(cell["symbol"], wires(symbol, inputs), cell["match"]) == t_of(
                    symbol, state
                )
        for state in map("".join, product(states, repeat=2)):
            line["data"].value = wires(state, states)
            await pulse(dut, line["write"])
            for word in words:
                assert await answer(line["word"], wires(word, inputs), line["match"]) == t_of(word, state)
        await pulse(dut, line["delete"])
        for word in words:
            assert not await answer(line["word"], wires(word, inputs), line["match"])

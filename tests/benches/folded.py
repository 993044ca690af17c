"""A folded core: the traffic of benches/core.py, the times of its data sheet, and a rule that moves."""

from itertools import pairwise

import cocotb
from cocotb.triggers import ClockCycles

from support import wires

from . import core as unfolded
from .core import CLEAR, DELETE, READ, WRITE, Core

random_traffic = unfolded.random_traffic  # It comes first, while a preloaded image is still there.
a_clear_takes_effect_when_stated = unfolded.a_clear_takes_effect_when_stated


async def traced(core, op, clocks):
    """Offers a command once, and a query in every clock. Gives the clocks in which each signal is high."""
    dut = core.dut
    dut.command_op.value = op
    dut.command_address.value = dut.command_data.value = 0
    dut.query_valid.value = dut.command_valid.value = dut.result_ready.value = 1
    names = ["command_ready", "query_ready", "result_valid"] + ["readback_valid"] * core.can_read
    high = {name: [] for name in names}
    for clock in range(clocks):
        await core.fall
        for name in names:
            high[name] += [clock] * int(getattr(dut, name).value)
        await core.rise
        dut.command_valid.value = 0
    return high


@cocotb.test()
async def stated_timing(dut):
    """A command comes at each distance from a query. The longest of its times must be the stated ones."""
    core = Core(dut)
    await core.start()
    job = core.job
    interval, latency = job["interval"], job["latency"]
    await core.drain()
    for op, name in [(WRITE, "write"), (CLEAR, "clear")] + [(READ, "read")] * core.can_read:
        times = []
        for distance in range(interval):
            dut.query_valid.value = 1
            await core.high(dut.query_ready)
            await ClockCycles(dut.clk, interval + distance)
            high = await traced(core, op, job[name] + latency + 3 * interval)
            times.append(high["readback_valid"][0] if op == READ else high["command_ready"][1])
            taken = high["query_ready"]
            assert {clock + latency for clock in taken[:2]} <= set(high["result_valid"])
            gaps = sorted(later - clock for clock, later in pairwise(taken))
            assert gaps[0] == interval and (job["stall"] or gaps[-1] == interval)
            assert op != WRITE or gaps[-1] <= interval + job["stall"]
        assert max(times) == job[name], (name, times)


@cocotb.test()
async def a_rule_that_moves_is_never_missed(dut):
    """It goes back and forth between the first and the last row, so it crosses every query's turns."""
    core = Core(dut)
    await core.start()
    job = core.job
    word = "1" * job["cells"]
    data = hex(wires(word, job["states"]))
    last = job["rows"] - 1
    await core.program([(CLEAR, 0, "0"), (WRITE, last, data)])
    moves = [(WRITE, 0, data), (DELETE, last, "0"), (WRITE, last, data), (DELETE, 0, "0")]
    mover = cocotb.start_soon(core.program(moves * 4))
    while not mover.done():
        assert all(result & 1 for result in await core.stream([wires(word, job["symbols"])] * 20, stalls=0.2))

"""Holds the cocotb test behind `run --on rtl` and `verify`. It programs a design and streams queries."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, First, RisingEdge, Timer

from tcamgen.design.repairs import SETTLING_CLOCKS

from .bench import PERIOD, Bench, read_job
from .watchdog import HEARTBEAT

_CLOCKS_A_BEAT = 16


async def _show_progress() -> None:
    with open(HEARTBEAT, "ab", buffering=0) as file:
        while True:
            file.write(b".")
            await Timer(_CLOCKS_A_BEAT * PERIOD, "ns")


async def _irq_rises(bench: Bench) -> bool:
    """Waits for `irq` during one whole scan."""
    if not int(bench.dut.irq.value):
        await First(RisingEdge(bench.dut.irq), Timer(bench.job["scan"] * PERIOD, "ns"))
    await bench.fall
    await bench.rise
    return bool(int(bench.dut.irq.value))


async def _try_parity(bench: Bench, spoiling: list[Any], repair: list[Any], acknowledge: list[Any]) -> None:
    if await _irq_rises(bench):
        raise AssertionError("irq is high, though no word is bad")
    await bench.program(spoiling)
    if not await _irq_rises(bench):
        raise AssertionError("the scan did not find an injected error")
    await bench.program(repair)
    await ClockCycles(bench.clock, SETTLING_CLOCKS)
    await bench.program(acknowledge)
    if await _irq_rises(bench):
        raise AssertionError("irq is still high after a repair")


@cocotb.test()
async def replay(dut: Any) -> None:
    job = read_job()
    cocotb.start_soon(_show_progress())
    bench = Bench(dut, job)
    await bench.start()
    answers = []
    for commands, queries in job["steps"]:
        await bench.program(commands)
        results = await bench.stream([int(query, 16) for query in queries], job["stalls"])
        answers.append(list(map(hex, results)))
    if job["parity"]:
        await _try_parity(bench, *job["parity"])
    Path("answer.json").write_text(json.dumps(answers))

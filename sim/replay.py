"""Holds the cocotb test behind `run --on rtl` and `verify`. It programs a design and streams queries."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

from .bench import PERIOD, Bench, read_job
from .options import try_learning, try_parity
from .watchdog import HEARTBEAT

_CLOCKS_A_BEAT = 16


async def _show_progress() -> None:
    with open(HEARTBEAT, "ab", buffering=0) as file:
        while True:
            file.write(b".")
            await Timer(_CLOCKS_A_BEAT * PERIOD, "ns")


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
    if "parity" in job:
        await try_parity(bench, **job["parity"])
    if "learning" in job:
        await try_learning(bench, **job["learning"])
    Path("answer.json").write_text(json.dumps(answers))

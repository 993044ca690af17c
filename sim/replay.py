"""The cocotb test behind `run --on rtl` and `verify`: it programs a design and streams queries."""

import json
from pathlib import Path
from typing import Any

import cocotb

from tcamgen.sim.bench import Bench, read_job


@cocotb.test()
async def replay(dut: Any) -> None:
    job = read_job()
    await (bench := Bench(dut, job)).start()
    answers = []
    for commands, queries in job["steps"]:
        await bench.program(commands)
        results = await bench.stream([int(query, 16) for query in queries], job["stalls"])
        answers.append(list(map(hex, results)))
    Path("answer.json").write_text(json.dumps(answers))

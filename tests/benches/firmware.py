"""Lends the registers to a C program, which asks for each access on its standard output."""

import json
import subprocess
from pathlib import Path

import cocotb

from tcamgen.sim.bench import Bench, read_job


@cocotb.test()
async def load_from_c(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    with subprocess.Popen([job["program"]], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as c:
        for line in c.stdout:
            value = await bench._access(*map(int, line.split()))
            print(value, file=c.stdin, flush=True)
    assert c.returncode == 0
    Path("answer.json").write_text(json.dumps(await bench.stream(job["queries"])))

"""Lends the registers to a C program, which asks for each access on its standard output."""

import json
import subprocess
from pathlib import Path

import cocotb
from cocotb.simtime import get_sim_time

from tcamgen.sim.bench import PERIOD, Bench, read_job


@cocotb.test()
async def load_from_c(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    ends = [0]  # These are the clocks at which the program said that a step was done.
    with subprocess.Popen([job["program"]], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as c:
        for line in c.stdout:
            if line.startswith("done"):
                ends.append(round(get_sim_time("ns")) // PERIOD)
                continue
            value = await bench._access(*map(int, line.split()))
            print(value, file=c.stdin, flush=True)
    assert c.returncode == 0
    results = await bench.stream(job["queries"])
    Path("answer.json").write_text(json.dumps([ends, results] if job.get("timed") else results))

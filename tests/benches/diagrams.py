"""Plays each of a data sheet's timing diagrams to the hardware."""

import re
from pathlib import Path

import cocotb

from tcamgen.sim.bench import Bench, read_job


def levels(diagram):
    """For each wire, its level in every clock. None where the diagram shows a word, or nothing."""
    head, *lines = diagram.splitlines()
    columns = {int(found[0]): found.start() for found in re.finditer(r"\d+", head)}
    places = [columns[max(c for c in columns if c <= clock)] for clock in range(max(columns) + 1)]
    return {
        line.split()[0]: [{"‾": 1, "_": 0}.get(line[at : at + 1]) for at in places]
        for line in lines
        if not line.startswith("result_*")
    }


@cocotb.test()
async def diagrams(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    found = re.findall(r"```text\n(.*?)```", (Path(job["folder"]) / "tcam.md").read_text(), re.S)
    assert len(found) == job["diagrams"]
    for port in ("wb_sel_i", "s_axil_wstrb", "wb_adr_i", "s_axil_awaddr"):
        if port in job["inputs"]:
            getattr(dut, port).value = 0x1C if "ad" in port else 15
    for waves in map(levels, found):
        bench.result[1].value = 1
        for _ in range(job["clear"] + 2 * job["latency"] + 5):
            await bench.rise
        await bench.high(bench.query[1])
        for _ in range(job["interval"]):
            await bench.rise
        for clock in range(len(next(iter(waves.values())))):
            now = {name: wave[clock] for name, wave in waves.items() if wave[clock] is not None}
            for name in now.keys() & job["inputs"]:
                getattr(dut, name).value = now[name]
            await bench.fall
            assert {name: int(getattr(dut, name).value) for name in now} == now, clock
            await bench.rise

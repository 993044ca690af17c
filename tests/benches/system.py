"""A C program drives a whole system: the registers, reset, the traffic and single queries.

It prints one request on a line, and reads one number in answer. The design has Wishbone registers.
"""

import subprocess

import cocotb
from cocotb.triggers import ClockCycles

from tcamgen.sim.bench import Bench, read_job


class System(Bench):
    async def read(self, offset):
        return await self._access(offset)

    async def write(self, offset, value):
        return await self._access(offset, value)

    async def restart(self):
        await self.reset()
        return 0

    async def traffic(self, queries_flow, results_are_taken):
        self.dut.query_valid.value = queries_flow
        self.result[1].value = results_are_taken
        await ClockCycles(self.clock, 100)
        return 0

    async def action(self, query):
        """The payload of the first match, or -1."""
        await self.stream([query])
        return self.payload

    def packed_result(self):
        self.payload = int(self.dut.result_payload.value) if int(self.dut.result_hit.value) else -1
        return 0


@cocotb.test()
async def run_program(dut):
    system = System(dut, read_job())
    await system.start()
    await system.traffic(0, 1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([system.job["program"]], text=True, **pipes) as program:
        try:
            for line in program.stdout:
                request, *numbers = line.split()
                assert request != "failed", line
                print(await getattr(system, request)(*map(int, numbers)), file=program.stdin, flush=True)
        except BaseException:
            program.kill()
            raise
    assert program.returncode == 0

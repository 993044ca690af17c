"""A C program drives a whole system: the registers, reset, the traffic and single queries.

It prints one request on a line, and reads one number in answer. The design has Wishbone registers.
"""

import subprocess
from itertools import count

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Event

from tcamgen.sim.bench import PERIOD, Bench, read_job


class System(Bench):
    settling = Event()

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

    async def marked(self):
        """Whether the last result was marked for a bad word."""
        return self.error

    async def reset_in(self, clocks):
        """Resets the lookup side for one clock, while the program goes on."""

        async def later():
            await ClockCycles(self.clock, clocks + 1)
            await self.reset(1)
            return get_sim_time("ns")

        self.upset = cocotb.start_soon(later())
        return 0

    async def stop_in(self, clocks):
        async def later():
            await ClockCycles(self.clock, clocks + 1)
            self.oscillator.stop()
            await self.settling.wait()
            self.oscillator.start(start_high=False)
            return 0

        self.upset = cocotb.start_soon(later())
        return 0

    async def settle(self):
        """Waits for the upset and its end. Tells whether a reset came too late for the program to see it."""
        now = get_sim_time("ns")
        self.settling.set()
        came_late = await self.upset > now - 20 * PERIOD
        self.settling.clear()
        await ClockCycles(self.clock, 60)
        return int(came_late)

    async def flood(self):
        """Offers a new key to learn in every clock."""

        async def forever():
            self.dut.learn_valid.value = 1
            for key in count(1000):
                self.dut.learn_key.value = key % 2 ** len(self.dut.learn_key)
                await self.rise

        cocotb.start_soon(forever())
        return 0

    def packed_result(self):
        self.error = "error" in self.job["parts"] and int(self.dut.result_error.value)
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

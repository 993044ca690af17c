"""A Device drives the registers. It runs in a thread, and each of its accesses takes simulated time."""

import json
from contextlib import suppress
from pathlib import Path

import cocotb
from cocotb.task import bridge, resume

from tcamgen.boards import Device
from tcamgen.sim.bench import Bench, read_job


class Death(Exception):
    pass


class SimulatedBus:
    """The host dies in place of a write once `writes_left` has run out."""

    def __init__(self, bench):
        self.read = resume(bench._access)
        self.writes_left = -1

    def write(self, offset, value):
        self.writes_left -= 1
        if self.writes_left == -1:
            raise Death
        self.read(offset, value)


@cocotb.test()
async def follow_the_steps(dut):
    """A step is a method of the Device with its arguments, or something that happens to the hardware."""
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    bench.result[1].value = 1
    bus = SimulatedBus(bench)
    device = await bridge(Device)(job["folder"], bus)
    answers = []

    def call(name, arguments):
        with suppress(Death):
            found = getattr(device, name)(*arguments)
            return found if name in ("sync", "check") else "done"
        return "died"

    for name, *arguments in job["steps"]:
        if name == "die_in":
            (bus.writes_left,) = arguments
        elif name == "stream":
            answers.append(await bench.stream(arguments))
        elif name in ("reset", "learn", "command"):
            await getattr(bench, name)(*arguments)
        else:
            answers.append(await bridge(call)(name, arguments))
    Path("answer.json").write_text(json.dumps(answers))

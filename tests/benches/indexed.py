"""Indexed storage clock by clock: queries flow through updates, reads, stalls and resets."""

import random
from collections import deque

import cocotb

from tcamgen.sim.bench import Bench, read_job

WRITE = 0
DELETE = 2
CLEAR = 3
READ = 4


class Indexed(Bench):
    """A step has its `commands`, the `results` of the queries after them, and what `reads` then give."""

    def __init__(self, dut):
        super().__init__(dut, read_job())
        self.rng = random.Random(1)
        self.now = 0
        self.forget(self.job["preload"] and self.job["steps"][0]["results"])

    def forget(self, results=None):
        self.versions = [results or self.job["empty"]]
        self.oldest = 0
        self.floor = 0
        self.swaps = set()
        self.flight = deque()
        self.commands = deque()
        self.answers = []
        self.offered = None
        self.latencies = set()
        self.taken = []

    def check_result(self):
        number, tag, oldest, newest, taken = self.flight.popleft()
        allowed = [results[number] for results in self.versions[max(oldest, self.floor) : newest + 1]]
        assert self.packed_result() in allowed, (number, self.packed_result(), allowed)
        assert int(self.dut.result_tag.value) == tag
        if newest in self.swaps:  # once one query has seen the new table, all later ones do
            self.floor = max(oldest, self.floor) + allowed.index(self.packed_result())
        self.latencies.add(self.now - taken)
        assert not self.job["no_stall"] or self.latencies == {self.job["latency"]}

    async def clock_once(self, query, command, accept, favourites=()):
        """The arguments are the chances of offering a query and a command, and of taking a result."""
        dut = self.dut
        rng = self.rng
        if self.offered is None and rng.random() < query:
            self.offered = rng.choice(favourites if favourites and rng.random() < 0.7 else self.numbers)
            dut.query_data.value = self.job["queries"][self.offered]
            dut.query_tag.value = rng.getrandbits(3)
        dut.query_valid.value = self.offered is not None
        dut.command_valid.value = commanding = bool(self.commands) and rng.random() < command
        if commanding:
            dut.command_op.value, dut.command_address.value, dut.command_data.value = self.commands[0]
        self.result[1].value = accepting = self.job["no_stall"] or rng.random() < accept
        await self.fall
        if accepting and int(dut.result_valid.value):
            self.check_result()
        if self.offered is not None and int(self.query[1].value):
            self.flight.append(
                [self.offered, int(dut.query_tag.value), self.oldest, len(self.versions) - 1, self.now]
            )
            self.taken.append(self.now)
            self.offered = None
        self.idle = int(dut.command_ready.value) and not commanding
        if commanding and int(dut.command_ready.value):
            self.commands.popleft()
        if hasattr(dut, "readback_data") and int(dut.readback_valid.value):
            self.answers.append(int(dut.readback_data.value) if int(dut.readback_used.value) else 0)
        self.now += 1
        await self.rise

    async def drain(self):
        for _ in range(self.job["patience"]):
            if not self.flight and self.offered is None:
                return
            await self.clock_once(0, 0, 1)
        raise AssertionError("a query got no result")

    async def send(self, commands, query, favourites=()):
        self.commands += commands
        for _ in range(self.job["patience"] + 100 * len(commands)):
            await self.clock_once(query, 0.9, 0.8, favourites)
            if self.idle and not self.commands:
                return
        raise AssertionError("a command never ended")

    async def step(self, step):
        """Only a reload without live writes holds queries back. A read is slipped in here and there."""
        commands = []
        before = self.versions[-1]
        for command in step["commands"]:
            commands += [command] + [(READ, 0, 0)] * (self.rng.random() < 0.05)
        quiet = commands[0][0] == CLEAR and not self.job["live"]
        changed = [k for k, result in enumerate(step["results"]) if result != before[k]]
        if quiet:
            await self.drain()
        if commands[0][0] == CLEAR:
            self.swaps.add(len(self.versions))
        self.versions.append(step["results"])
        for query in self.flight if commands[0][0] != CLEAR else ():  # a write can overtake them
            query[3] += 1
        await self.send(commands, 0 if quiet else 0.9, changed)
        self.oldest = len(self.versions) - 1
        self.answers = []
        await self.send([(READ, address, 0) for address, _ in step["reads"]], 0.9, changed)
        assert self.answers == [word for _, word in step["reads"]]
        for _ in range(self.job["clocks"]):
            await self.clock_once(0.8, 0, 0.7, changed)

    async def check_timing(self, step):
        await self.drain()
        self.latencies = set()
        self.taken = []
        while len(self.taken) < 6:
            await self.clock_once(1, 0, 1)
        await self.drain()
        assert self.latencies == {self.job["latency"] + step["lag"]}
        assert {b - a for a, b in zip(self.taken, self.taken[1:])} == {step["interval"]}


@cocotb.test()
async def updates(dut):
    bench = Indexed(dut)
    await bench.start()
    bench.numbers = range(len(bench.job["queries"]))
    for _ in range(bench.job["clocks"] * bench.job["preload"]):
        await bench.clock_once(1, 0, 1)
    for step in bench.job["steps"]:
        await bench.step(step)
    await bench.check_timing(step)

    for _ in range(20):  # a reset loses all that is under way, and the table unless it was preloaded
        await bench.clock_once(1, 0, 0.5)
    dut.query_valid.value = 0
    await bench.reset()
    bench.forget(bench.job["preload"] and step["results"])
    for _ in range(bench.job["clocks"] * bench.job["preload"]):
        await bench.clock_once(1, 0, 1)
    await bench.send([], 1)
    await bench.step(bench.job["steps"][0])
    await bench.check_timing(bench.job["steps"][0])

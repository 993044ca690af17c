"""A bare core on its native ports, clock by clock, against a list of words."""

import random
import re
from collections import deque
from pathlib import Path

import cocotb

from support import core_result, random_row, random_word, wires
from tcamgen.sim.bench import Bench, read_job

WRITE, WRITE_MASKED, DELETE, CLEAR, READ = range(5)


class Core(Bench):
    """A query may see any table from the last finished command to the last one begun."""

    def __init__(self, dut):
        super().__init__(dut, read_job())
        self.rng = random.Random(self.job["seed"])
        self.forget([row and tuple(row) for row in self.job.get("preloaded", ())])
        self.can_read = hasattr(dut, "readback_valid")
        self.now = 0
        self.seen = dict.fromkeys(["results", "hits", "overlaps"] + ["reads"] * self.can_read, 0)

    def forget(self, table=()):
        self.tables = [table or [None] * self.job["rows"]]
        self.settled = 0
        self.queries = deque()
        self.reads = deque()
        self.offered = self.commanded = self.held = None

    def random_command(self):
        job = self.job
        rng = self.rng
        op = rng.choices(range(5), (8, 4 * (len(job["states"]) > 2), 3, 0.3, 3))[0]
        address = rng.randrange(2 ** len(self.dut.command_address))
        word, payload = random_row(rng, job)
        data = wires(word, job["states"])
        if op == WRITE_MASKED:
            word = word.replace("r", "*")
            value = wires([rng.choice("01") if s == "*" else s for s in word], "01")
            data = value | wires(["01"[s != "*"] for s in word], "01") << job["cells"]
        return op, address, data | payload << job["word_bits"], (word, payload)

    def apply(self, op, address, row):
        table = [None] * self.job["rows"] if op == CLEAR else list(self.tables[-1])
        if op == READ:
            self.reads += [table[address] if address < len(table) else None] * self.can_read
        elif address < len(table) and op != CLEAR:
            table[address] = None if op == DELETE else row
        self.tables.append(table)

    def check_result(self):
        word, tag, oldest, taken = self.queries.popleft()
        assert not self.job["no_stall"] or self.now - taken == self.job["latency"]
        got = {name: int(getattr(self.dut, f"result_{name}").value) for name in self.job["parts"]}
        allowed = [core_result(table, word, self.job["parts"]) for table in self.tables[oldest:]]
        assert got in allowed, (word, got, allowed)
        assert "error" not in got or not int(self.dut.irq.value)
        # Queries keep their order, so no later one may see an older table.
        for query in self.queries:
            query[2] = max(query[2], oldest + allowed.index(got))
        assert not self.job["tag_bits"] or int(self.dut.result_tag.value) == tag
        self.seen["results"] += 1
        self.seen["hits"] += got["hit"]
        self.seen["overlaps"] += allowed[0] != allowed[-1]

    def check_readback(self):
        row = self.reads.popleft()
        assert int(self.dut.readback_used.value) == (row is not None)
        if row:
            data = wires(row[0], self.job["states"]) | row[1] << self.job["word_bits"]
            assert int(self.dut.readback_data.value) == data
        self.seen["reads"] += 1

    async def clock_once(self, query, command, accept):
        """The arguments are the chances of offering a query and a command, and of taking a result."""
        dut = self.dut
        rng = self.rng
        if not self.offered and rng.random() < query:
            near = self.commanded[3] if self.commanded and rng.random() < 0.3 else None
            changed = [a or b for a, b in zip(self.tables[-1], self.tables[-2:][0]) if a != b]
            near = near or rng.choice(changed * len(self.tables[0]) + self.tables[-1])
            self.offered = (random_word(rng, self.job, near), rng.getrandbits(self.job["tag_bits"]))
            dut.query_data.value = wires(self.offered[0], self.job["symbols"])
            if self.job["tag_bits"]:
                dut.query_tag.value = self.offered[1]
        if not self.commanded and rng.random() < command:
            self.commanded = self.random_command()
            dut.command_op.value, dut.command_address.value, dut.command_data.value, _ = self.commanded
        dut.query_valid.value = bool(self.offered)
        dut.command_valid.value = bool(self.commanded)
        self.result[1].value = taking = self.job["no_stall"] or rng.random() < accept
        await self.fall
        if int(dut.command_ready.value):
            self.settled = len(self.tables) - 1
            if self.commanded:
                self.apply(*self.commanded[:2], self.commanded[3])
                self.commanded = None
        if self.offered and int(self.query[1].value):
            self.queries.append([*self.offered, self.settled, self.now])
            self.offered = None
        result = self.packed_result() if int(dut.result_valid.value) else None
        assert self.held in (None, result), "a result changed while it waited"
        self.held = None if taking else result
        if taking and result is not None:
            self.check_result()
        if self.can_read and int(dut.readback_valid.value):
            self.check_readback()
        self.now += 1
        await self.rise

    async def drain(self):
        for _ in range(2 * (self.job["write"] + self.job["clear"] + self.job["latency"])):
            await self.clock_once(0, 0, 1)
        assert not (self.queries or self.reads or self.offered or self.commanded)


@cocotb.test()
async def random_traffic(dut):
    core = Core(dut)
    await core.start()
    keeps = "preloaded" in core.job
    for _ in range(100 * keeps):
        await core.clock_once(1, 0, 1)
    for number, mix in enumerate([(1, 1, 1), (0.9, 0.5, 0.6), (0.3, 0.1, 0.9), (1, 1, 0.2)] * 2):
        for _ in range(250 + 8 * core.job["write"]):
            await core.clock_once(*mix)
        if number in (2, 4):  # in the middle of everything
            while keeps and (core.commanded or core.settled < len(core.tables) - 1):  # but of a command
                await core.clock_once(1, 0, 1)
            dut.query_valid.value = dut.command_valid.value = 0
            await core.reset()
            core.forget(core.tables[-1] if keeps else ())
    await core.drain()
    assert all(core.seen.values()), core.seen


@cocotb.test()
async def stated_timing(dut):
    core = Core(dut)
    await core.start()
    job = core.job
    await core.drain()
    for op, busy, waits in ((WRITE, job["write"], job["stall"]), (CLEAR, job["clear"], None)):
        dut.command_op.value = op
        dut.command_address.value = 0
        dut.command_data.value = 0
        dut.command_valid.value = dut.query_valid.value = core.result[1].value = 1
        trace = []
        for _ in range(busy + job["latency"] + 4):
            await core.fall
            trace.append([int(s.value) for s in (dut.command_ready, core.query[1], dut.result_valid)])
            await core.rise
            dut.command_valid.value = 0
        free, taken, answered = zip(*trace)
        assert free[0] and free.index(1, 1) == busy
        if waits is not None:
            assert taken.count(0) == waits
            assert answered.index(1) == job["latency"] or (waits and taken.index(0) < job["latency"])
        dut.query_valid.value = 0
        for _ in range(job["latency"] + 2):
            await core.rise


@cocotb.test()
async def a_clear_takes_effect_when_stated(dut):
    core = Core(dut)
    await core.start()
    job = core.job
    word, _ = random_row(random.Random(0), {**core.job, "states": "01"})
    await core.program([(WRITE, 0, hex(wires(word, job["states"])))])
    lag = re.search(
        r"taken (\d+) clocks? or more after it sees no row", (Path(job["folder"]) / "tcam.md").read_text()
    )
    dut.query_data.value = wires(word, job["symbols"])
    await core.command(CLEAR, 0, 0)
    for _ in range(int(lag[1]) - 1):
        await core.rise
    assert await core.stream([wires(word, job["symbols"])]) == [0]

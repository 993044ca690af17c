"""Hits in every clock, among requests in any clock, against a list of numbers."""

import random
from collections import deque

import cocotb

from tcamgen.sim.bench import Bench, read_job


@cocotb.test()
async def exact_counts(dut):
    """Key k is in row k. A count is of the results that were taken up to the clock of its request."""
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    rng = random.Random(0)
    rows = job["rows"]
    most = 2 ** len(dut.hits_count) - 1
    counts = [0] * 2 ** len(dut.counter_row)
    expected = deque()
    seen = set()
    key = 0
    for round_ in range(2):
        await bench.program(job["commands"])
        for clock in range(1500):
            if rng.random() < 0.1:
                key = rng.randrange(rows + 1)
            row = key % len(counts) if rng.random() < 0.7 else rng.randrange(len(counts))
            asking = rng.random() < (0.8 if clock % 400 < 200 else 0.03)
            clearing = rng.random() < 0.3
            dut.query_valid.value = clock < 1450
            dut.query_data.value = key
            bench.result[1].value = clock % 500 < 400 or rng.random() < 0.5
            dut.counter_valid.value = asking
            dut.counter_row.value = row
            dut.counter_clear.value = clearing
            await bench.fall
            if int(dut.result_valid.value) and int(bench.result[1].value) and int(dut.result_hit.value):
                first = int(dut.result_first.value)
                counts[first] = min(counts[first] + 1, most)
            if asking and int(dut.counter_ready.value):
                expected.append(counts[row])
                counts[row] *= not clearing
            if int(dut.hits_valid.value):
                count = expected.popleft()
                seen.add(count)
                assert int(dut.hits_count.value) == count
            await bench.rise
        if not round_:
            dut.counter_valid.value = 0
            for _ in range(job["latency"] + 20):
                await bench.rise
            await bench.reset()
            expected.clear()
            counts = counts if job["keeps"] else [0] * len(counts)
    assert {0, 1, 2, most - 1, most} <= seen

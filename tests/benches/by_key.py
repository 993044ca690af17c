"""Inserts, changes and removes keys at random while lookups go on, against a dictionary."""

import random
from collections import deque

import cocotb

from tcamgen.sim.bench import Bench, read_job


@cocotb.test()
async def churn(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    rng = random.Random(2)
    table = {}
    flight = deque()
    order = None
    refusals = []
    found = 0
    keys = [rng.getrandbits(job["key_bits"]) for _ in range(job["keys"])]
    sent = False
    for _ in range(job["clocks"]):
        if not order:
            order = (rng.choice(keys), rng.getrandbits(4) if rng.random() < 0.9 else None)
            sent = False
            dut.command_address.value = job["remove" if order[1] is None else "insert"]
            dut.command_data.value = order[0] | (order[1] or 0) << job["key_bits"]
        dut.command_valid.value = not sent
        dut.query_data.value = key = order[0] if rng.random() < 0.3 else rng.choice(keys)
        dut.query_valid.value = asking = not job["no_stall"] or rng.random() < 0.8
        bench.result[1].value = rng.random() < 0.8
        await bench.fall
        if int(dut.result_valid.value) and int(bench.result[1].value):
            got = int(dut.result_payload.value) if int(dut.result_hit.value) else None
            assert got in flight.popleft()
            found += got is not None
        if asking and int(bench.query[1].value):
            flight.append({table.get(key), *([order[1]] if sent and order[0] == key else [])})
        sent = sent or bool(int(dut.command_ready.value))
        if int(dut.readback_valid.value):
            key, payload = order
            done = int(dut.readback_used.value)
            order = None
            if payload is None:
                assert done == (table.pop(key, None) is not None)
            elif done:
                table[key] = payload
            else:
                assert key not in table
                refusals.append(len(table))
        await bench.rise
    assert found > job["clocks"] / 10 and bool(refusals) == job["fills"]
    assert all(held >= job["rows"] for held in refusals)

"""A core behind AXI and Wishbone, driven by cocotbext's models under random stalls."""

import random

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from support import core_result, random_row, random_word, wires
from tcamgen.sim.bench import Bench, read_job

MAGIC, FORMAT, SHAPE, ROWS, CELLS, WORDS, STATUS, ADDRESS, COMMAND = range(0, 0x24, 4)
DATA = 0x40
DELETE = 2
CLEAR = 3
READ = 4


def pauses(seed):
    rng = random.Random(seed)
    while True:
        yield rng.random() < 0.4


def packed(table, word, job):
    result = core_result(table, word, job["parts"])
    value = 0
    for name in reversed(job["parts"]):
        value = value << job["widths"][name] | result[name]
    return value


async def exercise(job, read, write, search):
    """`read` gives None, and `write` False, on a bus error."""
    rng = random.Random(2)
    table = [None] * job["rows"]
    words = job["words"]
    identity = [await read(offset) for offset in (MAGIC, FORMAT, SHAPE, ROWS, CELLS, WORDS)]
    assert identity == [int.from_bytes(b"TCAM"), 1, job["shape"], job["rows"], job["cells"], words]
    assert words > 2

    async def agree():
        while await read(STATUS) & 1:
            pass
        queries = [random_word(rng, job, rng.choice(table)) for _ in range(30)]
        results = await search([wires(word, job["symbols"]) for word in queries])
        assert results == [packed(table, word, job) for word in queries]
        return sum(result & 1 for result in results)

    async def store(row, count, masked=False):
        word, payload = random_row(rng, job)
        data = wires(word, job["states"])
        if masked:
            data = (
                wires(word.replace("*", "1"), "01")
                | wires(["01"[s != "*"] for s in word], "01") << job["cells"]
            )
        data |= payload << job["word_bits"]
        assert await write(ADDRESS, row | masked << 31)
        for k in range(count):
            assert await write(DATA + 4 * k, data >> 32 * k & 0xFFFF_FFFF)
        return word, payload

    for row in range(job["rows"]):
        table[row] = await store(row, words, masked=row % 2)
    assert await agree()
    await store(0, words - 1)  # with no last word, nothing is committed
    assert await write(ADDRESS, 3) and await write(COMMAND, DELETE)
    table[3] = None
    for row, content in enumerate(table):
        assert await write(ADDRESS, row) and await write(COMMAND, READ)
        data = sum([await read(DATA + 4 * k) << 32 * k for k in range(words)])
        assert await read(STATUS) == 2 * bool(content)
        assert not content or data == wires(content[0], job["states"]) | content[1] << job["word_bits"]
    # A master that never sees the errors must still change no row.
    for offset, value, size in ((ADDRESS, job["rows"], 4), (ADDRESS, 1, 1), (DATA, 0, 2)):
        assert await write(ADDRESS, 2) and not await read(STATUS) & 4
        assert not await write(offset, value, size=size)
        assert not any([await write(DATA + 4 * k, 0) for k in range(words)])
        assert not await write(COMMAND, DELETE) and await read(STATUS) & 4
    assert await agree()
    assert await write(ADDRESS, 0)
    assert not await write(ADDRESS, job["rows"])
    assert not await write(MAGIC, 0) and not await write(COMMAND, 0) and not await write(COMMAND, 11)
    assert not await write(DATA + 4 * words - 4, 0, size=2)
    assert await read(0x30) is None
    assert await agree()
    assert await write(COMMAND, CLEAR)
    table[:] = [None] * job["rows"]
    assert not await agree()


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def axi(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start(*job.get("periods", ()))
    lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), bench.bus_clock)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), bench.clock, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), bench.clock, byte_lanes=1)
    writer = lite.write_if
    reader = lite.read_if
    channels = (writer.aw_channel, writer.w_channel, writer.b_channel, reader.ar_channel, reader.r_channel)
    for seed, channel in enumerate((source, sink, *channels)):
        channel.set_pause_generator(pauses(seed))

    async def read(offset):
        answer = await lite.read(offset, 4)
        return None if answer.resp else int.from_bytes(answer.data, "little")

    async def write(offset, value, size=4):
        meanwhile = cocotb.start_soon(read(ROWS))
        answer = await lite.write(offset, value.to_bytes(size, "little"))
        assert await meanwhile == job["rows"]
        return not answer.resp

    async def search(queries):
        tags = [k % 2 ** job["tag_bits"] for k in range(len(queries))]
        await source.send(AxiStreamFrame(queries, tuser=tags))
        frame = await sink.recv()
        assert frame.tuser == tags
        return frame.tdata

    await exercise(job, read, write, search)
    assert sink.empty()


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def wishbone(dut):
    job = read_job()
    bench = Bench(dut, job)
    await bench.start(*job.get("periods", ()))
    names = {
        "cyc": "cyc_i", "stb": "stb_i", "we": "we_i", "adr": "adr_i", "datwr": "dat_i",
        "datrd": "dat_o", "ack": "ack_o", "sel": "sel_i", "err": "err_o",
    }  # fmt: skip
    master = WishboneMaster(dut, "wb", bench.bus_clock, signals_dict=names)
    rng = random.Random(3)

    async def read(offset):
        (answer,) = await master.send_cycle([WBOp(offset, idle=rng.randrange(4))])
        return int(answer.datrd) if answer.ack == 1 else None

    async def write(offset, value, size=4):
        (answer,) = await master.send_cycle([WBOp(offset, value, idle=rng.randrange(4), sel=2**size - 1)])
        return answer.ack == 1

    await exercise(job, read, write, lambda queries: bench.stream(queries, 0.4))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def stalled(dut):
    """With results left waiting, a write with a payload cannot end. Every access still does."""
    job = read_job()
    bench = Bench(dut, job)
    await bench.start()
    lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), bench.clock)

    async def write(offset, value):
        start = get_sim_time("ns")
        answer = await lite.write(offset, value.to_bytes(4, "little"))
        assert get_sim_time("ns") - start <= 10 * (job["longest_wait"] + 10)
        return not answer.resp

    dut.s_axis_tvalid.value = 1
    await ClockCycles(bench.clock, job["clear"] + 2 * job["latency"])
    dut.s_axis_tvalid.value = 0
    words = [wires(word, "01*") | payload << 4 for word, payload in (("00", 1), ("10", 2), ("01", 3))]
    accepted = [[await write(ADDRESS, row), await write(DATA, word)] for row, word in enumerate(words)]
    assert accepted == [[True, True], [True, True], [False, False]]
    assert (await lite.read(DATA, 4)).resp and await lite.read_dword(STATUS) == 0b101
    dut.m_axis_tready.value = 1
    assert not (await lite.read(DATA, 4)).resp
    await bench.rise
    assert await bench.stream([0, 1, 2]) == [1 | 0 << 1 | 1 << 3, 1 | 1 << 1 | 2 << 3, 0]

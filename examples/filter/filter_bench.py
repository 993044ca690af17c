"""Plays the capture through the filter while its rules change, and compares it with tcpdump."""

import json
import logging
import random
import warnings
from itertools import count
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource
from frames import read_capture

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")

# These are from the data sheet, rules.md.
WORDS, STATUS, ADDRESS, COMMAND, DATA = 0x14, 0x18, 0x1C, 0x20, 0x40
BUSY = 1
WRITE = 0
FRAMES_UNDER_WAY = 4  # At most this many frames have come in, and are not yet looked up.


class Bench:
    def __init__(self, dut: Any) -> None:
        logging.getLogger("cocotb.filter").setLevel(logging.WARNING)
        self.dut = dut
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, dut.aresetn, False)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, dut.aresetn, False)
        self.bus = AxiLiteMaster(
            AxiLiteBus.from_prefix(dut, "s_axil"), dut.s_axil_aclk, dut.s_axil_aresetn, False
        )
        self.frames_in = 0
        self.words_in = 0
        self.waits = 0  # A word was offered and not taken in this many clocks.

    async def start(self) -> None:
        dut = self.dut
        dut.aresetn.value = dut.s_axil_aresetn.value = 0
        Clock(dut.aclk, 6400, "ps").start(start_high=False)
        Clock(dut.s_axil_aclk, 10_034, "ps").start(start_high=False)
        await ClockCycles(dut.s_axil_aclk, 4)
        dut.s_axil_aresetn.value = 1
        await RisingEdge(dut.aclk)
        dut.aresetn.value = 1
        cocotb.start_soon(self._count())

    async def _count(self) -> None:
        dut = self.dut
        while True:
            await RisingEdge(dut.aclk)
            if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
                self.words_in += 1
                self.frames_in += int(dut.s_axis_tlast.value)
            elif dut.s_axis_tvalid.value:
                self.waits += 1

    async def _write(self, offset: int, value: int) -> None:
        assert (await self.bus.write(offset, value.to_bytes(4, "little"))).resp == AxiResp.OKAY

    async def send(self, commands: list[list[int]]) -> None:
        words = await self.bus.read_dword(WORDS)
        for op, address, data in commands:
            await self._write(ADDRESS, address)
            for k in range(words if op == WRITE else 0):
                await self._write(DATA + 4 * k, data >> 32 * k & 0xFFFF_FFFF)
            if op != WRITE:
                await self._write(COMMAND, op)
        while await self.bus.read_dword(STATUS) & BUSY:
            pass

    async def play(self, frames: list[bytes], steps: list[dict[str, Any]]) -> None:
        """Only a frame that comes during an update may get either the old verdict or the new one."""
        await self.start()
        await self.send(steps[0]["commands"])
        for frame in frames:
            self.source.send_nowait(frame)
        starts = [0]  # From these frames on, each table may be in force.
        stops = []
        for k, step in enumerate(steps[1:], 1):
            while self.frames_in < k * len(frames) // len(steps):
                await ClockCycles(self.dut.aclk, 50)
            starts.append(self.frames_in - FRAMES_UNDER_WAY)
            await self.send(step["commands"])
            stops.append(self.frames_in + 1)
        assert self.frames_in < len(frames), "the traffic ended before the last update"
        await self.source.wait()
        await ClockCycles(self.dut.aclk, 500)

        out = [bytes(self.sink.recv_nowait().tdata) for _ in range(self.sink.count())]
        passed = [int.from_bytes(frame[6:12]) for frame in out]
        assert out == [frames[number] for number in sorted(set(passed))], "a frame is changed or out of order"
        tables = [
            (range(*span), set(step["passed"])) for *span, step in zip(starts, [*stops, len(frames)], steps)
        ]
        for number in range(len(frames)):
            verdicts = {number in allowed for span, allowed in tables if number in span}
            assert (number in passed) in verdicts, f"tcpdump differs on frame {number}"
        cocotb.log.info(
            "%d of %d frames passed, as in tcpdump; updates: %d; words in: %d; clocks that they waited: %d",
            len(passed), len(frames), len(steps) - 1, self.words_in, self.waits,
        )  # fmt: skip


def prepared() -> tuple[list[bytes], list[dict[str, Any]]]:
    steps = json.loads(Path("steps.json").read_text())
    assert len({tuple(step["passed"]) for step in steps}) == len(steps), "an update changes no verdict"
    return read_capture(Path("traffic.pcap")), steps


@cocotb.test()
async def a_word_every_clock(dut: Any) -> None:
    bench = Bench(dut)
    await bench.play(*prepared())
    assert bench.waits == 0


@cocotb.test()
async def with_pauses_on_both_sides(dut: Any) -> None:
    bench = Bench(dut)
    rng = random.Random(0)
    bench.source.set_pause_generator(rng.random() < 0.1 for _ in count())
    bench.sink.set_pause_generator(rng.random() < 0.6 for _ in count())
    frames, steps = prepared()
    await bench.play(frames[:300], steps[:2])
    assert bench.waits > 0

"""Tries parity and learning for `verify`. It runs inside the simulator, after the queries."""

from typing import Any

from cocotb.triggers import ClockCycles, First, RisingEdge, Timer

from tcamgen.design.commands import Op
from tcamgen.design.repairs import SETTLING_CLOCKS

from .bench import PERIOD, Bench

Commands = list[tuple[int, int, str]]


async def _irq_rises(bench: Bench, clocks: int) -> bool:
    if not int(bench.dut.irq.value):
        await First(RisingEdge(bench.dut.irq), Timer(clocks * PERIOD, "ns"))
    await bench.fall
    await bench.rise
    return bool(int(bench.dut.irq.value))


async def try_parity(
    bench: Bench, *, spoiling: Commands, repair: Commands, acknowledge: Commands, scan: int
) -> None:
    if await _irq_rises(bench, scan):
        raise AssertionError("irq is high, though no word is bad")
    await bench.program(spoiling)
    if not await _irq_rises(bench, scan):
        raise AssertionError("the scan did not find an injected error")
    await bench.program(repair)
    await ClockCycles(bench.clock, SETTLING_CLOCKS)
    await bench.program(acknowledge)
    if await _irq_rises(bench, scan):
        raise AssertionError("irq is still high after a repair")


async def try_learning(bench: Bench, *, insert: Commands, aging: Commands, **trial: Any) -> None:
    """The arguments are those of a LearningTrial, and `change_clocks`."""
    key, payload, hit = (int(trial[name], 16) for name in ("key", "payload", "hit"))
    await bench.program([(Op.CLEAR, 0, "0"), *insert])
    if not insert:
        await bench.rise
        await bench.learn(key, payload)
        await ClockCycles(bench.clock, trial["change_clocks"])
    if await bench.stream([key]) != [hit]:
        raise AssertionError("the table did not learn a key")
    if aging:
        await bench.program(aging)
        await Timer(trial["aging_clocks"] * PERIOD, "ns")
        await bench.fall
        await bench.rise
        if await bench.stream([key]) != [0]:
            raise AssertionError("a dynamic entry did not expire")

# amaranth: UnusedElaboratable=no
# An engine can refuse its latency half-way through being made.
"""Connects an index, its banks and its loader to an engine's streams."""

from dataclasses import replace
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forests.forest import ModelIndex
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.encodings.errors import InputError

from ..counters import Counters
from ..learning.index import LearningLogic
from ..logic import named
from ..parity.banks import CheckedBanks
from ..parity.checker import Checker
from ..parity.frames import FrameChecker
from ..pipeline import Pipeline, Staged
from ..placement import Survey
from ..streams import Ports, command_members, drive_ready, skid
from ..timing import Timing
from .banks import Banks
from .forests.compact_walkers import CompactWalkerLogic
from .forests.pipelines import PipelineLogic
from .forests.symmetric import SymmetricLogic
from .forests.walkers import WalkerLogic
from .keys.hashed import HashLogic
from .keys.quotients import QuotientLogic
from .loader import Loader
from .logic import IndexLogic
from .ranges.ranges import RangeLogic
from .ranges.routes import RouteLogic
from .search_trees.trees import SearchTreeLogic

INDEX_LOGIC: dict[str, type[IndexLogic]] = {
    "ranges": RangeLogic, "pages": SearchTreeLogic, "hashed": HashLogic,
    "routes": RouteLogic, "quotients": QuotientLogic, "learning": LearningLogic,
    "loops": WalkerLogic, "levels": PipelineLogic, "threads": CompactWalkerLogic, "symmetric": SymmetricLogic,
}  # fmt: skip


def _refuse_pauses(shape: IndexedShape, index: IndexLogic) -> None:
    if shape.hardware.no_stall and (index.interval > 1 or shape.index.has_walkers):
        raise InputError("--no-stall takes a query in every clock, and this model's walkers need several")


def _deliver(
    m: Module, result: Any, emerging: Value, payload: Value, advance: Value, freezing: Value
) -> None:
    if isinstance(advance, Const):
        m.d.comb += [result.valid.eq(emerging), result.payload.eq(payload)]
        return
    offer = skid(m, emerging, payload, result.ready)
    m.d.comb += [result.valid.eq(offer.valid), result.payload.eq(offer.payload)]
    m.d.sync += advance.eq(~(result.valid & ~result.ready) & ~freezing)


def _timing(shape: IndexedShape, index: IndexLogic, last: int, read: int, sweep_clocks: int) -> Timing:
    latency = index.pipe.clocks(0, last) + index.extra_clocks
    if isinstance(shape.index, ModelIndex):
        most = shape.hardware.latency or latency
        if latency > most:
            raise InputError(
                f"this design needs a latency of at least {latency}, not {most} (--latency {latency})"
            )
    commit = latency + index.interval + 1
    clear = sweep_clocks + (1 if shape.hardware.live_writes else commit)
    return Timing(latency, 1, 0, clear, index.interval, read, commit)


def _checker(shape: IndexedShape, pipe: Pipeline, ports: Ports, loader: Loader) -> Checker | None:
    if not ports.monitor:
        return None
    if isinstance(shape.index, ModelIndex):
        return FrameChecker(pipe, ports.monitor, shape.index.walk_frames)
    return Checker(pipe, ports.monitor, ports.query.valid | loader.token)


def assemble_indexed(
    m: Module,
    engine: Any,
    ports: Ports,
    design: IndexedDesign,
    registers: frozenset[int] | None,
    counters: Counters | None,
) -> tuple[Timing, Survey, int]:
    """Returns the timing, the survey of the boundaries, and the number of boundaries."""
    shape = design.shape
    query = ports.query
    never_stalls = design.shape.hardware.no_stall
    m.submodules.loader = loader = Loader(shape)
    for name in command_members(shape):
        wiring.connect(m, wiring.flipped(getattr(ports, name)), getattr(loader, name))
    # It is a register, since it goes everywhere.
    advance = Const(1) if never_stalls else Signal(name="advance")
    pipe = Pipeline(m, advance, registers)
    pipe.survey.require(1, 1)  # A write lands one clock after it is taken.
    checker = _checker(shape, pipe, ports, loader)
    banks = CheckedBanks(design, loader, checker) if checker else Banks(design, pipe, loader)
    index = INDEX_LOGIC[shape.index.use](banks)
    _refuse_pauses(shape, index)

    with pipe.block("index", f"The index: {shape.index.summary}."):
        found = index.answer(query.p.data)
    if checker:
        found["error"] = checker.finish(max(part.stage for part in found.values()))
    parts = {name: found[name] for name in shape.result_bits}
    if shape.hardware.tag_bits:
        parts["tag"] = index.carry(query.p.tag, "tag")
    last = max(part.stage for part in parts.values())

    def at_the_end(flag: Value, name: str) -> Value:
        carried: Staged = pipe.delayed(index.carry_flag(flag, name), last, name, reset=True)
        return named(m, carried.value & advance, f"{name}_leaving")

    # A query that cannot be held back while reset empties the banks gets an empty result.
    is_blank = at_the_end(loader.holding, "blank") if never_stalls else Const(0)
    payload = Signal(ports.result.payload.shape(), name="payload")
    for name, part in parts.items():
        value = pipe.delayed(part, last, name).value
        m.d.comb += payload[name].eq(value if name == "tag" else Mux(is_blank, 0, value))
    valid = at_the_end(query.valid & (~loader.holding | never_stalls), "valid")
    if isinstance(checker, FrameChecker):
        m.d.comb += checker.entering.eq(query.valid & index.entering & (~loader.holding | never_stalls))
        m.d.comb += checker.leaving.eq(valid)
    _deliver(m, ports.result, valid, payload.as_value(), advance, loader.freezing)
    drive_ready(m, query, index.entering & ~loader.holding)
    m.d.comb += [
        loader.entering.eq(index.entering),
        loader.leaving.eq(at_the_end(loader.token, "token")),
        loader.crowded.eq(query.valid & never_stalls),
        engine.swap_pending.eq(loader.spare),
        engine.half_loaded.eq(loader.half_loaded),
        *(getattr(engine, name).eq(value) for name, value in index.status.items()),
        loader.barred.eq(counters.sweeping if counters else 0),
    ]
    with pipe.block("reader", "Gathers the answer to a command."):
        read = 2 + (
            banks.read_back(index.echoes) if "data" in shape.readback_bits else banks.answer_controls()
        )
    sweep_clocks = max(loader.sweep_clocks, counters.sweep_clocks if counters else 0)
    timing = _timing(shape, index, last, read, sweep_clocks)
    return replace(timing, scan=checker.idle_clocks if checker else 0), pipe.survey, last

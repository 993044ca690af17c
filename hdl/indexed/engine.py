"""An index, its banks and its loader, between an engine's streams."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from tcamgen.design.indexed.forest import Forest
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.encodings.errors import InputError

from ..logic import named
from ..pipeline import Pipeline, Staged
from ..placement import Survey
from ..timing import Timing
from .banks import Banks
from .hashed import HashLookup
from .levels import LevelLookup
from .loader import Loader
from .lookup import Lookup
from .loops import LoopLookup
from .pages import PageLookup
from .ranges import RangeLookup

LOOKUPS: dict[str, type[Lookup]] = {
    "ranges": RangeLookup, "pages": PageLookup, "hashed": HashLookup,
    "loops": LoopLookup, "levels": LevelLookup,
}  # fmt: skip


def _offer(m: Module, result: Any, payload: Value, emerging: Value) -> Value:
    """A result that is not taken waits in a register, so that the pipeline can stop a clock later.

    Gives whether one will be waiting in the next clock.
    """
    waiting, kept = Signal(name="waiting"), Signal(len(payload), name="kept", reset_less=True)
    m.d.comb += [result.valid.eq(waiting | emerging), result.payload.eq(Mux(waiting, kept, payload))]
    m.d.sync += [waiting.eq(result.valid & ~result.ready), kept.eq(result.payload)]
    return result.valid & ~result.ready


def assemble_indexed(
    m: Module, engine: Any, shape: IndexedShape, registers: frozenset[int] | None
) -> tuple[Timing, Survey, int]:
    """Gives the timing, what was learnt of the boundaries, and how many there are."""
    query, result = engine.query, engine.result
    m.submodules.loader = loader = Loader(shape)
    wiring.connect(m, wiring.flipped(engine.command), loader.command)
    wiring.connect(m, wiring.flipped(engine.readback), loader.readback)
    advance = Signal(name="advance")  # a register, since it goes everywhere
    pipe = Pipeline(m, advance, registers)
    pipe.survey.require(1, 1)  # a write lands a clock after it is taken
    lookup = LOOKUPS[shape.index.use](banks := Banks(shape, pipe, loader))

    with pipe.block("index", f"{shape.index.summary.capitalize()}."):
        found = lookup.answer(query.p.data)
    parts = {name: found[name] for name in shape.result_bits}
    if shape.hardware.tag_bits:
        parts["tag"] = lookup.carry(query.p.tag, "tag")
    last = max(part.stage for part in parts.values())
    payload = Signal(result.payload.shape(), name="payload")
    m.d.comb += [payload[name].eq(pipe.delayed(part, last, name).value) for name, part in parts.items()]

    def at_the_end(flag: Value, name: str) -> Value:
        carried: Staged = pipe.delayed(lookup.carry_flag(flag, name), last, name, reset=True)
        return named(m, carried.value & advance, f"{name}_leaving")

    blocked = _offer(m, result, payload.as_value(), at_the_end(query.valid & ~loader.holding, "valid"))
    m.d.sync += advance.eq(~blocked & ~loader.freezing)
    m.d.comb += [
        query.ready.eq(lookup.entering & ~loader.holding),
        loader.entering.eq(lookup.entering),
        loader.leaving.eq(at_the_end(loader.token, "token")),
    ]
    with pipe.block("reader", "Gathers the word that a read asks for."):
        read = 2 + banks.read_back(lookup.echoes)

    latency = pipe.clocks(0, last) + lookup.extra_clocks
    if isinstance(shape.index, Forest) and latency > (most := shape.hardware.latency or latency):
        raise InputError(
            f"this design needs a latency of at least {latency}, not {most} (--latency {latency})"
        )
    commit = latency + lookup.interval + 1
    clear = loader.sweep_clocks + (1 if shape.hardware.live_writes else commit)
    return Timing(latency, 1, 0, clear, lookup.interval, read, commit), pipe.survey, last

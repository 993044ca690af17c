"""A design as one component: keys, array and reducers, on valid/ready streams."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tcamgen.compiler import Design

from . import _constants, _fixed_trees, _payloads
from ._flip_flops import FlipFlopArray
from ._keys import keys_of
from ._logic import at_least, named
from ._memories import MemoryArray
from ._pipeline import Pipeline
from ._programmer import Programmer, command_members
from ._reducers import count_matches, first_match, largest


@dataclass(frozen=True)
class Timing:
    """In clocks, with nothing stalled."""

    latency: int  # from taking a query to offering its result
    write: int = 0  # from taking a row's write to taking the next command
    stall: int = 0  # of those, the clocks in which no query is taken
    clear: int = 0  # the same as `write`, for a clear or a reset


class Engine(wiring.Component):
    """Answers one query a clock.

    Members are the streams `query` and `result` and, unless the storage is fixed, `command` and
    `readback`. Their payloads have the fields that the Verilog has as ports: `result.p.first` is
    `result_first`. `timing` gives the latency and the time of a write.
    """

    def __init__(self, design: Design) -> None:
        self._design, shape = design, design._shape
        tag = {"tag": shape.hardware.tag_bits} if shape.hardware.tag_bits else {}
        super().__init__({
            "query": In(stream.Signature(data.StructLayout({"data": shape.query_starts[-1], **tag}))),
            "result": Out(stream.Signature(data.StructLayout({**shape.result_bits, **tag}))),
            **(command_members(shape) if shape.programmable else {}),
        })  # fmt: skip
        self._module = Module()  # built at once, since building it is what gives the timing
        self.timing = self._build(self._module)

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def _build(self, m: Module) -> Timing:
        design, shape = self._design, self._design._shape
        array = None
        if shape.programmable:
            array = (FlipFlopArray if shape.hardware.storage == "ff" else MemoryArray)(shape)
            m.submodules.programmer = array.programmer
            wiring.connect(m, wiring.flipped(self.command), array.programmer.command)
            wiring.connect(m, wiring.flipped(self.readback), array.programmer.readback)
        programmer = array.programmer if array else None

        # The front ends at the array's inputs. It also waits while a write has the memories.
        stall = Value.cast(array.stall if array else 0)
        back = Pipeline(m, named(m, ~self.result.valid | self.result.ready, "advance"))
        front = Pipeline(m, named(m, back.advance & ~stall, "front_advance"))
        keys = keys_of(front, shape, self.query.p.data, programmer)
        if array:
            vector = array.search(front, back, keys)
        elif not shape.sums:
            vector = _constants.match_lines(back, design, keys)

        read_at = back.stages + 1
        if not shape.sums:
            parts, read_at = self._matches(back, vector, programmer)
        elif programmer:
            parts = self._scores(back, _payloads.leaf_sums(back, shape, vector, programmer), programmer)
        else:
            parts = self._scores(back, _fixed_trees.sums(back, design, keys), None)
        if array and shape.payload_bits:
            _payloads.deliver(back, array.switched, read_at, array.programmer)

        entering = front.delay(self.query.valid, front.stages, "valid", reset=True)
        m.d.comb += [
            self.query.ready.eq(front.advance),
            self.result.valid.eq(back.delay(entering & ~stall, back.stages, "valid", reset=True)),
            *(self.result.p[name].eq(parts[name]) for name in shape.result_bits),
        ]
        if shape.hardware.tag_bits:
            tag = front.delay(self.query.p.tag, front.stages, "tag")
            m.d.comb += self.result.p.tag.eq(back.delay(tag, back.stages, "tag"))
        if not array:
            return Timing(front.stages + back.stages)
        write = max(array.programmer.write_clocks, bool(shape.payload_bits) * (array.switch_clock + read_at))
        return Timing(
            front.stages + back.stages, write, array.stall_clocks, array.programmer.clear_clocks + 1
        )

    def _matches(
        self, pipe: Pipeline, vector: Value, programmer: Programmer | None
    ) -> tuple[dict[str, Value], int]:
        """The parts of a result, and the stage at which the payload is read."""
        shape, path = self._design._shape, pipe.branch()
        wanted = shape.result_bits
        found = first_match(path, vector, first="first" in wanted, multiple="multiple" in wanted)
        parts = {name: value[: wanted[name]] for name, value in found.items() if name in wanted}
        read_at = pipe.stages + path.stages
        if width := shape.payload_bits:
            if programmer:
                write = (programmer.delivered, programmer.address, programmer.data[shape.word_bits :])
                payload = _payloads.look_up(path, parts["first"], width, write=write)
            else:
                init = [row.payload if row else 0 for row in self._design._image.rows]
                payload = _payloads.look_up(path, parts["first"], width, init=init)
            parts = {name: path.register(value, name) for name, value in parts.items()}
            parts["payload"] = Mux(parts["hit"], payload, 0)
            parts = {name: path.register(value, name) for name, value in parts.items()}
            path.stages += 2
        paths = {name: (path, value) for name, value in parts.items()}
        if "count" in wanted:
            paths["count"] = (counting := pipe.branch(), count_matches(counting, vector))
        if "vector" in wanted:
            paths["vector"] = (pipe.branch(), vector)
        return dict(zip(paths, pipe.join(list(paths.values()), "result"))), read_at

    def _scores(self, pipe: Pipeline, totals: list[Value], programmer: Programmer | None) -> dict[str, Value]:
        shape, units = self._design._shape, self._design._image.units
        assert shape.sums and units
        width = shape.sums.score_bits
        scores = Cat(Cat(total, Const(0, width))[:width] for total in totals)
        if not shape.sums.decide:
            return {"scores": scores}
        path = pipe.branch()
        if len(totals) > 1:
            choice = largest(path, totals)
        else:
            if programmer:
                second = totals[0] >= _payloads.bias(pipe, shape, 0, programmer)
            else:
                second = at_least(totals[0], units.threshold)
            choice, path.stages = path.register(second, "class"), 1
        return dict(zip(("scores", "class"), pipe.join([(pipe.branch(), scores), (path, choice)], "scores")))

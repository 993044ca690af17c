"""The array in RAM: word x of a memory holds T(u(x), state) for several rows side by side."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from tcamgen.compiler._circuit import factors, key_bits
from tcamgen.compiler._memories import geometry, into_lookups, lookups
from tcamgen.compiler._shape import Shape

from ._cells import state_rails
from ._encoders import leaf_input, leaf_rails
from ._flip_flops import cell_leaves, line
from ._logic import evaluate, named
from ._pipeline import Pipeline
from ._programmer import Programmer
from ._shared import Shared


class MemoryArray:
    """By default the memories have one port, which a write takes from the queries.

    With live writes they have two. The row being rewritten is then answered from the command
    register, and its neighbours are rewritten with the bits that they already hold.
    """

    def __init__(self, shape: Shape) -> None:
        memory = geometry(shape.hardware)
        assert memory
        self.shape, self.memory, self.live = shape, memory, shape.hardware.live_writes
        self.block = shape.hardware.storage == "bram"
        self.stages = 2 + self.block  # of a bank
        self.cells = shape.circuit(memory.address_bits)
        self.circuit = into_lookups(self.cells, memory.address_bits)
        self.lookups = {lookup: key_bits(lookup) for lookup in lookups(self.circuit)}
        self.lanes = min(memory.lanes, 1 << (shape.rows - 1).bit_length())
        self.sweep_bits = max(map(len, self.lookups.values()), default=0)
        self.programmer = Programmer(shape, lanes=self.lanes, sweep=1 << self.sweep_bits)
        self.writing = Signal(name="writing", init=1)
        self.stall = 0 if self.live else self.writing
        self.stall_clocks = 0 if self.live else 1 << self.sweep_bits
        self.switched = Signal(name="switched")
        self.switch_clock = 1 if self.live else self.programmer.write_clocks - 1

    def _bank(self, m: Module, ports: Any) -> None:
        pipe, rows, at = Pipeline(m, ports.advance), len(ports.match), 0
        answers: dict[Any, Value] = {}
        groups = len(ports.write)
        style = {"ram_style": "block" if self.block else "distributed"}
        for k, (lookup, bits) in enumerate(self.lookups.items()):
            address = ports.address[at : at + len(bits)]
            at += len(bits)
            memory = Memory(shape=groups * self.lanes, depth=1 << len(bits), init=[], attrs=style)
            m.submodules[f"lookup_{k}"] = memory
            write = memory.write_port(granularity=self.lanes)
            read = memory.read_port(domain="sync" if self.block else "comb")
            m.d.comb += [
                write.addr.eq(ports.position if self.live else address),
                write.data.eq(ports.data.word_select(k, self.lanes).replicate(groups)),
                write.en.eq(ports.write),
                read.addr.eq(address),
            ]
            if self.block:
                m.d.comb += read.en.eq(ports.advance & (self.live | ~ports.write.any()))
            answers[lookup] = read.data[:rows]
        terms = [evaluate(term, answers.__getitem__, rows) for term in factors(self.circuit)]
        m.d.comb += ports.match.eq(pipe.conjunction(terms, rows))

    def _expand(self, m: Module, position: Value) -> Value:
        """For each lookup and lane, the bit that belongs at `position`, a clock after its count."""
        always, inputs = Pipeline(m, Value.cast(1)), {}
        for lookup, bits in self.lookups.items():
            for leaf in cell_leaves(lookup.circuit):
                start = bits.index((leaf.field, leaf.bit))
                word = leaf_input(m, leaf, position[start : start + leaf.width])
                inputs[leaf] = named(m, leaf_rails(leaf, always.register(word, "swept")), "swept_rails")
        lanes = [
            (named(m, state_rails(row[:-1], self.shape.hardware.states), "lane_rails"), row[-1])
            for row in self.programmer.group
        ]
        return Cat(line(x.circuit, inputs, rails) & used for x in self.lookups for rails, used in lanes)

    def search(self, front: Pipeline, back: Pipeline, keys: list[Value]) -> Value:
        m, programmer, rows = front.m, self.programmer, self.shape.rows
        always = Pipeline(m, Value.cast(1))
        filling, clearing = Signal(init=1, name="filling"), Signal(init=1, name="clearing")
        position = always.register(programmer.position[: self.sweep_bits], "position")
        m.d.sync += [
            filling.eq(programmer.filling | programmer.clearing),
            clearing.eq(programmer.clearing),
            self.writing.eq(filling),
        ]
        data = always.register(Mux(clearing, 0, self._expand(m, programmer.position)), "lookup_data")
        group = programmer.address[self.lanes.bit_length() - 1 :]
        chosen = Cat(clearing | filling & (group == k) for k in range(-(-rows // self.lanes)))
        enables = always.register(chosen, "lookup_write")

        entering = Cat(keys[field][bit] for bits in self.lookups.values() for field, bit in bits)
        address = waiting = front.register(entering, "address")
        front.stages += 1
        if self.live:
            m.d.comb += self.switched.eq(programmer.store & programmer.rewriting & programmer.present)
            position = always.register(position, "position")
        else:  # the sweep borrows the address register, and the waiting query is put back after it
            row_filling = always.register(programmer.filling, "row_filling", reset=True)
            row_writing = always.register(row_filling, "row_writing", reset=True)
            m.d.comb += self.switched.eq(row_writing & ~row_filling & programmer.present)
            swept = Cat(position[: len(bits)] for bits in self.lookups.values())
            address = always.register(Mux(filling, swept, Mux(front.advance, entering, waiting)), "shared")

        matches = []
        for start in range(0, rows, self.memory.width):
            count = min(self.memory.width, rows - start)
            write = enables[start // self.lanes : -(-(start + count) // self.lanes)]
            inputs = {"advance": back.advance, "address": address, "data": data, "write": write}
            inputs |= {"position": position} if self.live else {}
            members = {name: In(len(value)) for name, value in inputs.items()}
            bank = Shared(f"bank{count}", {**members, "match": Out(count)}, self._bank)
            m.submodules[f"rows_{start}"] = bank
            m.d.comb += [getattr(bank, name).eq(value) for name, value in inputs.items()]
            matches.append(bank.match)
        back.stages += self.stages
        vector = named(m, Cat(matches), "matches")
        return (
            self._cover(back, [front.register(key, "key") for key in keys], vector) if self.live else vector
        )

    def _cover(self, pipe: Pipeline, keys: list[Value], vector: Value) -> Value:
        """Puts the answer of the row in the command register in place of the memories' own."""
        m, programmer, stages = pipe.m, self.programmer, self.stages
        inputs = {
            leaf: leaf_rails(leaf, leaf_input(m, leaf, keys[leaf.field][leaf.bit :][: leaf.width]))
            for leaf in cell_leaves(self.cells)
        }
        word = programmer.data[: self.shape.word_bits]
        rails = named(m, state_rails(word, self.shape.hardware.states), "new_rails")
        answer = pipe.delay(line(self.cells, inputs, rails) & programmer.present, stages, "new_match")
        address, active = programmer.address, programmer.rewriting
        lows = pipe.delay(Cat(address[:4] == k for k in range(min(len(vector), 16))), stages, "low")
        highs = Cat(active & (address[4:] == k) for k in range(-(-len(vector) // 16)))
        chosen = Cat(lows & high.replicate(len(lows)) for high in pipe.delay(highs, stages, "high"))
        chosen = named(m, chosen[: len(vector)], "rewritten")
        covered = vector & ~chosen | answer.replicate(len(vector)) & chosen
        pipe.stages += 1
        return pipe.register(Mux(pipe.delay(programmer.clearing, stages, "cleared"), 0, covered), "matches")

"""The command port: it keeps a copy of what was written, and paces the storage."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from tcamgen.compiler import Op
from tcamgen.compiler._shape import Shape

from ._logic import at_least, interleave, named
from ._shared import Shared

_COLUMN_BITS = 432  # a whole number of block RAMs of any width
_SETTLE = 2  # the stages between `filling` and the memories' write ports


def command_members(shape: Shape) -> dict[str, Any]:
    command = data.StructLayout({"op": 3, "address": shape.address_bits, "data": shape.data_bits})
    readback = data.StructLayout({"used": 1, "data": shape.data_bits})
    return {
        "command": In(stream.Signature(command)),
        "readback": Out(stream.Signature(readback, always_ready=True)),
    }


def _memory(m: Module, depth: int, address: Value, word: Value, enable: Value) -> Value:
    """Both ports share one address, which lets this be a single-port memory."""
    m.submodules.copy = memory = Memory(shape=len(word), depth=depth, init=[])
    write, read = memory.write_port(), memory.read_port()
    m.d.comb += [write.addr.eq(address), write.data.eq(word), write.en.eq(enable)]
    m.d.comb += [read.addr.eq(address), read.en.eq(~write.en)]
    return read.data


def _copy(m: Module, depth: int, address: Value, word: Value, enable: Value) -> Value:
    """A wide copy is made of equal columns, as Amaranth spends time and memory on every bit."""
    if len(word) <= _COLUMN_BITS:
        return _memory(m, depth, address, word, enable)

    def build(m: Module, ports: Any) -> None:
        m.d.comb += ports.stored.eq(_memory(m, depth, ports.address, ports.word, ports.enable))

    columns = []
    for start in range(0, len(word), _COLUMN_BITS):
        part = word[start : start + _COLUMN_BITS]
        members = {
            "address": In(len(address)),
            "word": In(len(part)),
            "enable": In(1),
            "stored": Out(len(part)),
        }
        m.submodules[f"copy_{start}"] = column = Shared(f"copy{len(part)}", members, build)
        m.d.comb += [column.address.eq(address), column.word.eq(part), column.enable.eq(enable)]
        columns.append(column.stored)
    return named(m, Cat(columns), "copied")


class Programmer(wiring.Component):
    """Holds a command in `address`, `data` and `present`, and raises `store` a clock after taking it.

    Memories hold `lanes` rows to a word, so for them a write goes on: it fetches those rows from
    the copy into `group`, then raises `filling` while `position` counts through `sweep` addresses.
    A write with a payload also waits for `delivered`. Reset starts a clear.
    """

    def __init__(self, shape: Shape, *, lanes: int = 0, sweep: int = 0) -> None:
        self._shape, self._lanes, self._sweep = shape, lanes, sweep
        self.clear_clocks = max(shape.addresses, sweep + _SETTLE)
        self.write_clocks = 2 + (lanes + 1 + sweep + _SETTLE) if sweep else 1
        super().__init__({
            **command_members(shape),
            "address": Out(shape.address_bits),
            "data": Out(shape.data_bits),
            "present": Out(1),  # a write, not a delete
            "store": Out(1),
            "clearing": Out(1, init=1),
            "rewriting": Out(1),  # from `store` until the memories hold the new row
            "filling": Out(1),
            "position": Out(range(max(self.clear_clocks, lanes + 1, 2))),
            "group": Out(data.ArrayLayout(shape.word_bits + 1, max(lanes, 1))),
            "delivered": In(1),
        })  # fmt: skip

    def _symbols(self, op: Value, word: Value) -> Value:
        cells = self._shape.cells
        if not self._shape.maskable:
            return word
        value, mask = word[:cells], word[cells : 2 * cells]
        rails = Cat(interleave(~value | ~mask, value | ~mask), word[2 * cells :])
        return Mux(op == Op.WRITE_MASKED, rails, word)

    def elaborate(self, platform: Any) -> Module:
        m, shape, command = Module(), self._shape, self.command
        op, taken = command.p.op, command.valid & command.ready
        writes = (op == Op.WRITE) | (op == Op.WRITE_MASKED if shape.maskable else 0)
        exists = ~at_least(command.p.address, shape.addresses)
        fetch, found, is_row, awaiting = Signal(), Signal(), Signal(), Signal()
        m.d.sync += [
            self.store.eq(taken & exists & (writes | (op == Op.DELETE))),
            fetch.eq(taken & (op == Op.READ)),
            self.readback.valid.eq(fetch),
        ]
        with m.If(taken):
            m.d.sync += [
                self.address.eq(command.p.address),
                self.data.eq(Mux(writes, self._symbols(op, command.p.data), 0)),
                self.present.eq(writes),
                found.eq(exists),
                is_row.eq(~at_least(command.p.address, shape.rows)),
            ]

        loading, settling = Signal(), Signal()
        following = self.position + 1
        with m.If(self.clearing):
            m.d.sync += self.position.eq(following)
            with m.If(self.position == self.clear_clocks - 1):
                m.d.sync += [self.clearing.eq(0), self.position.eq(0)]
        with m.Elif(taken & (op == Op.CLEAR)):
            m.d.sync += self.clearing.eq(1)
        if self._sweep:
            with m.If(self.store & is_row):
                m.d.sync += loading.eq(1)
            phases = (loading, self.filling, settling)
            for k, clocks in enumerate((self._lanes + 1, self._sweep, _SETTLE)):
                with m.If(phases[k]):
                    m.d.sync += self.position.eq(following)
                    with m.If(self.position == clocks - 1):
                        m.d.sync += [self.position.eq(0), Cat(phases[k : k + 2]).eq(0b10)]
        if shape.payload_bits:
            m.d.sync += awaiting.eq(~self.delivered & (awaiting | self.store & is_row & self.present))
        slow = bool(self._sweep or shape.payload_bits)
        m.d.comb += [
            self.rewriting.eq(self.store & is_row | loading | self.filling | settling),
            command.ready.eq(~(self.clearing | awaiting | (self.store | self.rewriting) & slow)),
        ]

        lane_bits = max(self._lanes - 1, 0).bit_length()
        neighbour = Cat(self.position[:lane_bits], self.address[lane_bits:])
        address = Signal.like(self.address, name="copy_address")
        m.d.comb += address.eq(Mux(self.clearing, self.position, Mux(loading, neighbour, self.address)))
        enable = self.store | self.clearing & ~at_least(self.position, shape.addresses)
        copied = _copy(m, shape.addresses, address, Cat(self.data, self.present), enable)
        known = Signal()
        m.d.sync += known.eq(found)
        m.d.comb += [
            self.readback.p.used.eq(Mux(known, copied[-1], 0)),
            self.readback.p.data.eq(copied),
        ]
        group = Signal(len(self.group.as_value()), reset_less=True)
        with m.If(loading):
            lane = Cat(copied[: shape.word_bits], copied[-1])
            m.d.sync += group.eq(Cat(group[len(lane) :], lane))
        m.d.comb += self.group.eq(group)
        return m

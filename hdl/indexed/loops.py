"""Walkers that loop. design/indexed/loops.py says how a tree lies in their words."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from tcamgen.design.indexed.banks import Bank, bits_for
from tcamgen.design.indexed.loops import BOTH_LEAVES, THREADS, Loops, walker_name

from ..logic import at_least, named
from ..pipeline import Pipeline, Staged, Taps
from ..repeated import instantiate
from .banks import Banks, parts_of
from .feed import Feeder, Reader, goes_right
from .forest import ForestLookup


def _place_layout(node_bits: int, trees: int) -> data.StructLayout:
    """Where a thread is. It is at `word` of its tree of this `round`, and `turned` right last."""
    rounds = -(-trees // THREADS)
    return data.StructLayout(
        {"word": node_bits, "turned": node_bits, "round": rounds.bit_length(), "at_leaf": 1}
    )


def _step(m: Module, place: data.View, skip: Value, right: Value, rounds: int, starting: Value) -> data.View:
    """The place after this one. A thread that has done all its rounds stays past the last."""
    after = Signal(place.shape(), name="after")
    turned = named(m, Mux(right, place.word, place.turned), "turned")
    leaf = (skip == BOTH_LEAVES) | Mux(right, skip.all(), skip == 1)
    m.d.comb += [after.turned.eq(turned), after.round.eq(place.round), after.at_leaf.eq(leaf)]
    m.d.comb += after.word.eq(Mux(leaf, turned, place.word + Mux(right, skip, 1)))
    with m.If(starting | place.at_leaf):
        m.d.comb += [after.word.eq(0), after.turned.eq(-1), after.at_leaf.eq(0)]
        m.d.comb += after.round.eq(Mux(starting, 0, place.round + ~at_least(place.round, rounds)))
    return after


class LoopLookup(ForestLookup):
    """A step takes four clocks, and each clock belongs to another thread.

    stage   0          1           2                      3
            the RAM    its word    the feature's code     the test
    """

    def __init__(self, banks: Banks) -> None:
        super().__init__(banks)
        assert isinstance(self.index, Loops)
        self._loops, self.copies = self.index, self.index.copies

    def _stepper(self, bank: Bank, trees: int, m: Module, ports: Any) -> None:
        """All of a walker but its memories. Gives the next address, and above it a leaf's values or zero."""
        pipe, node, feed = Pipeline(m, ports.advance), parts_of(bank, ports.node), self._loops.feed
        layout = _place_layout(len(node.skip), trees)
        place = Signal(layout, name="place")
        places = Taps(pipe, Staged(place.as_value()), "place", reset=True)
        tree = named(m, Cat(ports.thread, place.round), "tree")
        exists = pipe.delayed(Staged(~at_least(tree, trees)), 2, "exists").value
        leaf = pipe.register(Staged(Mux(exists & layout(places.at(2).value).at_leaf, node.value, 0)), "leaf")

        tested = parts_of(bank, pipe.register(Staged(ports.node), "node").value)
        code = pipe.register(Staged(ports.code), "code").value
        right = pipe.register(Staged(goes_right(feed, feed.cut_bits(self.shape), tested, code)), "right")
        skip = pipe.register(Staged(tested.skip), "skip", reset=True)
        before = layout(places.at(THREADS).value)
        m.d.comb += place.eq(_step(m, before, skip.value, right.value, -(-trees // THREADS), ports.starting))
        m.d.comb += ports.result.eq(Cat(Cat(place.word, tree)[: bank.index_bits], leaf.value))

    def _walker(
        self, walker: int, copy: int, shared: dict[str, Value], live: Value, code_of: Reader
    ) -> Value:
        bank, trees = self.shape.banks[walker_name(walker)], len(self._loops.walkers[walker])
        index = Signal(bank.index_bits, name="index")
        word = self.pipe.held(self.banks.ram(bank.name, index, live, copy), self.pipe.advance, bank.name)
        ports = {**shared, "node": word, "code": code_of(parts_of(bank, word).feature)}
        widths = bank.layout.widths
        kind = f"walker_{trees}x{1 << widths['skip']}_{widths['value']}"
        build = partial(self._stepper, bank, trees)
        result = instantiate(
            self.m, f"{bank.name}_copy{copy}", kind, ports, len(index) + widths["value"], build
        )
        self.m.d.comb += index.eq(result)
        return result[len(index) :]

    def _threads(self, restart: Value) -> dict[str, Value]:
        """In the four clocks after `restart`, each thread starts at its first tree."""
        thread, starting = Signal(bits_for(THREADS), name="thread"), Signal(name="starting")
        with self.m.If(self.pipe.advance):
            self.m.d.sync += thread.eq(Mux(restart, Const(0), thread + 1))
            self.m.d.sync += starting.eq(restart | starting & ~thread.all())
        return {"advance": self.pipe.advance, "thread": thread, "starting": starting}

    def leaves(self, feeder: Feeder, turns: Value) -> list[list[Staged]]:
        pipe, last, found = self.pipe, feeder.last, []
        entering_live = pipe.delayed(self.banks.live, last.stage, "live").value
        later_turns = pipe.delayed(Staged(turns, last.stage), last.stage + 2, "turns").value
        for copy in range(self.copies):
            restart = named(self.m, last.value & turns[copy], "restart")
            shared, live = self._threads(restart), pipe.held(entering_live, restart & pipe.advance, "live")
            code_of = feeder.reader(last.stage + 2, later_turns[copy])
            values = (self._walker(k, copy, shared, live, code_of) for k in range(len(self._loops.walkers)))
            found.append([Staged(value, last.stage + 4) for value in values])
        return found

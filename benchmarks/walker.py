"""Builds the fair rival of a programmable model: nodes in RAM, and one comparison for each level."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

TREES_EACH = 8


class PlainWalkers(wiring.Component):
    """Walkers for any trees of one depth, on unsigned features.

    They have no handshake, read-back or missing values.

    A query takes `clocks`, counted from reset. Meanwhile the next query's features are loaded, one in each
    clock. A tree is stored as a heap from word 1. A node has its cut and then its feature, and goes right
    from the cut up.
    """

    def __init__(self, trees: int, depth: int, features: int, key_bits: int, leaf_bits: int) -> None:
        self._walkers = -(-trees // TREES_EACH)
        self._depth = depth
        self._leaf_bits = leaf_bits
        self.clocks = TREES_EACH * (depth + 1)
        super().__init__({
            "load": In(1),  # `value` is stored as one feature of the next query.
            "feature": In(range(features)),  # This is the number of that feature.
            "value": In(key_bits),  # This is the value of that feature.
            "write": In(self._walkers),  # Bit k stores `word` in the memory of walker k.
            "address": In(range(TREES_EACH << (depth + 1))),  # This is where `word` goes.
            "word": In(max(key_bits + (features - 1).bit_length(), leaf_bits)),  # This is a node or a leaf.
            "done": Out(1),  # A query's sum is complete.
            "score": Out(leaf_bits + (trees - 1).bit_length()),  # With `done`, this is that sum.
        })  # fmt: skip

    def _walker(self, m: Module, write: Value, tree: Value, at_root: Value, half: Value) -> Value:
        nodes = Memory(shape=len(self.word), depth=1 << len(self.address), init=[])
        m.submodules += nodes
        query = Memory(shape=len(self.value), depth=2 << len(self.feature), init=[])
        m.submodules += query
        store = nodes.write_port()
        node = nodes.read_port()
        load = query.write_port()
        feature = query.read_port(domain="comb")
        place = Signal(self._depth + 1)
        following = Signal(self._depth + 1)
        m.d.comb += [
            store.en.eq(write), store.addr.eq(self.address), store.data.eq(self.word),
            load.en.eq(self.load), load.addr.eq(Cat(self.feature, ~half)), load.data.eq(self.value),
            feature.addr.eq(Cat(node.data[len(self.value) :][: len(self.feature)], half)),
            following.eq(Mux(at_root, 1, Cat(feature.data >= node.data[: len(self.value)], place))),
            node.addr.eq(Cat(following, tree)),
        ]  # fmt: skip
        m.d.sync += place.eq(following)
        return node.data[: self._leaf_bits]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        half = Signal()
        level = Signal(range(self._depth + 1))
        tree = Signal(range(TREES_EACH))
        at_root = level == 0
        at_leaf = level == self._depth
        m.d.sync += [level.eq(Mux(at_leaf, 0, level + 1)), tree.eq(tree + at_leaf)]
        m.d.sync += half.eq(half ^ (at_leaf & tree.all()))
        sums = [self._walker(m, write, tree, at_root, half) for write in self.write]
        # At a root, the leaves of the tree before arrive.
        arriving = at_root
        ending = at_root & (tree == 0)
        while len(sums) > 1:
            pairs = [sum(sums[k + 1 : k + 2], sums[k]) for k in range(0, len(sums), 2)]
            *sums, later_arriving, later_ending = (Signal(len(v)) for v in (*pairs, arriving, ending))
            m.d.sync += [Cat(sums).eq(Cat(pairs)), later_arriving.eq(arriving), later_ending.eq(ending)]
            arriving = later_arriving
            ending = later_ending
        m.d.sync += self.done.eq(ending)
        with m.If(self.done):
            m.d.sync += self.score.eq(0)
        with m.Elif(arriving):
            m.d.sync += self.score.eq(self.score + sums[0])
        return m

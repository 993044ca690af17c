"""Builds a pipeline with one walker for each level. A group's trees enter it in consecutive clocks."""

from amaranth import Cat, Const, Mux, Signal, Value

from tcamgen.design.indexed.forests.pipelines import Pipelines, group_name, leaves_name
from tcamgen.design.indexed.search import level_name

from ...logic import at_least, named
from ...pipeline import Staged, Taps
from ..banks import parts_of
from .feed import Feeder, Reader, goes_right
from .forest import ForestLogic

_LEVEL_STAGES = 3  # They are the RAM, its output register, and the feature's code.


class PipelineLogic(ForestLogic):
    def _level(self, name: str, child: Staged, live: Taps, code_of: Reader) -> Staged:
        """Takes one step down the tree. A pointer to a leaf passes through unchanged."""
        pipe = self.pipe
        bank = self.shape.banks[name]
        feed = self.index.feed
        word = self.banks.read(name, child.map(lambda child: child[1:]), live)
        code = pipe.register(word.map(lambda word: code_of(parts_of(bank, word).feature)), "code")
        pipe.describe(code.stage, "Looks up the code of the feature that each split tests.")
        pipe.describe(code.stage + 1, "Tests that code, to pick a child.")
        node = parts_of(bank, pipe.register(word, "node").value)
        child = pipe.delayed(child, code.stage, "child", reset=True)
        below = Mux(goes_right(feed, self.shape, node, code.value), node.right, node.left)
        return Staged(
            named(self.m, Mux(child.value[0], below, child.value)[: len(below)], "child"), code.stage
        )

    def leaves(self, feeder: Feeder, turns: Value) -> list[list[Staged]]:
        assert isinstance(self.index, Pipelines)
        pipe = self.pipe
        last = feeder.last
        groups = self.index.groups
        tree = Signal(range(self.interval), name="tree")
        with self.m.If(pipe.advance):
            self.m.d.sync += tree.eq(Mux(last.value, 0, tree + 1))
        entering_live = pipe.delayed(self.banks.live, last.stage, "live").value
        live = Taps(
            pipe, Staged(pipe.held(entering_live, last.value & pipe.advance, "live"), last.stage + 1), "live"
        )
        deepest = max(len(group.sizes) for group in groups)
        readers = [feeder.reader(last.stage + _LEVEL_STAGES * k + 2, Const(1)) for k in range(deepest)]
        trees = Taps(pipe, Staged(tree, last.stage + 1), "tree")
        found = []
        for k, group in enumerate(groups):
            first = deepest - len(group.sizes)  # A shallower group starts later, so that all end together.
            turn = trees.at(last.stage + 1 + _LEVEL_STAGES * first)
            root = Mux(at_least(turn.value, len(group.slots)), 0, Cat(Const(1, 1), turn.value))
            child = Staged(named(self.m, root, "root"), turn.stage)
            for level, code_of in enumerate(readers[first:]):
                child = self._level(level_name(group_name(k), level), child, live, code_of)
            found.append(self.banks.read(leaves_name(k), child.map(lambda leaf: leaf[1:]), live))
        return [found]

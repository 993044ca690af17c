"""Each way of mapping a tree to logic, against the tree itself."""

import random
from bisect import bisect_right

import lightgbm as lgb
import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator
from sklearn.ensemble import RandomForestClassifier

from support import assert_lint_clean, scores_of
from tcamgen.compiler import Hardware, compile
from tcamgen.hdl import save
from tcamgen.hdl.pipeline import Pipeline, Staged
from tcamgen.hdl.trees.bins import bin_of
from tcamgen.hdl.trees.diagrams import Branch, branch, signals
from tcamgen.hdl.trees.heap import Bit, plan
from tcamgen.hdl.trees.netlist import RomBit, Select, TreeNetlist
from tcamgen.hdl.trees.terms import bits_for
from tcamgen.sim import run_rtl, verify


def random_tree(rng, netlist, leaves, most, lopsided):
    if leaves == 1:
        return rng.randint(0, most)
    left = rng.choice((1, 1, 2, leaves - 1)) % leaves or 1 if lopsided else leaves // 2
    sides = [random_tree(rng, netlist, count, most, lopsided) for count in (left, leaves - left)]
    return branch(netlist.signal(("test", len(netlist.sources))), *sides)


def evaluate(logic, netlist, tests):
    def value(signal):
        return tests[signal] if signal in tests else evaluate(netlist.sources[signal], netlist, tests)

    def number(index):
        return sum(value(signal) << k for k, signal in enumerate(index))

    while isinstance(logic, Branch):
        logic = logic.high if value(logic.signal) else logic.low
    if isinstance(logic, Select):
        return value(logic.among[number(logic.index)])
    return logic.rom.words[number(logic.rom.index)] >> logic.bit & 1 if isinstance(logic, RomBit) else logic


def ways_down(tree, taken=()):
    if not isinstance(tree, Branch):
        return [(dict(taken), tree)]
    return [
        way
        for k, side in enumerate((tree.low, tree.high))
        for way in ways_down(side, (*taken, (tree.signal, k)))
    ]


@pytest.mark.parametrize("lopsided", [False, True])
@pytest.mark.parametrize("most", [1, 2, 5, 31, 2**16 - 1])
@pytest.mark.parametrize("leaves", [3, 9, 31, 64, 150])
def test_the_bits_add_up_to_each_leaf(leaves, most, lopsided):
    rng = random.Random(leaves * most)
    netlist = TreeNetlist()
    tree = random_tree(rng, netlist, leaves, most, lopsided)
    for in_adder in (False, True):
        bits = bits_for(netlist, tree, in_adder=in_adder)
        assert all(len(bit.source.signals) <= 5 for bit in bits if bit.shares and bit.source != 1)
        for path, leaf in ways_down(tree):
            tests = {signal: rng.getrandbits(1) for signal in signals(tree)} | path
            assert sum(evaluate(bit.source, netlist, tests) << bit.column for bit in bits) == leaf


@pytest.mark.parametrize("seed", range(40))
def test_the_adders_sum_any_heap(seed):
    rng = random.Random(seed)
    columns = [rng.randrange(rng.choice((1, 3, 12))) for _ in range(rng.choice((0, 1, 2, 7, 90)))]
    bits = [Bit(column, 1, shares=rng.random() < seed / 39) for column in columns]
    values = {None: 0} | {bit: int(rng.random() < 0.8) for bit in bits}
    total = sum(values[bit] << bit.column for bit in bits)
    levels, result = plan(bits, max(sum(1 << k for k in columns).bit_length(), 1), 1 + seed % 4)
    for adder in (adder for level in levels for adder in level.adders):
        added = values[adder.carry] + sum(values[a] + values[b] << k for k, (a, b) in enumerate(adder.pairs))
        values |= {bit: added >> k & 1 for k, bit in enumerate(adder.outputs)}
    assert len({bit.column for bit in result}) == len(result) and len(levels) <= 14
    assert sum(values[bit] << bit.column for bit in result) == total


@pytest.mark.parametrize("count", [1, 2, 3, 16, 40, 255])
def test_a_bin_among_constant_cuts(count):
    cuts = sorted(random.Random(count).sample(range(1, 256), count))
    key = Signal(8)
    m = Module()
    found = bin_of(Pipeline(m, 1, frozenset()), Staged(key), cuts).value

    async def bench(context):
        for x in range(256):
            context.set(key, x)
            assert context.get(found) == bisect_right(cuts, x)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.further
def test_lopsided_trees_on_binned_floats_and_categories(tmp_path):
    rng = np.random.default_rng(0)
    x = np.c_[rng.normal(size=900), rng.integers(0, 40, 900)].astype(np.float32)
    x[::9, 0] = np.nan
    y = np.nan_to_num(np.sin(20 * x[:, 0])) + x[:, 1] * 7 % 5
    options = {"num_leaves": 70, "min_child_samples": 2, "min_data_per_group": 2, "verbose": -1}
    model = lgb.LGBMRegressor(n_estimators=3, **options).fit(x, y, categorical_feature=[1])
    save(compile(model, Hardware(storage="fixed")), tmp_path)
    assert "nearest" in (tmp_path / "tcam.v").read_text()  # the bin is found once
    assert_lint_clean(tmp_path / "tcam.v")
    assert np.allclose(run_rtl(tmp_path, x)["score_0"], model.predict(x), atol=1e-3)


@pytest.mark.further
def test_a_forest_of_votes_in_two_clocks(tmp_path):
    x = np.random.default_rng(0).integers(0, 16, (120, 4))
    model = RandomForestClassifier(5, random_state=0).fit(x, x.sum(axis=1) % 3)
    save(compile(model, Hardware(storage="fixed", latency=2), features="uint4"), tmp_path)
    assert np.allclose(scores_of(run_rtl(tmp_path, x)), model.predict_proba(x), atol=1e-12)
    assert verify(tmp_path).mismatch is None

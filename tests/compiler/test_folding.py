"""The plan of a folded array. tests/hdl/test_folded.py tries its hardware."""

import random
from itertools import pairwise

import pytest

from support import CANCER, FIREWALL
from tcamgen.compiler import Editor, Hardware, Room, compile, core
from tcamgen.compiler.dense.folded.choosing import array_interval, folding_of, slicings
from tcamgen.compiler.dense.folded.leaves import leaf_readers
from tcamgen.compiler.dense.folded.strands import Strand
from tcamgen.compiler.fitting.estimate import estimate
from tcamgen.design.circuit import Gate, RamTerm, cell_leaves

RULES = FIREWALL / "rules.csv"
WORKS = {
    "core": lambda **options: core(1024, 144, Hardware(storage="bram", **options)),
    "odd core": lambda **options: core(333, 41, Hardware(target="ecp5", **options), payload_bits=5),
    "rules": lambda **options: compile(
        RULES, Hardware(storage="bram", target="ice40", **options), room=Room(rules=64)
    ),
    "model": lambda **options: compile(
        CANCER / "model.json", Hardware(storage="bram", **options), features="uint8"
    ),
}


@pytest.mark.parametrize("name", WORKS)
def test_more_clocks_never_cost_more(name):
    """The plan goes by rough counts, so a fitted estimate of LUTs may rise by a little."""
    design = WORKS[name](clocks=2)
    rates = [*range(2, 70), 100, 128, 1000, 65536]
    designs = [design.with_hardware(clocks=clocks) for clocks in rates]
    assert all(array_interval(each.shape) <= clocks for each, clocks in zip(designs, rates))
    costs = [estimate(each) for each in designs if folding_of(each.shape)]
    for (luts, blocks), (later_luts, later_blocks) in pairwise(costs):
        assert later_luts <= 1.1 * luts and later_blocks <= blocks
    assert any(folded < unfolded / 1.5 for folded, unfolded in zip(costs[-1], estimate(WORKS[name]())))


def test_asking_for_the_real_rate_gives_the_same_folding():
    design = WORKS["core"](clocks=100)
    exact = design.with_hardware(clocks=array_interval(design.shape))
    assert exact.shape.hardware.clocks < 100 and folding_of(exact.shape) == folding_of(design.shape)


def of_circuit(circuit, answers):
    if isinstance(circuit, RamTerm):
        return of_circuit(circuit.circuit, answers)
    if isinstance(circuit, Gate):
        return (all if circuit.needs_all else any)(of_circuit(term, answers) for term in circuit.terms)
    return all(answers[circuit.rail : circuit.rail + circuit.rails])


def of_wiring(wiring, answers):
    if not isinstance(wiring, Strand):
        return (all if wiring.needs_all else any)(of_wiring(part, answers) for part in wiring.parts)
    so_far = of_circuit(wiring.steps[0].term, answers)
    for step in wiring.steps[1:]:
        own = of_circuit(step.term, answers)
        so_far = so_far or own if step.is_or else so_far and own
    return so_far


def test_every_slicing_computes_the_match_line():
    """Each rail conducts at random, whatever the key."""
    shape = compile(RULES, Hardware(clocks=2), match={"port": "mixed", "proto": "bits"}).shape
    rng = random.Random(0)
    trials = [[rng.random() < 0.993 for _ in range(shape.rails)] for _ in range(20)]
    for leaf in cell_leaves(shape.circuit()):  # Without this, a chain would nearly always hold.
        for answers in trials:
            answers[leaf.rail] &= hasattr(leaf, "binary") or rng.random() < 0.6
    expected = [of_circuit(shape.circuit(), answers) for answers in trials]
    assert len(set(expected)) == 2
    for slicing in slicings(shape):
        assert [of_wiring(slicing.wiring, answers) for answers in trials] == expected


@pytest.mark.parametrize("clocks", [3, 12, 500])
def test_each_leaf_has_one_reader_that_sees_no_other_tree(clocks):
    shape = WORKS["model"](clocks=clocks).shape
    folding = folding_of(shape)
    tree_of = [tree for tree, slot in enumerate(shape.sums.slots) for _ in range(slot.rows)]
    seen = []
    for reader in leaf_readers(shape.sums, folding):
        for group, share in reader.shares.items():
            first = group * folding.lines + reader.start
            rows = [first + k for k in range(folding.chunk) if share.mask >> k & 1]
            assert len({tree_of[row] for row in rows}) == 1
            seen += rows
    assert sorted(seen) == list(range(shape.rows))


def test_images_and_edits_are_those_of_the_unfolded_array():
    plain, folded = (compile(RULES, Hardware(clocks=clocks), room=Room(rules=16)) for clocks in (1, 40))
    assert folding_of(folded.shape) and folded.shape.identity == plain.shape.identity
    assert folded.commands() == plain.commands()
    first, second = (
        Editor(design).add({"src": "10.9.0.0/16", "port": 53}, "drop", place=1) for design in (plain, folded)
    )
    assert first and first == second

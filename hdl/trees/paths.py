"""Builds a tree with many values from the path to its leaf. The path is the address of a table.

Bit k of the path is the test that the k bits before it select. That is a multiplexer, which costs a third of
a LUT for each test. A lopsided tree is first rebalanced by centroid decomposition. A tree that is still too
deep is split in two.
"""

from .diagrams import Branch, Diagram, branch, depth, leaves, outcomes
from .luts import LUT_INPUTS
from .netlist import Logic, Rom, RomBit, Select, TreeNetlist

Planes = list[Logic | int]  # These are the bits of a value, with the lowest first.


def _halved(netlist: TreeNetlist, tree: Branch) -> tuple[float, Branch]:
    """Returns the LUTs of a new first test that divides the leaves more evenly, and the tree with it.

    That test asks whether the leaf is in the subtree that has nearest to half of them.
    """
    trail: list[tuple[Branch, bool]] = []
    inside: Diagram = tree
    while isinstance(inside, Branch):
        side = leaves(inside.high) > leaves(inside.low)
        larger = inside.high if side else inside.low
        if trail and leaves(tree) - leaves(larger) >= leaves(inside):
            break
        trail.append((inside, side))
        inside = larger
    if len(trail) == 1:
        return 0, tree

    def along(node: Branch, side: bool, onward: Diagram, aside: Diagram) -> Branch:
        return Branch(node.signal, aside, onward) if side else Branch(node.signal, onward, aside)

    last, side = trail[-1]
    reached = along(last, side, 1, 0)
    outside = last.low if side else last.high
    for node, side in reversed(trail[:-1]):
        reached = along(node, side, reached, 0)
        outside = along(node, side, outside, node.low if side else node.high)
    return -(-(len(trail) - 1) // 5), Branch(netlist.signal(reached), outside, inside)


def _shallow(netlist: TreeNetlist, tree: Diagram, levels: int) -> tuple[float, Diagram]:
    """Returns the LUTs that rebalancing takes, and the same function in `levels` levels if possible."""
    if not isinstance(tree, Branch) or depth(tree) <= levels:
        return 0, tree
    luts, tree = _halved(netlist, tree)
    (low_luts, low), (high_luts, high) = (
        _shallow(netlist, side, levels - 1) for side in (tree.low, tree.high)
    )
    return luts + low_luts + high_luts, Branch(tree.signal, low, high)


def _filled(tests: list[int | None]) -> list[int]:
    """Fills in the tests of paths that have ended.

    Any test will do, and the neighbour's needs no multiplexer.
    """
    if len(tests) == 1:
        return [tests[0] or 0]
    low = tests[: len(tests) // 2]
    high = tests[len(tests) // 2 :]
    if set(low) == {None} or set(high) == {None}:
        return _filled(high if set(low) == {None} else low) * 2
    return _filled(low) + _filled(high)


def _through_rom(netlist: TreeNetlist, tree: Diagram) -> tuple[float, Planes]:
    """Returns the LUTs before the table, and the table's output bits."""
    path: tuple[int, ...] = ()  # The latest bit is the lowest.
    level = [tree]
    luts = 0.0
    for _ in range(depth(tree)):
        tests = _filled([node.signal if isinstance(node, Branch) else None for node in level])
        luts += -(-(len(set(tests)) - 1) // 3)
        path = (tests[0] if len(set(tests)) == 1 else netlist.signal(Select(path, tuple(tests))), *path)
        level = [
            side
            for node in level
            for side in ((node.low, node.high) if isinstance(node, Branch) else (node, node))
        ]
    rom = Rom(path, tuple(word for word in level if isinstance(word, int)))
    varying = [{word >> bit & 1 for word in rom.words} for bit in range(max(rom.words).bit_length())]
    return luts, [RomBit(rom, bit) if len(seen) > 1 else seen.pop() for bit, seen in enumerate(varying)]


def by_path(netlist: TreeNetlist, tree: Diagram, levels: int) -> tuple[float, Planes]:
    """Returns the LUTs before the last one, and the bits of the tree's value. Paths aim at `levels` bits."""
    for allowed in range(levels, LUT_INPUTS + 1):
        if leaves(tree) <= 1 << allowed:
            shallow = _shallow(netlist, tree, allowed)
            if depth(shallow[1]) <= allowed:
                luts, planes = _through_rom(netlist, shallow[1])
                return shallow[0] + luts, planes

    assert isinstance(tree, Branch)
    luts, parted = _halved(netlist, tree)
    width = max(outcomes(tree)).bit_length()
    sides = []
    for side in (parted.low, parted.high):
        before, planes = by_path(netlist, side, LUT_INPUTS)
        # A multiplexer takes in those below it, at about a third of a LUT for each input.
        luts += before + sum(isinstance(plane, RomBit) for plane in planes) * 4 / 3
        bits = [Branch(netlist.signal(p), 0, 1) if isinstance(p, RomBit | Select) else p for p in planes]
        sides.append(bits + [0] * (width - len(bits)))
    return luts, [branch(parted.signal, low, high) for low, high in zip(*sides)]

"""Maps a decision diagram to LUTs, so that it depends on few signals.

There are two methods of technology mapping here. `covered` is tree covering by dynamic programming, for one
bit. `bits_of` is a beam search for LUTs that merge several tests, and so serve all bits of a value at once.
"""

from collections.abc import Iterator
from functools import lru_cache

from .diagrams import Branch, Diagram, bit_planes, branch, mapped, outcomes, signals
from .netlist import TreeNetlist

LUT_INPUTS = 6
SPARE_INPUTS = LUT_INPUTS - 1  # A LUT that is also one bit of an adder has this many inputs left.
_BEAM = 6
_WIDE = 8  # With more bits, some bit needs every signal, so only shared LUTs pay.

Path = tuple[bool, ...]
# It has a selector, and what that chooses from at each place.
_Choice = tuple[Diagram, dict[Path, tuple[Diagram, Diagram]]]


def _choices(node: Diagram, path: Path = ()) -> list[_Choice]:
    """Returns sets of places in the diagram whose choices one LUT can make. No two lie on one path."""
    if not isinstance(node, Branch):
        return []
    found: list[_Choice] = [(Branch(node.signal, 0, 1), {path: (node.low, node.high)})]
    ends = sorted(outcomes(node))
    if len(ends) == 2 and 1 < len(signals(node)) <= LUT_INPUTS:
        found.append((mapped(node, ends.index), {path: (ends[0], ends[1])}))
    lows = _choices(node.low, (*path, False))
    highs = _choices(node.high, (*path, True))
    sized = [(signals(high[0]), high) for high in highs]
    for low, low_places in lows:
        taken = signals(low) | {node.signal}
        for needs, (high, high_places) in sized:
            if len(taken | needs) <= LUT_INPUTS:
                found.append((branch(node.signal, low, high), low_places | high_places))
    return found + lows + highs


def _replaced(node: Diagram, places: dict[Path, Diagram], path: Path = ()) -> Diagram:
    if path in places or not isinstance(node, Branch):
        return places.get(path, node)
    low = _replaced(node.low, places, (*path, False))
    return branch(node.signal, low, _replaced(node.high, places, (*path, True)))


def _merges(netlist: TreeNetlist, diagram: Diagram) -> Iterator[Diagram]:
    """Yields the same function on fewer signals, for one more LUT."""
    count = len(signals(diagram))
    for selector, places in _choices(diagram):
        if isinstance(selector, Branch) and len(signals(selector)) > 1:
            signal = netlist.signal(selector)
            merged = _replaced(diagram, {p: Branch(signal, *sides) for p, sides in places.items()})
            if len(signals(merged)) < count:
                yield merged


def reductions(netlist: TreeNetlist, diagram: Diagram) -> list[Diagram]:
    """Returns the diagram on fewer and fewer signals. Entry k spends k LUTs."""
    found = []
    beam = [diagram]
    while beam:
        found.append(beam[0])
        merged = dict.fromkeys(d for parent in beam for d in _merges(netlist, parent))
        beam = sorted(merged, key=lambda d: len(signals(d)))[:2]
    return found


@lru_cache(maxsize=2**16)
def covered(netlist: TreeNetlist, node: Diagram, limit: int) -> tuple[int, Diagram]:
    """Turns whole subtrees of a 0/1 diagram into LUTs, until it has at most `limit` signals."""
    if not isinstance(node, Branch) or len(signals(node)) <= limit:
        return 0, node
    options = []
    for low_limit in range(1, limit - 1):
        low = covered(netlist, node.low, low_limit)
        high = covered(netlist, node.high, limit - 1 - low_limit)
        options.append((low[0] + high[0], branch(node.signal, low[1], high[1])))
    if limit > 1 and not (isinstance(node.low, Branch) and isinstance(node.high, Branch)):
        low, high = (covered(netlist, side, limit - 1) for side in (node.low, node.high))
        options.append((low[0] + high[0], branch(node.signal, low[1], high[1])))
    if limit < LUT_INPUTS:
        luts, whole = covered(netlist, node, LUT_INPUTS)
        assert isinstance(whole, Branch)
        options.append((luts + 1, Branch(netlist.signal(whole), 0, 1)))
    return min(options, key=lambda option: option[0])


@lru_cache(maxsize=2**10)
def bits_of(netlist: TreeNetlist, diagram: Diagram, limit: int) -> tuple[int, list[Diagram]]:
    """Returns the LUTs that are needed, and each bit of the outcome on at most `limit` signals.

    LUTs that serve all bits are tried first; each bit then pays for what it still lacks. The time
    grows steeply with the leaves.
    """

    def finished(shared: Diagram) -> tuple[int, list[Diagram]]:
        planes = bit_planes(shared)
        covers = {plane: covered(netlist, plane, limit) for plane in planes}
        return sum(luts for luts, _ in covers.values()), [covers[plane][1] for plane in planes]

    if max(outcomes(diagram)).bit_length() > _WIDE:
        steps = reductions(netlist, diagram)
        spent = next((k for k, step in enumerate(steps) if len(signals(step)) <= limit), len(steps) - 1)
        luts, planes = finished(steps[spent])
        return spent + luts, planes

    best = finished(diagram)
    beam = [diagram]
    spent = 1
    while beam and spent < best[0]:
        merged = dict.fromkeys(d for parent in beam for d in _merges(netlist, parent))
        likely = sorted(merged, key=lambda d: len(signals(d)))[: 8 * _BEAM]
        ranked = sorted(((finished(d), d) for d in likely), key=lambda pair: pair[0][0])
        if ranked and spent + ranked[0][0][0] < best[0]:
            best = (spent + ranked[0][0][0], ranked[0][0][1])
        beam = [d for _, d in ranked[:_BEAM]]
        spent += 1
    return best

"""Estimates the area of dense storage before synthesis.

The factors are fitted to what `tcamgen synth` measures.
"""

from collections import Counter
from collections.abc import Callable

from tcamgen.design.circuit import Circuit, key_bits
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.matching.codec import Codec
from tcamgen.design.splits import FlatTree, KeySplit, fold
from tcamgen.design.storages import STORAGES, Geometry

from ..chips.families import XC7, Family, ram_blocks
from .ram_terms import into_ram_terms, ram_terms

_Cost = tuple[float, float]  # It is (LUTs, RAM blocks).


def _in_logic(circuit: Circuit, rails: int, rows: int, hardware: Hardware, family: Family) -> _Cost:
    return rows * rails * family.rail, 0


def _geometry(hardware: Hardware) -> Geometry | None:
    return STORAGES[hardware.storage].memories[hardware.target]


def _memories(circuit: Circuit, rails: int, rows: int, memory: Geometry, family: Family) -> _Cost:
    """Returns the LUTs around the memories, and the memories of one row. A partly used one counts in part."""
    full = memory.address_bits
    widths = [len(key_bits(term)) for term in ram_terms(into_ram_terms(circuit, full))]
    units = sum(2 ** (w - full) if w >= full else w / full for w in widths)
    return rows * len(widths) / (family.inputs - 1) + min(memory.lanes, rows) * rails * family.rail, units


def _in_lut_ram(circuit: Circuit, rails: int, rows: int, hardware: Hardware, family: Family) -> _Cost:
    memory = _geometry(hardware)
    assert memory
    logic, units = _memories(circuit, rails, rows, memory, family)
    return logic + rows * units * family.ram[hardware.live_writes], 0


def _in_block_ram(circuit: Circuit, rails: int, rows: int, hardware: Hardware, family: Family) -> _Cost:
    memory = _geometry(hardware)
    assert memory
    logic, units = _memories(circuit, rails, rows, memory, family)
    return logic, units * -(-rows // memory.width)


_ARRAYS: dict[str, Callable[[Circuit, int, int, Hardware, Family], _Cost]] = {
    "ff": _in_logic, "lutram": _in_lut_ram, "bram": _in_block_ram, "fixed": _in_logic,
}  # fmt: skip


def _binner(codec: Codec) -> float:
    return codec.type.bits * (1.7 * codec.key_bits + (codec.cuts + 1) / 48) if codec.cuts else 0


def field_cost(codec: Codec, rows: int, hardware: Hardware) -> float:
    """Returns what a field adds, for choosing among methods. A RAM block counts as 64 LUTs.

    It takes xc7's factors for every target, so that the same options always give the same shape.
    """
    memory = _geometry(hardware)
    circuit = codec.circuit(0, 0, memory.address_bits if memory else 0)
    luts, blocks = _ARRAYS[hardware.storage](circuit, codec.rails, rows, hardware, XC7)
    return luts + 64 * blocks + _binner(codec)


def _programmable(design: Design, family: Family) -> _Cost:
    shape = design.shape
    hardware = design.shape.hardware
    sums = design.shape.sums
    circuit = shape.circuit(shape.memory.address_bits if shape.memory else 0)
    array, blocks = _ARRAYS[hardware.storage](circuit, 2 * shape.cells, shape.rows, hardware, family)
    logic = sum(map(_binner, shape.codecs)) + 100 + shape.data_bits
    logic += shape.rows * (1 if not shape.memory or hardware.live_writes else 0.3)
    if sums:
        values = sum(len(slot.scores) for slot in sums.slots)
        logic += 0.8 * shape.rows + values * (1.7 * sums.leaf_bits + 4)
    else:
        each = {"first": 1.3, "multiple": 0.4, "count": 1.2, "vector": 0}
        logic += shape.rows * sum(each[result] for result in hardware.results)
    copy = ram_blocks(shape.addresses, shape.data_bits + 1, family)
    if hardware.no_readback:
        has_neighbours = shape.memory is not None and shape.memory.lanes > 1
        copy = ram_blocks(shape.rows, shape.word_bits + 1, family) if has_neighbours else 0
    return array + logic * family.logic, blocks + copy


def _tree(splits: FlatTree, values: tuple[int, ...]) -> float:
    """Takes the cheaper of logic for each bit and logic for the path.

    Sides with equal values need no test.
    """

    def join(_: KeySplit, left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
        """Returns the number of tests, and the subtree's only value or -1."""
        return left if left == right and not left[0] else (left[0] + right[0] + 1, -1)

    tests = fold(splits, [(0, value) for value in values], join)[0]
    if not tests:
        return 0
    bits = max(values).bit_length()
    return min(tests * (0.14 + 0.08 * bits), 0.4 * tests + bits * (tests / 64 + 0.2)) + bits


def _fixed(design: Design, family: Family) -> _Cost:
    shape = design.shape
    conditions = design.conditions.values()
    accepts = {(k, accept) for row in conditions for k, accept in row.items()}
    edges = {(k, edge) for k, a in accepts for edge in {*a.ranges.edges, *a.patterns} - {0, a.ranges.q}}
    luts = sum(len(accept.ranges.spans) // 3 for _, accept in accepts) / 2
    counts = Counter(k for k, _ in edges)
    if not shape.sums:
        luts += sum(count * max(shape.codecs[k].type.bits / 5, 1) for k, count in counts.items())
        return (luts + sum(1.3 + len(row) / 4 for row in conditions)) * family.logic, 0
    for k, count in counts.items():
        bits = shape.codecs[k].type.bits
        if bits > 1:
            luts += min(count * max(bits / 5, 0.7), 2 * count + bits * (2 + count / 48))
    for splits, leaves in zip(design.image.trees, design.leaves):
        luts += sum(_tree(splits, values) for values in zip(*leaves.values()))
    luts += 2 * shape.sums.score_bits * shape.sums.decide * (shape.sums.scores - 0.5)
    return luts * family.trees, 0


def dense_area(design: Design, family: Family) -> _Cost:
    return _programmable(design, family) if design.shape.programmable else _fixed(design, family)

"""Area before synthesis, in 6-input LUTs. The factors are fitted to `make bench`."""

from tcamgen.design.circuit import Circuit, key_bits
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.matching.codec import Codec
from tcamgen.design.storages import STORAGES

from .lookups import into_lookups, lookups

_LUTS_PER_RAIL = 0.33


def _array(circuit: Circuit, rails: int, rows: int, hardware: Hardware) -> tuple[float, float]:
    """LUTs and memory blocks. A memory that is partly free counts in part: others will share it."""
    if not (memory := STORAGES[hardware.storage].memories[hardware.target]):
        return rows * rails * _LUTS_PER_RAIL, 0
    full = memory.address_bits
    widths = [len(key_bits(lookup)) for lookup in lookups(into_lookups(circuit, full))]
    units = sum(2 ** (w - full) if w >= full else w / full for w in widths)
    logic = rows * len(widths) / 5 + min(memory.lanes, rows) * rails * _LUTS_PER_RAIL
    if hardware.storage == "bram":
        return logic, units * -(-rows // memory.width)
    return logic + rows * units * (1 if hardware.live_writes else 0.5), 0


def _binner(codec: Codec) -> float:
    if not codec.cuts:
        return 0
    return codec.type.bits * (1.7 * codec.key_bits + codec.field.q / 48)


def field_cost(codec: Codec, rows: int, hardware: Hardware) -> float:
    """What a field adds, for choosing among methods. A memory block counts as 64 LUTs."""
    memory = STORAGES[hardware.storage].memories[hardware.target]
    circuit = codec.circuit(0, 0, memory.address_bits if memory else 0)
    luts, blocks = _array(circuit, codec.rails, rows, hardware)
    return luts + 64 * blocks + _binner(codec)


def estimate(design: Design) -> tuple[int, int]:
    """LUTs and memory blocks for the whole engine."""
    shape, sums = design.shape, design.shape.sums
    if not shape.programmable:
        return round(_fixed(design)), 0
    memory = shape.memory
    circuit = shape.circuit(memory.address_bits if memory else 0)
    luts, blocks = _array(circuit, 2 * shape.cells, shape.rows, shape.hardware)
    luts += sum(map(_binner, shape.codecs)) + 100 + shape.data_bits
    luts += shape.rows * (1 if not memory or shape.hardware.live_writes else 0.3)
    if sums:
        values = sum(len(slot.scores) for slot in sums.slots)
        luts += 0.8 * shape.rows + values * (1.7 * sums.leaf_bits + 4)
    else:
        each = {"first": 1.3, "multiple": 0.4, "count": 1.2, "vector": 0}
        luts += shape.rows * sum(each[result] for result in shape.hardware.results)
    copy = shape.addresses * (shape.data_bits + 1)  # for read-back
    return round(luts), round(blocks + copy / 18432 + 0.5)


def _fixed(design: Design) -> float:
    shape, conditions = design.shape, design.conditions.values()
    accepts = {(k, accept) for row in conditions for k, accept in row.items()}
    edges = {(k, edge) for k, a in accepts for edge in {*a.ranges.edges, *a.patterns} - {0, a.ranges.q}}
    luts = sum(max(shape.codecs[k].type.bits / 5, 1) for k, _ in edges)
    luts += sum(len(accept.ranges.spans) // 3 for _, accept in accepts) / 2
    if not shape.sums:
        return luts + sum(1.3 + len(row) / 4 for row in conditions)
    for leaves in design.leaves:
        luts += 0.3 * len(leaves) + 1.1 * sum(max(values).bit_length() for values in zip(*leaves.values()))
    return luts + 2 * shape.sums.score_bits * shape.sums.decide * (shape.sums.scores - 0.5)

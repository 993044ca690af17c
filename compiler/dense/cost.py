"""Counts what dense storage uses, before synthesis."""

from collections import Counter
from collections.abc import Iterator

from tcamgen.design.circuit import Circuit, key_bits
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.matching.codec import Codec
from tcamgen.design.shape import Shape
from tcamgen.design.splits import FlatTree, KeySplit, fold
from tcamgen.design.storages import STORAGES, Geometry

from ..chips.families import Family
from ..chips.memories import block_area, memory_area
from ..chips.parity import add_checks
from ..chips.prices import DENSE_BLOCK_LUTS
from ..chips.usage import MEMORIES, Usage
from .ram_terms import into_ram_terms, ram_terms

RAIL = 0.33  # One rail of a cell in logic takes this many LUTs.
# Each row takes this many LUTs for each kind of result.
_RESULT_LUTS = {"first": 1.3, "multiple": 0.4, "count": 1.2, "vector": 0}


def _address_widths(circuit: Circuit, memory: Geometry) -> list[int]:
    """Returns the address bits of each memory that one row needs."""
    return [len(key_bits(term)) for term in ram_terms(into_ram_terms(circuit, memory.address_bits))]


def _whole_memories(widths: list[int], memory: Geometry) -> float:
    """A memory that is partly used counts in part, since other fields can share it."""
    full = memory.address_bits
    return sum(2 ** (width - full) if width >= full else width / full for width in widths)


def _around_memories(widths: list[int], rails: int, rows: int, memory: Geometry) -> dict[str, float]:
    return {"row_ands": rows * len(widths) / 5, "filling": min(memory.lanes, rows) * rails * RAIL}


def binner_luts(codec: Codec) -> float:
    return codec.type.bits * (1.7 * codec.key_bits + (codec.cuts + 1) / 48) if codec.cuts else 0


def field_cost(codec: Codec, rows: int, hardware: Hardware) -> float:
    """Returns what a field adds, for choosing among methods.

    It takes no fitted weights, so that the same options always give the same shape.
    """
    memory = STORAGES[hardware.storage].memories[hardware.target]
    if not memory:
        return rows * codec.rails * RAIL + binner_luts(codec)
    widths = _address_widths(codec.circuit(0, 0, memory.address_bits), memory)
    each: float = DENSE_BLOCK_LUTS * -(-rows // memory.width)
    if hardware.storage == "lutram":
        each = rows * (2 if hardware.live_writes else 1) / 2
    logic = sum(_around_memories(widths, codec.rails, rows, memory).values())
    return logic + _whole_memories(widths, memory) * each + binner_luts(codec)


def _add_array(usage: Usage, shape: Shape, family: Family) -> None:
    memory = shape.memory
    if not memory:
        term = "binary_cells" if shape.hardware.states == "binary" else "cells"
        usage.add({term: shape.rows * shape.word_bits * RAIL})
        usage.hold(shape.rows * shape.word_bits)
        return
    widths = _address_widths(shape.circuit(memory.address_bits), memory)
    usage.add(_around_memories(widths, shape.word_bits, shape.rows, memory))
    groups = -(-shape.rows // memory.lanes) if shape.hardware.parity else 0  # Each has a parity bit.
    if shape.hardware.storage == "lutram":
        live = shape.hardware.live_writes
        ram = (family.lut_rams if live else family.one_port_rams)[0]
        pieces = sum(-(-(1 << width) // ram.words) for width in widths)
        parity_luts = groups * (1 + live if memory.one_bit_words else ram.luts)
        usage.add({MEMORIES: pieces * (-(-shape.rows // ram.bits) * ram.luts + parity_luts)})
        return
    bits = min(memory.width, shape.rows) + min(groups, memory.width // memory.lanes)
    for width in widths:
        usage.add_memories(block_area(1 << width, bits, family), -(-shape.rows // memory.width))


def _small_memories(shape: Shape) -> Iterator[tuple[int, int, bool]]:
    """Yields the words, the bits and whether it has one port, for the copy and the payloads."""
    if not shape.hardware.no_readback:
        yield max(shape.addresses, 2), shape.data_bits + 1, True
    elif shape.memory and shape.memory.lanes > 1:
        yield max(shape.rows, 2), shape.word_bits + 1, True
    sums = shape.sums
    tables = [(slot.rows, sums.leaf_bits * len(slot.scores)) for slot in sums.slots] if sums else []
    for rows, bits in tables or [(shape.rows, shape.payload_bits)]:
        if bits:
            yield 1 << (rows - 1).bit_length(), bits, False


def cut_memories(shape: Shape) -> Iterator[tuple[int, int]]:
    """Yields the words and the bits of each level of each binner."""
    for codec in shape.codecs:
        yield from ((1 << level, codec.type.bits) for level in range(codec.cuts.bit_length()))


def add_binners(usage: Usage, shape: Shape, family: Family) -> None:
    for words, bits in cut_memories(shape):
        usage.add_memories(memory_area(words, bits + shape.hardware.parity, family))
    usage.add(
        {"dense_binners": sum(codec.type.bits * codec.key_bits for codec in shape.codecs if codec.cuts)}
    )


def reducer_luts(shape: Shape, lines: int) -> float:
    return lines * sum(_RESULT_LUTS[result] for result in shape.hardware.results)


def _checked_words(shape: Shape) -> Iterator[tuple[int, int]]:
    """A group of rows is checked once for all memories of the array."""
    memory = shape.memory
    assert memory
    memories = len(_address_widths(shape.circuit(memory.address_bits), memory))
    yield from [(memories * (memory.lanes + 1), 0)] * -(-shape.rows // memory.lanes)
    yield from ((bits + 1, (words - 1).bit_length()) for words, bits, _ in _small_memories(shape))
    yield from ((bits + 1, (words - 1).bit_length()) for words, bits in cut_memories(shape))


def unfolded_usage(shape: Shape, family: Family) -> Usage:
    """Counts all but the binners, which a folded array has too."""
    hardware = shape.hardware
    usage = Usage()
    _add_array(usage, shape, family)
    for words, bits, one_port in _small_memories(shape):
        usage.add_memories(memory_area(words, bits + hardware.parity, family, one_port=one_port))
    if hardware.parity:
        add_checks(usage, shape, _checked_words(shape))
    usage.add({
        "programmer": 100 + shape.data_bits,
        "row_enables": shape.rows * (1 if not shape.memory or hardware.live_writes else 0.3),
    })  # fmt: skip
    if shape.sums:
        values = sum(len(slot.scores) for slot in shape.sums.slots)
        usage.add({"leaf_sums": 0.8 * shape.rows + values * (shape.sums.leaf_bits + 4)})
    else:
        usage.add({"reducers": reducer_luts(shape, shape.rows)})
    return usage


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
    return min(tests * (0.14 + 0.08 * bits), 0.4 * tests + bits * (tests / 64 + 0.2))


def fixed_usage(design: Design) -> Usage:
    shape = design.shape
    usage = Usage()
    conditions = design.conditions.values()
    accepts = {(k, accept) for row in conditions for k, accept in row.items()}
    edges = {(k, edge) for k, a in accepts for edge in {*a.ranges.edges, *a.patterns} - {0, a.ranges.q}}
    luts = sum(len(accept.ranges.spans) // 3 for _, accept in accepts) / 2
    counts = Counter(k for k, _ in edges)
    if not shape.sums:
        luts += sum(count * max(shape.codecs[k].type.bits / 5, 1) for k, count in counts.items())
        usage.add({"fixed_rules": luts, "fixed_rows": sum(1.3 + len(row) / 4 for row in conditions)})
        usage.hold(shape.query_starts[-1])
        return usage
    for k, count in counts.items():
        bits = shape.codecs[k].type.bits
        if bits > 1:
            luts += min(count * max(bits / 5, 0.7), 2 * count + bits * (2 + count / 48))
    usage.add({"fixed_tests": luts})
    usage.hold(len(edges))
    usage.add({"fixed_adders": 2 * shape.sums.score_bits * shape.sums.decide * (shape.sums.scores - 0.5)})
    for splits, leaves in zip(design.image.trees, design.leaves):
        for values in zip(*leaves.values()):
            adder = max(values).bit_length() + 1 if len(set(values)) > 1 else 0
            usage.add({"fixed_trees": _tree(splits, values), "fixed_adders": adder})
    return usage

"""Counts what a folded array uses, before synthesis."""

from collections.abc import Iterator

from tcamgen.design.reductions import Sums

from ...chips.families import Family
from ...chips.memories import Area, block_area, lut_ram_area, memory_area
from ...chips.parity import add_checks
from ...chips.usage import Usage
from ..cost import RAIL, cut_memories, reducer_luts
from .folding import Folding

_CONTROL = 100  # The counters of turns and of a write take this many LUTs.


def _bank_area(folding: Folding, depth: int, lines: int, family: Family) -> Area:
    hardware = folding.slicing.shape.hardware
    bits = lines + hardware.parity * lines // folding.lane
    if hardware.storage == "bram":
        return block_area(depth, bits, family)
    return lut_ram_area(depth, bits, family, one_port=not hardware.live_writes)


def _add_memories(usage: Usage, folding: Folding, family: Family) -> None:
    width = folding.slicing.geometry.width
    banks, rest = divmod(folding.lines, width)
    for bits, count in folding.slicing.memories.items():
        depth = folding.groups << bits
        usage.add_memories(_bank_area(folding, depth, width, family), count * banks)
        if rest:
            usage.add_memories(_bank_area(folding, depth, rest, family), count)
        usage.hold(count * bits)


def _add_search(usage: Usage, folding: Folding) -> None:
    slicing = folding.slicing
    shape = slicing.shape
    key_bits, _ = slicing.chosen_bits
    addresses = sum(bits * count for bits, count in slicing.memories.items())
    usage.add({
        "folded_lines": folding.lines * (len(slicing.strands) / 5 + (slicing.step_bits > 0) / 2),
        "folded_strands": folding.lines * len(slicing.gathered),
        "folded_steps": _CONTROL + key_bits / 3 + addresses / 2,
    })  # fmt: skip
    usage.hold(slicing.key_bits)
    if shape.hardware.live_writes:
        usage.add({"row_enables": folding.lines, "folded_filling": shape.word_bits * RAIL})


def _add_writes(usage: Usage, folding: Folding) -> None:
    slicing = folding.slicing
    shape = slicing.shape
    memories = len(slicing.strands)
    _, terms = slicing.chosen_bits
    usage.add({
        "folded_filling": folding.filled_rows * (shape.word_bits * RAIL + terms / 3),
        "folded_words": 100 + shape.data_bits * (1 if shape.maskable or slicing.reads_memories else 0.3),
    })  # fmt: skip
    if not slicing.writes_in_place:
        usage.hold(folding.filled_rows * shape.word_bits)
    if folding.pace > 1:
        picking = folding.lines / 3.5 * (folding.lines > folding.lane)
        usage.add({"folded_lanes": memories * (picking + folding.lane)})
        usage.hold(memories * folding.lane * -(-folding.lines // slicing.geometry.width))
    if slicing.reads_memories:
        usage.add({"folded_lanes": sum(count * (bits + 3) for bits, count in slicing.memories.items())})


def _readers(folding: Folding) -> int:
    return folding.lines // folding.chunk * folding.readers


def _add_leaves(usage: Usage, sums: Sums, folding: Folding) -> None:
    readers = _readers(folding)
    masking = (folding.readers > 1) * max(folding.groups / 64, 1)
    values = min(sums.scores, folding.groups * folding.slicing.shape.payload_bits // sums.leaf_bits)
    adders = readers * values * (sums.leaf_bits + 3) + 2 * sums.scores * sums.score_bits
    usage.add({"folded_leaves": readers * folding.chunk * (0.6 + masking) + adders})


def _small_memories(folding: Folding) -> Iterator[tuple[int, int, bool, int]]:
    """Yields the words, the bits, whether it has one port, and how many there are."""
    slicing = folding.slicing
    shape = slicing.shape
    if not shape.hardware.no_readback:
        yield max(shape.addresses, 2), len(slicing.copied_bits) + 1, True, 1
    elif folding.filled_rows > 1:
        yield max(shape.rows, 2), shape.word_bits + 1, True, 1
    if shape.sums:
        yield folding.groups * folding.chunk, shape.payload_bits, False, _readers(folding)
    elif shape.payload_bits:
        yield 1 << (shape.rows - 1).bit_length(), shape.payload_bits, False, 1


def _checked_words(folding: Folding) -> Iterator[tuple[int, int]]:
    lane_bits = len(folding.slicing.strands) * (folding.lane + 1)
    yield from [(lane_bits, 0)] * (folding.lines // folding.lane)
    for words, bits, _, count in _small_memories(folding):
        yield from [(bits + 1, (words - 1).bit_length())] * count
    yield from ((bits + 1, (words - 1).bit_length()) for words, bits in cut_memories(folding.slicing.shape))


def folded_usage(folding: Folding, family: Family) -> Usage:
    """Counts all but the binners, which do not depend on the folding."""
    shape = folding.slicing.shape
    usage = Usage()
    _add_memories(usage, folding, family)
    _add_search(usage, folding)
    _add_writes(usage, folding)
    for words, bits, one_port, count in _small_memories(folding):
        usage.add_memories(memory_area(words, bits + shape.hardware.parity, family, one_port=one_port), count)
    if shape.sums:
        _add_leaves(usage, shape.sums, folding)
    else:
        usage.add({"reducers": reducer_luts(shape, folding.lines)})
        usage.hold(2 * shape.result_bits.get("vector", 0))
    if shape.hardware.parity:
        add_checks(usage, shape, _checked_words(folding))
    return usage

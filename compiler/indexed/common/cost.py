"""Counts what every index uses, before synthesis: its banks, their ports and the loader."""

from dataclasses import replace

from tcamgen.design.indexed.banks import NEAR_WORDS, PIECE_WORDS, Bank, built_depth
from tcamgen.design.indexed.shape import IndexedShape

from ...chips.families import Family
from ...chips.memories import memory_area
from ...chips.parity import add_checks
from ...chips.usage import Usage

_WRITING = 0.15  # Without read-back, this share of a bank's port logic remains.
# Each bit that enters a wide multiplexer, or a wide OR, takes this many LUTs.
PICK_LUTS = 0.4
OR_LUTS = 0.21


def answer_bits(shape: IndexedShape) -> int:
    return sum(shape.result_bits.values())


def _port(bank: Bank) -> float:
    """Returns the LUTs that write a bank and read it back."""
    return 3 + bank.index_bits + OR_LUTS * bank.layout.bits


def port_luts(shape: IndexedShape) -> dict[str, float]:
    """Returns the LUTs of every bank's port, and those of the loader and of the result's skid buffer."""
    return {
        "ports": sum(map(_port, shape.banks.values())) * (_WRITING if shape.hardware.no_readback else 1),
        "loader": 60 + 2 * shape.address_bits + answer_bits(shape) + shape.data_bits / 4,
    }


def shared_usage(shape: IndexedShape) -> Usage:
    """Counts the logic that every index has. The term `words` is for the registers behind each bank."""
    copies = shape.index.copied_banks
    usage = Usage()
    usage.add(port_luts(shape))
    words = sum(bank.layout.bits * copies.get(name, 1) for name, bank in shape.banks.items())
    usage.add({"words": words / 10 if shape.hardware.no_readback else words / 6})
    usage.hold(shape.cells)
    if shape.hardware.parity:
        read = (bank for name, bank in shape.banks.items() for _ in range(copies.get(name, 1)))
        add_checks(usage, shape, ((bank.layout.bits + 1, bank.index_bits) for bank in read))
    return usage


def add_bank(usage: Usage, shape: IndexedShape, bank: Bank, family: Family, copies: int) -> None:
    depth = built_depth(bank.depth << shape.hardware.live_writes) if bank.depth > 1 else 1
    if depth == 1 and shape.hardware.live_writes:
        usage.add({"ports": 2 * bank.layout.bits})
    for column in (bank.with_parity() if shape.hardware.parity else bank).memories:
        if not column.in_spram:
            area = memory_area(depth, column.bits, family, one_port=bank.one_port)
            usage.add_memories(area, copies)
            # Some families need registers to give a block's old word during a write.
            usage.add({"block_words": copies * column.bits / 5 if area.blocks else 0})


def add_banks(usage: Usage, shape: IndexedShape, family: Family) -> None:
    """Counts all banks, of which the deep ones are built in pieces."""
    copies = shape.index.copied_banks
    for name, bank in shape.banks.items():
        # Only the searches and the answers of a table are cut into pieces.
        is_cut = bank.depth > NEAR_WORDS and (bank.holds == "cuts" or not shape.sums)
        if is_cut:
            piece = replace(bank, depth=PIECE_WORDS >> shape.hardware.live_writes)
            count = -(-bank.depth // piece.depth)
            add_bank(usage, shape, piece, family, count)
            usage.add(
                {
                    "ports": count * (2 * OR_LUTS * bank.layout.bits + 3),
                    "words": count * bank.layout.bits / 10,
                }
            )
        else:
            add_bank(usage, shape, bank, family, copies.get(name, 1))


def table_usage(shape: IndexedShape, family: Family, term: str, luts: float) -> Usage:
    """Counts the index of a table, whose own logic is `luts` of one term."""
    usage = shared_usage(shape)
    usage.add({term: luts})
    add_banks(usage, shape, family)
    return usage

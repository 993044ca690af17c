"""Gathers the facts about an index that reports show."""

from typing import NamedTuple

from tcamgen.design.indexed.banks import Bank
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.shape import IndexedShape


class Filled(NamedTuple):
    bank: Bank
    used: int


def parts_of_index(design: IndexedDesign) -> dict[str, list[Filled]]:
    """Returns the banks of each part, in the order in which a query meets them."""
    parts: dict[str, list[Filled]] = {}
    for name, bank in design.shape.banks.items():
        parts.setdefault(bank.owner, []).append(
            Filled(bank, bank.depth - design.image.memories[name].count(0))
        )
    return parts


def capacity(shape: IndexedShape) -> str:
    return shape.index.capacity_in_words(shape)


def rate(interval: int) -> str:
    return "one query a clock" if interval == 1 else f"one query every {interval:,} clocks"

"""Returns the facts about an index that reports show."""

from typing import NamedTuple

from tcamgen.design.indexed.banks import Bank, bits_for
from tcamgen.design.indexed.compact.routes import Routes
from tcamgen.design.indexed.compact.symmetric import Symmetric
from tcamgen.design.indexed.compact.threads import Threads
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.forest import Forest, sums_of
from tcamgen.design.indexed.hashed import HashIndex
from tcamgen.design.indexed.loops import Loops
from tcamgen.design.indexed.pages import Pages
from tcamgen.design.indexed.ranges import Ranges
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


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' if number != 1 else ''}"


def _trees(shape: IndexedShape) -> str:
    sums = sums_of(shape)
    sizes = sorted({slot.rows for slot in sums.slots})
    leaves = f"{sizes[0]:,} to {sizes[-1]:,}" if len(sizes) > 1 else f"{sizes[0]:,}"
    return f"{_count(len(sums.slots), 'tree')} of {leaves} leaves"


def _copies(copies: int) -> str:
    return f", in {copies} copies" if copies > 1 else ""


def _compact_capacity(shape: IndexedShape, index: Threads | Symmetric) -> str:
    text = _trees(shape)
    if index.feed.is_binned:
        text += f", {sum(map(sum, index.feed.binners)):,} words for thresholds"
    if isinstance(index, Symmetric):
        return f"{text}; {_count(len(index.units), 'unit')} for symmetric trees of depth {index.depth}"
    sets = f" with {_count(index.sets.capacity, 'set')} each" if index.sets else ""
    return f"{text}; {_count(len(index.walkers), 'walker')}{sets}{_copies(index.copies)}"


def _forest_capacity(shape: IndexedShape, index: Forest) -> str:
    feed = index.feed
    text = _trees(shape)
    if feed.cuts:
        up_to = "up to " if len(set(feed.cuts)) > 1 else ""
        text += f", {up_to}{_count(max(feed.cuts), 'threshold')} for each feature"
    if isinstance(index, Loops):
        return f"{text}; {_count(len(index.walkers), 'walker')}{_copies(index.copies)}"
    return f"{text}; {_count(len(index.slots), 'pipeline')}"


def capacity(shape: IndexedShape) -> str:
    index = shape.index
    if isinstance(index, Ranges):
        return f"{_count(shape.rows, 'rule')} that make up to {_count(index.ranges, 'range')}"
    if isinstance(index, Routes):
        pages = f"{_count(index.pages, 'page')} of up to {_count(index.page_ranges, 'range')}"
        return f"{_count(shape.rows, 'rule')} in {pages}"
    if isinstance(index, HashIndex):
        buckets = f"{index.ways} ways of {_count(index.buckets, 'bucket')} of {_count(index.slots, 'slot')}"
        return f"{_count(shape.rows, 'key')} in {buckets}"
    if isinstance(index, Pages):
        slots = sum(tree.pages * tree.lines for tree in index.trees)
        levels = [bits_for(tree.pages) for tree in index.trees]
        trees = f"{_count(sum(map(bool, levels)), 'search tree')} with {_count(sum(levels), 'level')} in all"
        return (
            f"{_count(shape.rows, 'rule')} in {_count(slots, 'slot')}; {trees}, "
            f"{_count(index.lines, 'match line')}"
        )
    if isinstance(index, Forest):
        return _forest_capacity(shape, index)
    return _compact_capacity(shape, index)


def rate(interval: int) -> str:
    return "one query a clock" if interval == 1 else f"one query every {interval:,} clocks"

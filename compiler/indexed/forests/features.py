"""Turns a model's splits into tests on small codes, and finds the cuts that turn features into codes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.forest import Feed, binner_name
from tcamgen.design.indexed.search import complement, level_name, level_sizes, node_before
from tcamgen.design.room import Room, Shortfall, match_option, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.splits import FlatTree, KeySplit
from tcamgen.design.types import FieldType

NARROW_KEY = 8  # A key of up to this many bits is compared as it is.


class NodeTest(NamedTuple):
    """The parts of a node's word. If `swapped`, the split's left side is the node's right side."""

    parts: dict[str, int]
    swapped: bool


def _edges(split: KeySplit, type_: FieldType) -> list[int]:
    """Returns a split's edges among the numbers.

    A split that only separates missing values has one above all.
    """
    return [edge for edge in split.left.edges if 0 < edge < type_.missing] or [type_.missing]


def _capacity(cuts: int) -> int:
    """Rounds a number of cuts up to what their memories hold anyway."""
    return max(cuts if cuts.bit_count() == 1 else (1 << cuts.bit_length()) - 1, 1)


class Features:
    """What a model's trees ask of each feature."""

    def __init__(self, trees: Iterable[FlatTree], types: Sequence[FieldType]) -> None:
        self._types = types
        cuts: list[set[int]] = [set() for _ in types]
        self._with_sets: set[int] = set()
        for split in {split for splits in trees for split in splits if split}:
            edges = _edges(split, types[split.field])
            cuts[split.field].update(edges)
            if len(edges) > 1:
                self._with_sets.add(split.field)
        self._cuts = list(map(sorted, cuts))

    def plan(self, clocks: int, room: Room, methods: Sequence[str], *, stored: bool) -> Feed:
        channels = -(-len(self._types) // clocks)
        needs = [max(len(cuts), room.bins - 1 - t.is_float) for cuts, t in zip(self._cuts, self._types)]
        sets = [need + 1 for k, need in enumerate(needs) if k in self._with_sets or methods[k] == "sets"]
        limits.check(
            "the bins of a feature that is tested against sets", max(sets, default=1), limits.SET_BINS
        )
        narrow = max(NARROW_KEY, max(needs).bit_length() + 2)
        if not sets and all(type_.bits <= narrow and not type_.is_float for type_ in self._types):
            return Feed(channels, (), 0, stored)
        cuts = tuple(_capacity(max(needs[channel::channels])) for channel in range(channels))
        return Feed(channels, cuts, max(sets, default=0), stored)

    def shortfalls(self, feed: Feed, names: Sequence[str]) -> Iterator[Shortfall]:
        for k, (name, cuts, type_) in enumerate(zip(names, self._cuts, self._types)):
            present = feed.cuts[k % feed.channels] if feed.cuts else len(cuts)
            if k in self._with_sets and not feed.set_bins:
                yield Shortfall(match_option(name, "sets"), f"{name!r} is tested against a set")
            elif k in self._with_sets:
                present = min(present, feed.set_bins - 1)
            others = 1 + type_.is_float  # These are the lowest bin, and the bin of the missing values.
            yield from short_of(f"bins for {name!r}", len(cuts) + others, present + others, "--max-bins")

    def test(self, feed: Feed, split: KeySplit) -> NodeTest:
        type_ = self._types[split.field]
        cuts = self._cuts[split.field]
        edges = _edges(split, type_)
        lowest_left = split.left(0)
        if len(edges) > 1:
            cut = sum(1 << code for code, key in enumerate(cuts, 1) if split.left(key) != lowest_left)
        else:
            cut = (bisect_right(cuts, edges[0]) if feed.cuts else edges[0]) - 1
        missing_left = type_.is_float and split.left(type_.size - 1) == lowest_left
        parts = {"feature": feed.selector(split.field), "cut": cut, "is_set": len(edges) > 1}
        return NodeTest(parts | {"missing_left": missing_left}, not lowest_left)

    def write_cuts(self, shape: Shape, feed: Feed, memories: dict[str, list[int]]) -> None:
        for field, cuts in enumerate(self._cuts if feed.cuts else ()):
            beat, channel = divmod(field, feed.channels)
            bins = feed.cuts[channel] + 1
            key_bits = feed.key_bits(shape, channel)
            sizes = level_sizes(bins)
            for code, key in enumerate(cuts, 1):
                level, node = node_before(code, bins)
                words = memories[level_name(binner_name(channel), level)]
                words[beat << bits_for(sizes[level]) | node] = complement(key, key_bits)

"""A model's forks as tests on small codes, and the cuts that turn features into those."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.forks import Fork, Forks
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forest import Feed, binner_name
from tcamgen.design.indexed.search import complement, level_name, level_sizes, node_before
from tcamgen.design.room import Room, Shortfall, match_option, short_of
from tcamgen.design.shape import Shape
from tcamgen.design.types import FieldType

_NARROW = 8  # bits, up to which a key is compared as it is


class Test(NamedTuple):
    """The parts of a node's word. Where `swapped`, the fork's left side is the node's right."""

    parts: dict[str, int]
    swapped: bool


def _edges(fork: Fork, type_: FieldType) -> list[int]:
    """Among the numbers. A fork that only parts them from the missing values has an edge above them all."""
    return [edge for edge in fork.left.edges if 0 < edge < type_.missing] or [type_.missing]


def _capacity(cuts: int) -> int:
    """The cuts that the memories for so many hold anyway."""
    return max(cuts if cuts.bit_count() == 1 else (1 << cuts.bit_length()) - 1, 1)


class Features:
    """What a model's trees ask of each feature."""

    def __init__(self, trees: Iterable[Forks], types: Sequence[FieldType]) -> None:
        self._types = types
        cuts: list[set[int]] = [set() for _ in types]
        self._with_sets: set[int] = set()
        for fork in {fork for forks in trees for fork in forks if fork}:
            cuts[fork.field].update(edges := _edges(fork, types[fork.field]))
            if len(edges) > 1:
                self._with_sets.add(fork.field)
        self._cuts = list(map(sorted, cuts))

    def plan(self, clocks: int, room: Room, ways: Sequence[str], *, stored: bool) -> Feed:
        lanes = -(-len(self._types) // clocks)
        needs = [max(len(cuts), room.bins - 1 - t.is_float) for cuts, t in zip(self._cuts, self._types)]
        sets = [need + 1 for k, need in enumerate(needs) if k in self._with_sets or ways[k] == "sets"]
        limits.check(
            "the bins of a feature that is tested against sets", max(sets, default=1), limits.SET_BINS
        )
        narrow = max(_NARROW, max(needs).bit_length() + 2)
        if not sets and all(type_.bits <= narrow and not type_.is_float for type_ in self._types):
            return Feed(lanes, (), 0, stored)
        cuts = tuple(_capacity(max(needs[lane::lanes])) for lane in range(lanes))
        return Feed(lanes, cuts, max(sets, default=0), stored)

    def shortfalls(self, feed: Feed, names: Sequence[str]) -> Iterator[Shortfall]:
        for k, (name, cuts, type_) in enumerate(zip(names, self._cuts, self._types)):
            present = feed.cuts[k % feed.lanes] if feed.cuts else len(cuts)
            if k in self._with_sets and not feed.set_bins:
                yield Shortfall(match_option(name, "sets"), f"{name!r} is tested against a set")
            elif k in self._with_sets:
                present = min(present, feed.set_bins - 1)
            others = 1 + type_.is_float  # the lowest bin, and that of the missing values
            yield from short_of(f"bins for {name!r}", len(cuts) + others, present + others, "--max-bins")

    def test(self, feed: Feed, fork: Fork) -> Test:
        type_, cuts = self._types[fork.field], self._cuts[fork.field]
        edges, lowest_left = _edges(fork, type_), fork.left(0)
        if len(edges) > 1:
            cut = sum(1 << code for code, key in enumerate(cuts, 1) if fork.left(key) != lowest_left)
        else:
            cut = (bisect_right(cuts, edges[0]) if feed.cuts else edges[0]) - 1
        missing_left = type_.is_float and fork.left(type_.size - 1) == lowest_left
        parts = {"feature": feed.selector(fork.field), "cut": cut, "is_set": len(edges) > 1}
        return Test(parts | {"missing_left": missing_left}, not lowest_left)

    def write_cuts(self, shape: Shape, feed: Feed, memories: dict[str, list[int]]) -> None:
        for field, cuts in enumerate(self._cuts if feed.cuts else ()):
            beat, lane = divmod(field, feed.lanes)
            bins, key_bits = feed.cuts[lane] + 1, feed.key_bits(shape, lane)
            sizes = level_sizes(bins)
            for code, key in enumerate(cuts, 1):
                level, node = node_before(code, bins)
                words = memories[level_name(binner_name(lane), level)]
                words[beat << bits_for(sizes[level]) | node] = complement(key, key_bits)

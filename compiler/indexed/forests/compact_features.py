"""Sorts a model's splits into thresholds and sets, and fills the binners of compact storage.

A model may take one number, such as 0 or -999, for a missing value. Every split then has an exception for
that *marker*, and would need a set. If all splits of a feature treat one span of keys as they treat NaN, the
binner gives that span the code for missing values instead. The splits are then plain thresholds again.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise

from tcamgen.design.indexed.forests.compact_feed import SERIAL_CUTS, CompactFeed, features_name, level_words
from tcamgen.design.indexed.forests.forest import binner_name
from tcamgen.design.indexed.search import complement, level_name, node_before
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Shortfall, short_of
from tcamgen.design.splits import FlatTree, KeySplit
from tcamgen.design.types import FieldType

from .features import NARROW_KEY, NodeTest

_Span = tuple[int, int]  # It has the first key, and the first key after the span.
# Memories hold multiples of these many words anyway: a LUT RAM, and a block.
_LUT_WORDS = 32
_BLOCK_WORDS = 256


def whole_words(words: int) -> int:
    """Rounds up to the words that come at no cost."""
    step = _LUT_WORDS if words <= 2 * _LUT_WORDS else _BLOCK_WORDS
    return max(-(-words // step), 1) * step


def _edges(split: KeySplit, type_: FieldType, marker: _Span | None = None) -> list[int]:
    """Returns the keys at which a split changes sides, as if the marker's keys did not exist."""
    top = type_.missing
    edges = [edge for edge in split.left.edges if 0 < edge < top]
    if not marker:
        return edges
    start, stop = marker
    edges = [edge for edge in edges if edge not in marker]
    if start > 0 and stop < top and split.left(start - 1) != split.left(stop):
        edges.append(stop)
    return edges


def _is_marker(span: _Span, splits: Iterable[KeySplit], type_: FieldType) -> bool:
    def agrees(split: KeySplit) -> bool:
        edges = _edges(split, type_, span)
        as_missing = not type_.is_float or split.left(span[0]) == split.left(type_.size - 1)
        return as_missing and len(edges) <= 1 and not any(span[0] < edge < span[1] for edge in edges)

    return all(map(agrees, splits))


def _marker(splits: Sequence[KeySplit], type_: FieldType) -> _Span | None:
    """A split with several edges has the marker between two of them, if there is a marker."""
    edges = next((edges for edges in (_edges(split, type_) for split in splits) if len(edges) > 1), None)
    spans = pairwise([0, *edges, type_.missing]) if edges else ()
    return next((span for span in spans if _is_marker(span, splits, type_)), None)


class CompactFeatures:
    """What a model's trees ask of each feature. `sets` numbers the splits that are not thresholds."""

    def __init__(
        self, trees: Iterable[FlatTree], types: Sequence[FieldType], *, markers: bool = True
    ) -> None:
        self._types = types
        by_field: list[list[KeySplit]] = [[] for _ in types]
        for split in dict.fromkeys(split for splits in trees for split in splits):
            if split:
                by_field[split.field].append(split)
        self.splits = by_field
        self._markers = [
            _marker(splits, type_) if markers else None for splits, type_ in zip(by_field, types)
        ]
        self._cuts = []
        self._has_thresholds = []
        self.sets: dict[KeySplit, int] = {}
        for splits, type_, marker in zip(by_field, types, self._markers):
            edges = [_edges(split, type_, marker) for split in splits]
            self._cuts.append(sorted(set(marker or ()).union(*edges) - {0, type_.missing}))
            sets = [split for split, own in zip(splits, edges) if len(own) > 1]
            # If most splits are sets, all become sets. The walkers then need no wide code for this feature.
            if 2 * len(sets) >= len(splits):
                sets = splits
            self._has_thresholds.append(len(sets) < len(splits))
            self.sets.update({split: len(self.sets) + k for k, split in enumerate(sets)})

    @property
    def has_markers(self) -> bool:
        return any(self._markers)

    def _needs(self, room_bins: int) -> list[int]:
        """Returns the cuts that each feature must have room for."""
        return [
            max(len(cuts), room_bins - 1 - type_.is_float) for cuts, type_ in zip(self._cuts, self._types)
        ]

    def plan(
        self, channels: int, room_bins: int, *, markers: bool, sets: bool, missing_low: bool
    ) -> CompactFeed:
        types = self._types
        needs = self._needs(room_bins)
        missing = markers or any(type_.is_float for type_ in types)
        key_bits = max(type_.bits for type_ in types)
        if not (sets or missing) and key_bits <= max(NARROW_KEY, max(needs).bit_length() + 2):
            return CompactFeed(((),) * channels, key_bits, key_bits, False, False, False)
        binners = []
        for channel in range(channels):
            own = needs[channel::channels]
            heights = reversed(range(max(*own, 1).bit_length()))
            binners.append(tuple(whole_words(sum(level_words(n, height) for n in own)) for height in heights))
        code_bits = (max(*needs, 1) + missing).bit_length()
        reserved = [room_bins - 1 - type_.is_float for type_ in types]
        cut_bits = (max(1, *reserved, *compress(needs, self._has_thresholds)) + missing).bit_length()
        return CompactFeed(tuple(binners), code_bits, cut_bits, missing, markers, missing and missing_low)

    def as_serial(self, feed: CompactFeed, room_bins: int) -> CompactFeed:
        """Returns the same feed with a serial binner."""
        return replace(feed, binners=((whole_words(1 + sum(self._needs(room_bins))),),), serial=True)

    def _holds(self, feed: CompactFeed, channel: int) -> bool:
        counts = list(map(len, self._cuts[channel :: feed.channels]))
        if feed.serial:
            return sum(counts) < feed.binners[0][0]
        heights = enumerate(reversed(feed.binners[channel]))
        return all(sum(level_words(count, height) for count in counts) <= words for height, words in heights)

    def shortfalls(self, feed: CompactFeed, names: Sequence[str]) -> Iterator[Shortfall]:
        if not feed.is_binned:
            return
        # A feature has these bins beside those above its cuts: the lowest, and that of the missing values.
        others = [1 + type_.is_float for type_ in self._types]
        for k, (name, cuts) in enumerate(zip(names, self._cuts)):
            present = feed.most_cuts(k % feed.channels, has_thresholds=self._has_thresholds[k]) + others[k]
            yield from short_of(f"bins for {name!r}", len(cuts) + others[k], present, "--max-bins")
        bins = max(len(cuts) + more for cuts, more in zip(self._cuts, others))
        if not all(self._holds(feed, channel) for channel in range(feed.channels)):
            yield Shortfall(
                "--max-bins", "its features together have more thresholds than the binners hold", bins
            )

    def threshold(self, feed: CompactFeed, split: KeySplit) -> NodeTest:
        """Returns the test of a split that is not a set. The lowest numbers go left in the hardware."""
        type_ = self._types[split.field]
        marker = self._markers[split.field]
        cuts = self._cuts[split.field]
        edges = _edges(split, type_, marker)
        lowest_left = split.left(marker[1] if marker and marker[0] == 0 else 0)
        cut = len(cuts)  # A split that only separates missing values sends no number right.
        if edges:
            cut = (bisect_right(cuts, edges[0]) if feed.is_binned else edges[0]) - 1
        missing_left = split.left(marker[0] if marker else type_.size - 1) == lowest_left
        has_missing = bool(marker) or type_.is_float
        parts = {
            "feature": feed.selector(split.field),
            "cut": cut,
            "missing_left": has_missing and missing_left,
        }
        return NodeTest(parts, not lowest_left)

    def set_rows(self, field: int) -> int:
        """Returns the rows that a beat of sets on this feature takes: its bins, and the missing values."""
        return len(self._cuts[field]) + 2

    def right_rows(self, feed: CompactFeed, split: KeySplit) -> list[int]:
        """Returns the rows of a beat whose keys go right."""
        keys = {0: self._types[split.field].size - 1}
        for bin_, key in enumerate([0, *self._cuts[split.field]]):
            keys[(bin_ + 1) % (1 << feed.code_bits)] = key
        return [row for row, key in keys.items() if not split.left(key)]

    def _write_levels(
        self, feed: CompactFeed, channel: int, key_bits: int, memories: dict[str, list[int]]
    ) -> None:
        levels = feed.levels(channel)
        words = [memories[level_name(binner_name(channel), level)] for level in range(levels)]
        bases = [0] * levels
        for cuts in self._cuts[channel :: feed.channels]:
            for bin_, key in enumerate(cuts, 1):
                level, node = node_before(bin_, 1 << levels)
                words[level][bases[level] + node] = complement(key, key_bits)
            for level, height in enumerate(reversed(range(levels))):
                bases[level] += level_words(len(cuts), height)

    def write(
        self, shape: IndexedShape, feed: CompactFeed, memories: dict[str, list[int]], lows: set[int]
    ) -> None:
        """Fills the binners. The features in `lows` get the code 0 for their missing values."""
        if not feed.is_binned:
            return
        for field, (cuts, marker) in enumerate(zip(self._cuts, self._markers)):
            beat, channel = divmod(field, feed.channels)
            memories[features_name(channel)][beat] = shape.banks[features_name(channel)].layout.pack(
                cuts=len(cuts),
                marker=2 * bisect_right(cuts, marker[0]) + 1 if marker else 0,
                missing_low=field in lows,
            )
        if feed.serial:
            key_bits = feed.key_bits(shape, 0)
            words = [complement(key, key_bits) for cuts in self._cuts for key in cuts]
            memories[SERIAL_CUTS][1 : 1 + len(words)] = words
            return
        for channel in range(feed.channels):
            self._write_levels(feed, channel, feed.key_bits(shape, channel), memories)

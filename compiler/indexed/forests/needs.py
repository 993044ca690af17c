"""Gathers what a model and the room for later ones ask of compact storage, before an index is chosen."""

from dataclasses import dataclass
from functools import cached_property

from tcamgen.design.image import Image
from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.forests.compact_feed import CompactFeed
from tcamgen.design.reductions import Sums
from tcamgen.design.room import Room
from tcamgen.design.table import Table

from .compact_features import CompactFeatures
from .nodes import depth_of


def _value_bits(sums: Sums, image: Image) -> int:
    """Returns the width of the largest value of any leaf."""
    every = 0
    for row in image.rows:
        every |= row.payload if row else 0
    mask = (1 << sums.leaf_bits) - 1
    return max(
        1, *((every >> low & mask).bit_length() for low in range(0, sums.payload_bits, sums.leaf_bits))
    )


@dataclass(frozen=True)
class Needs:
    sums: Sums
    table: Table
    image: Image
    room: Room
    methods: list[str]  # --match says this of each feature.

    @cached_property
    def features(self) -> CompactFeatures:
        return CompactFeatures(self.image.trees, self.table.types)

    @property
    def holds_other_trees(self) -> bool:
        return bool(self.room.trees or self.room.leaves)

    @property
    def expects_sets(self) -> bool:
        """Tells whether a later model may have sets, even if this one has none."""
        has_categories = self.holds_other_trees and bool(self.image.reading.categories)
        return has_categories or bool(self.room.sets) or "sets" in self.methods

    @cached_property
    def depths(self) -> list[int]:
        """Returns the steps of each slot. With room, any slot may get a tree as deep as the deepest."""
        depths = list(map(depth_of, self.image.trees))
        if self.holds_other_trees:
            return [max(*depths, bits_for(self.room.leaves))] * len(depths)
        return depths

    @cached_property
    def value_bits(self) -> int:
        return self.sums.leaf_bits if self.holds_other_trees else _value_bits(self.sums, self.image)

    def feeds(self, clocks: int, *, symmetric: bool = False) -> list[CompactFeed]:
        """Returns the feed with the fewest channels for these clocks, and a serial one if there is time."""
        features = self.features
        has_marker_option = self.image.reading.options.missing is not None
        feed = features.plan(
            -(-len(self.table.names) // clocks),
            self.room.bins,
            markers=features.has_markers or has_marker_option or "sets" in self.methods,
            sets=bool(features.sets) or self.expects_sets,
            missing_low=symmetric,
        )
        serial = features.as_serial(feed, self.room.bins)
        return [feed, serial] if feed.is_binned and serial.clocks(len(self.table.names)) <= clocks else [feed]

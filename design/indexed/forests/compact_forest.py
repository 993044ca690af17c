"""Describes what both indexes of compact storage share: the feed, the width of a value, and the settings."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout
from .columns import with_sprams
from .compact_feed import CompactFeed
from .forest import ModelIndex, sums_of

THRESHOLD = "threshold"


def bias_name(score: int) -> str:
    return f"bias{score}"


@dataclass(frozen=True)
class CompactIndex(ModelIndex):
    """An index for models in compact storage.

    Each score starts from its bias. Sums wrap around, so a part of a sum may be negative.
    """

    feed: CompactFeed
    interval: int
    value_bits: int  # A leaf's value has at most this many bits, which may be fewer than the scores allow.

    @property
    def feed_capacity(self) -> str:
        return f"{sum(map(sum, self.feed.binners)):,} words for thresholds" if self.feed.is_binned else ""

    @abstractmethod
    def tree_banks(self, shape: Shape) -> Iterator[Bank]: ...

    def check(self, shape: Shape) -> None:
        self.feed.check(shape)
        limits.check("clocks", self.interval, limits.CLOCKS, least=self.feed.clocks(len(shape.fields)))
        limits.check("the bits of a value", self.value_bits, sums_of(shape).leaf_bits)

    def banks(self, shape: Shape) -> list[Bank]:
        sums = sums_of(shape)
        layout = WordLayout(value=sums.score_bits)
        settings = [Bank(bias_name(k), 1, layout, "settings", "a score's bias") for k in range(sums.scores)]
        if sums.has_threshold:
            settings.append(Bank(THRESHOLD, 1, layout, "settings", "the class threshold"))
        banks = [*self.feed.banks(shape), *self.tree_banks(shape), *settings]
        return with_sprams(banks, self.copied_banks) if shape.hardware.spram else banks

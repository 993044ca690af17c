"""Describes the index that walks trees in a pipeline, for high throughput.

Each level of a tree has its own memory and its own pipeline stage. The trees of a group share one pipeline,
and enter it in consecutive clocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from ... import limits
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import counted
from ..search import level_name
from .forest import Forest, sums_of


@dataclass(frozen=True)
class TreeGroup:
    slots: tuple[int, ...]
    # Each level can hold this many splits. In the first level, split k is the root of tree k.
    sizes: tuple[int, ...]


def group_name(group: int) -> str:
    return f"group{group}"


def leaves_name(group: int) -> str:
    return f"group{group}_leaves"


@dataclass(frozen=True)
class Pipelines(Forest):
    """The index of pipelines, which have a stage for each level of a few trees.

    A child pointer of 2n names leaf n. A pointer of 2n + 1 names split n of the next level.

    Leaf 0 stays zero, so that an unused slot adds nothing.
    """

    summary: ClassVar[str] = "pipelines with a stage for each level of a few trees"

    groups: tuple[TreeGroup, ...]
    use: Literal["levels"] = "levels"

    @property
    def slots(self) -> Sequence[Sequence[int]]:
        return [group.slots for group in self.groups]

    @property
    def parts(self) -> str:
        return counted(len(self.groups), "pipeline")

    def check(self, shape: Shape) -> None:
        super().check(shape)
        limits.check("walkers", sum(len(group.sizes) for group in self.groups), limits.WALKERS)
        for group in self.groups:
            limits.check("a group's levels", len(group.sizes), limits.DEPTH)
            limits.check("a group's trees", len(group.slots), min(self.interval, group.sizes[0]))
            for size in group.sizes:
                limits.check("a level's splits", size, limits.INDEXED_WORDS)

    def tree_banks(self, shape: Shape) -> Iterator[Bank]:
        test = self.feed.test_widths(shape)
        for k, group in enumerate(self.groups):
            leaves = 1 + sum(sums_of(shape).slots[slot].rows for slot in group.slots)
            for level, (size, below) in enumerate(zip(group.sizes, (*group.sizes[1:], 0))):
                child = 1 + bits_for(max(leaves, below))
                layout = WordLayout(**test, left=child, right=child)
                yield Bank(level_name(group_name(k), level), size, layout, f"group {k}", "splits")
            yield Bank(
                leaves_name(k), leaves, WordLayout(value=self.value_bits(shape, k)), f"group {k}", "leaves"
            )

"""Describes what the indexes for models share, and the feed and the node tests of indexed storage."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tcamgen.encodings.errors import InputError

from ... import limits
from ...reductions import Sums
from ...room import Room
from ...shape import Shape
from ..banks import Bank, WordLayout, bits_for
from ..index import Index, counted
from ..search import level_name, level_sizes, node_layout

PACE = "pace"


def binner_name(channel: int) -> str:
    return f"binner{channel}"


def setting_name(number: int) -> str:
    return f"setting{number}"


def sums_of(shape: Shape) -> Sums:
    if not shape.sums:
        raise InputError("only a model has trees to walk")
    return shape.sums


class ModelIndex(Index):
    """An index for models. It takes one query at the start of each *frame* of `interval` clocks."""

    interval: int

    @property
    def walk_frames(self) -> int:
        """Returns the frames for which the trees are busy with one query."""
        return 1

    @property
    @abstractmethod
    def feed_capacity(self) -> str:
        """Says in words how many thresholds the binners hold. It is empty if there are no binners."""

    @property
    @abstractmethod
    def parts(self) -> str:
        """Says in words what evaluates the trees."""

    def capacity_in_words(self, shape: Shape) -> str:
        slots = sums_of(shape).slots
        sizes = sorted({slot.rows for slot in slots})
        leaves = f"{sizes[0]:,} to {sizes[-1]:,}" if len(sizes) > 1 else f"{sizes[0]:,}"
        thresholds = f", {self.feed_capacity}" if self.feed_capacity else ""
        return f"{counted(len(slots), 'tree')} of {leaves} leaves{thresholds}; {self.parts}"

    def room_used(self, room: Room) -> set[str]:
        return {"bins"}

    def _check_slots(self, shape: Shape, parts: Sequence[Sequence[int]]) -> None:
        if sorted(slot for slots in parts for slot in slots) != list(range(len(sums_of(shape).slots))):
            raise InputError("the index has other trees than the hardware")

    def _check_alike(self, shape: Shape, parts: Sequence[Sequence[int]]) -> None:
        if any(len({sums_of(shape).slots[slot].scores for slot in slots}) != 1 for slots in parts):
            raise InputError("trees that are walked together add to different scores")


def in_copies(copies: int) -> str:
    return f", in {copies} copies" if copies > 1 else ""


def pace_bank(slowest: int) -> Bank:
    """Returns the word in which a deep model asks for longer frames, of up to `slowest` clocks."""
    layout = WordLayout(value=slowest.bit_length())
    return Bank(PACE, 1, layout, "settings", "the clocks of a frame, less one")


@dataclass(frozen=True)
class Feed:
    """The way in which a query's features reach the parts that walk the trees.

    The features go by in *beats*, with `channels` features in each beat. Each feature becomes a small *code*:
    the number of its bin among its cuts, or all ones for a missing value. With no `cuts`, the code is the key
    itself.
    """

    lanes: int  # This is the name in design.json. Code reads `channels`.
    cuts: tuple[int, ...]  # Each feature of a channel can have this many: a power of two, or one less.
    set_bins: int  # With up to this many bins, a test can be any set of bins.
    stored: bool  # If set, each walker keeps the codes in its own RAM. Otherwise all share a register.

    @property
    def channels(self) -> int:
        return self.lanes

    def beats(self, shape: Shape) -> int:
        return -(-len(shape.fields) // self.channels)

    def selector(self, field: int) -> int:
        """Returns the number by which a node names a feature: its channel, and above that its beat."""
        return field % self.channels | field // self.channels << bits_for(self.channels)

    def key_bits(self, shape: Shape, channel: int) -> int:
        return max(codec.type.bits for codec in shape.codecs[channel :: self.channels])

    def has_missing(self, shape: Shape) -> bool:
        return any(codec.type.is_float for codec in shape.codecs)

    def code_bits(self, shape: Shape) -> int:
        if not self.cuts:
            return max(codec.type.bits for codec in shape.codecs)
        return (max(self.cuts) + self.has_missing(shape)).bit_length()

    def cut_bits(self, shape: Shape) -> int:
        return bits_for(max(self.cuts)) if self.cuts else self.code_bits(shape)

    def test_widths(self, shape: Shape) -> dict[str, int]:
        """A code above `cut` goes right. With `is_set`, `cut` has one bit for each code that goes right."""
        return {
            "feature": bits_for(self.channels) + bits_for(self.beats(shape)),
            "cut": max(self.cut_bits(shape), self.set_bins),
            "is_set": int(self.set_bins > 0),
            "missing_left": int(self.has_missing(shape)),
        }

    def check(self, shape: Shape) -> None:
        limits.check("channels", self.channels, len(shape.fields))
        limits.check("the bins of a set", self.set_bins, limits.SET_BINS, least=0)
        for cuts in self.cuts:
            limits.check("cuts", cuts, limits.INDEXED_BINS)
        if len(self.cuts) != self.channels and (self.cuts or self.set_bins or self.has_missing(shape)):
            raise InputError("the channels and their cuts do not agree")

    def banks(self, shape: Shape) -> Iterator[Bank]:
        """Each level of a binary search holds its nodes for every beat, one beat after the other."""
        for channel, cuts in enumerate(self.cuts):
            layout = node_layout(self.key_bits(shape, channel))
            for level, size in enumerate(level_sizes(cuts + 1)):
                name = level_name(binner_name(channel), level)
                yield Bank(name, self.beats(shape) << bits_for(size), layout, f"binner {channel}", "cuts")


@dataclass(frozen=True)
class Forest(ModelIndex):
    """An index for models in indexed storage: `Walkers` or `Pipelines`."""

    feed: Feed
    interval: int

    @property
    @abstractmethod
    def slots(self) -> Sequence[Sequence[int]]:
        """Returns the slots of each part that walks trees. The trees of one part add to the same scores."""

    @abstractmethod
    def tree_banks(self, shape: Shape) -> Iterator[Bank]: ...

    @property
    def feed_capacity(self) -> str:
        cuts = self.feed.cuts
        up_to = "up to " if len(set(cuts)) > 1 else ""
        return f"{up_to}{counted(max(cuts), 'threshold')} for each feature" if cuts else ""

    def value_bits(self, shape: Shape, part: int) -> int:
        sums = sums_of(shape)
        return sums.leaf_bits * len(sums.slots[self.slots[part][0]].scores)

    def check(self, shape: Shape) -> None:
        self.feed.check(shape)
        limits.check("clocks", self.interval, limits.CLOCKS, least=self.feed.beats(shape))
        self._check_slots(shape, self.slots)
        self._check_alike(shape, self.slots)

    def banks(self, shape: Shape) -> list[Bank]:
        settings = [
            Bank(setting_name(k), 1, WordLayout(value=bits), "settings", "offsets, or the class threshold")
            for k, bits in enumerate(sums_of(shape).setting_bits())
        ]
        return [*self.feed.banks(shape), *self.tree_banks(shape), *settings]

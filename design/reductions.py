"""Describes how the match lines are reduced to a result, and what an image must hold for that."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import ClassVar, Protocol

from tcamgen.encodings.errors import InputError

from . import limits
from .fixed_point import Scaling
from .hardware import Hardware
from .image import Image


class RowArray(Protocol):
    """What a reduction needs to know of a shape."""

    @property
    def kind(self) -> str: ...

    @property
    def hardware(self) -> Hardware: ...

    @property
    def rows(self) -> int: ...

    @property
    def payload_bits(self) -> int: ...


class Reduction(Protocol):
    """A way to turn match lines into a result.

    Under `name`, its hardware is listed in hdl/reducers/ and its golden model in sim/reducers.py.
    """

    name: ClassVar[str]

    def check_shape(self, shape: RowArray) -> None: ...

    def check_image(self, shape: RowArray, image: Image) -> None: ...

    def result_bits(self, shape: RowArray) -> dict[str, int]:
        """Returns the parts of a result from its lowest bit, with their widths."""

    def setting_bits(self) -> list[int]:
        """Returns the width of each setting, which is programmed beside the rows and the cuts."""

    def settings(self, image: Image) -> list[int]:
        """Returns the value of each setting."""


class Matches:
    """The reduction that tells which rows match: the first with its payload, several, how many, or all."""

    name: ClassVar[str] = "matches"

    def check_shape(self, shape: RowArray) -> None:
        limits.check("payload bits", shape.payload_bits, limits.PAYLOAD_BITS, least=0)
        if (shape.payload_bits or shape.kind == "rules") and "first" not in shape.hardware.results:
            raise InputError("a payload or an action is that of the first match: add `first`")
        if shape.hardware.counters and "first" not in shape.hardware.results:
            raise InputError("--counters counts the first match: add `first` to --results")

    def check_image(self, shape: RowArray, image: Image) -> None:
        if image.numbers and not len(image.labels) == len(image.numbers) == len(set(image.numbers)):
            raise InputError("the actions and their numbers do not agree")
        if any(number >> shape.payload_bits for number in image.labelled):
            raise InputError(f"an action's number does not fit {shape.payload_bits} bits")
        if image.trees or image.units:
            raise InputError("only a model has trees and scores")

    def result_bits(self, shape: RowArray) -> dict[str, int]:
        rows = shape.rows
        first = max((rows - 1).bit_length(), 1)
        widths = {"first": first, "multiple": 1, "count": rows.bit_length(), "vector": rows}
        wanted = {name: widths[name] for name in shape.hardware.results}
        return {"hit": 1, **wanted, "payload": shape.payload_bits}

    def setting_bits(self) -> list[int]:
        return []

    def settings(self, image: Image) -> list[int]:
        return []


@dataclass(frozen=True)
class Slot:
    """The rows that are reserved for one tree's leaves. Each leaf has a value for each of these scores."""

    rows: int
    scores: tuple[int, ...]


@dataclass(frozen=True)
class Sums:
    """The reduction of a model.

    Each score is the sum of one row's value from each tree. `decide` adds the choice of a class.

    With `scaling`, the hardware turns each sum into a fixed-point score, and chooses the class from those. A
    sum of half its range then stands for zero.
    """

    name: ClassVar[str] = "sums"

    slots: tuple[Slot, ...]
    scores: int
    leaf_bits: int
    score_bits: int
    decide: bool
    scaling: Scaling | None = None

    def __post_init__(self) -> None:
        limits.check("trees", len(self.slots), limits.TREES)
        limits.check("scores", self.scores, limits.SCORES)
        limits.check("leaf bits", self.leaf_bits, 32)
        limits.check("score bits", self.score_bits, 52)
        for slot in self.slots:
            limits.check("a tree's leaves", slot.rows, limits.ROWS)
            if not slot.scores or sorted(set(slot.scores) & {*range(self.scores)}) != [*slot.scores]:
                raise InputError(f"a tree adds to the scores {slot.scores} of {self.scores}")

    @cached_property
    def starts(self) -> list[int]:
        """Returns the first row of each slot, and then the number of rows."""
        return [0, *accumulate(slot.rows for slot in self.slots)]

    @property
    def payload_bits(self) -> int:
        return self.leaf_bits * max(len(slot.scores) for slot in self.slots)

    @property
    def has_offsets(self) -> bool:
        """Tells whether the hardware adds an offset to each sum. The host adds that of one plain sum."""
        return self.scores > 1 or bool(self.scaling)

    @property
    def has_threshold(self) -> bool:
        return self.decide and self.scores == 1

    @property
    def reported_bits(self) -> int:
        return self.scaling.result.bits if self.scaling else self.score_bits

    @property
    def sign_bit(self) -> int:
        """Returns the weight of a score's sign, or 0. The hardware adds it to a score to compare that."""
        return self.scaling.result.sign_bit if self.scaling else 0

    def reported(self, total: int) -> int:
        """Returns the number that the hardware reports for a sum."""
        return self.scaling.score(total - (1 << (self.score_bits - 1))) if self.scaling else total

    def leaves(self, image: Image) -> list[dict[int, list[int]]]:
        """Returns, for each tree, its rows in use and the value that each adds to each score."""
        mask = (1 << self.leaf_bits) - 1
        return [
            {
                k: [row.payload >> j * self.leaf_bits & mask for j in range(len(slot.scores))]
                for k, row in enumerate(image.rows[start : start + slot.rows], start)
                if row
            }
            for slot, start in zip(self.slots, self.starts)
        ]

    def check_shape(self, shape: RowArray) -> None:
        if (shape.rows, shape.payload_bits) != (self.starts[-1], self.payload_bits):
            raise InputError("the rows and payloads do not agree with the trees")
        if shape.hardware.counters:
            raise InputError("--counters counts the hits of rules and of a core's rows, and this is a model")

    def check_image(self, shape: RowArray, image: Image) -> None:
        if not image.units or len(image.offsets) != self.scores or min(image.offsets) < 0:
            raise InputError("the image lacks the scale or the offsets of its scores")
        if not self.has_offsets and image.offsets[0]:
            raise InputError("a single score has no offset")
        if (self.decide or image.labels) and len(image.labels) != max(self.scores, 2):
            raise InputError("the image lacks a label for each class")
        if len(image.units.leads) not in (0, self.scores):
            raise InputError("the image has leads for other scores")
        if image.numbers:
            raise InputError("classes are numbered in their order")
        reading = image.reading
        if {len(reading.edges), len(reading.categories), len(reading.conversions)} - {0, len(image.names)}:
            raise InputError("the image has thresholds or categories for other inputs")
        trees = self.leaves(image)
        if [splits.count(None) for splits in image.trees] != list(map(len, trees)):
            raise InputError("the trees have other leaves than the rows")
        most = list(image.offsets)
        for slot, leaves in zip(self.slots, trees):
            for score, values in zip(slot.scores, zip(*leaves.values())):
                most[score] += max(values)
        if any(value >> self.score_bits for value in (*most, *self.settings(image))):
            raise InputError(f"a sum would overflow its {self.score_bits} bits")

    def result_bits(self, shape: RowArray) -> dict[str, int]:
        class_bits = max((self.scores - 1).bit_length(), 1)
        return {"scores": self.scores * self.reported_bits, "class": class_bits if self.decide else 0}

    def setting_bits(self) -> list[int]:
        return [self.score_bits] * (self.scores * self.has_offsets + self.has_threshold)

    def settings(self, image: Image) -> list[int]:
        """Returns the offsets, if there are any, and then the threshold that decides on a single score."""
        assert image.units
        offsets = list(image.offsets) if self.has_offsets else []
        return [*offsets, image.units.threshold + self.sign_bit] if self.has_threshold else offsets

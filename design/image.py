"""Defines the Image: the table that a design holds, and what the host needs to read its results."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from tcamgen.encodings.errors import InputError

from . import limits
from .conditions import Accept
from .links import LINKS, Bend
from .reading import Reading
from .splits import FlatTree


@dataclass(frozen=True)
class Row:
    """One row of an image. It has `tests` on some fields, or else the `word` that its user wrote.

    A model's row has neither, since its tree says what leads to it.
    """

    payload: int = 0
    rule: int = 0  # This is its number in the rule table, from 1.
    tests: tuple[tuple[int, Accept], ...] = ()
    word: str | None = None
    place: int = 0  # This is its position in priority order, from 1. Design.ranked explains rows with none.
    # An index stamps the rules that edits add, from 1 up. It keeps its free places near the latest ones.
    added: int = field(default=0, compare=False)

    @property
    def rank(self) -> int:
        """Of the rules that match, the one with the lowest rank wins."""
        return self.place or self.rule

    def at_place(self, place: int) -> "Row":
        """Returns the row of a table whose rules are numbered in priority order."""
        return Row(self.payload, place, self.tests, self.word, place, self.added)


class LazyRows(Sequence[Row | None]):
    """The rows of a large table, which are read only when needed. An index answers queries without them."""

    def __init__(self, count: int, read: Callable[[], tuple[Row | None, ...]]) -> None:
        self._count = count
        self._rows = cache(read)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._rows()[index]

    def __iter__(self) -> Iterator[Row | None]:
        return iter(self._rows())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._rows() == tuple(other)

    def __hash__(self) -> int:
        return hash(self._rows())


@dataclass(frozen=True)
class Units:
    """The way to read a model's results: a score is `scale * sum + bias`."""

    scale: float
    bias: float
    error: float  # Leaf rounding can move a score by at most this much.
    link: str
    gain: float  # Scores are multiplied by this before the link function.
    # A single sum from this value up means the second class. So does a second sum that leads by more.
    threshold: int = 0
    curve: tuple[Bend, ...] = ()  # These functions follow the link.
    # Hardware compares two sums directly. To move the working point, one sum starts this far above its score.
    leads: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        limits.choose("link", self.link, LINKS)
        if not all(map(math.isfinite, (self.scale, self.bias, self.error, self.gain))):
            raise InputError("the scale and bias of the scores must be finite")


@dataclass(frozen=True)
class Image:
    rows: Sequence[Row | None]
    cuts: tuple[tuple[int, ...], ...]  # Each field has its own cuts.
    names: tuple[str, ...] = ()  # These name the inputs in use. They are empty if a model has no names.
    labels: tuple[str | int | float, ...] = ()  # These name the classes or the actions.
    offsets: tuple[int, ...] = ()  # Each score's sum starts from its offset.
    units: Units | None = None
    trees: tuple[FlatTree, ...] = ()  # Each slot has one tree.
    numbers: tuple[int, ...] = ()  # Each action has this payload. By default it is the label's position.
    reading: Reading = Reading()  # noqa: RUF009  (it is frozen)
    # Only indexed storage has memories.
    memories: Mapping[str, Sequence[int]] = field(default_factory=dict, hash=False)

    @property
    def labelled(self) -> dict[int, str | int | float]:
        """Returns the label of each number that has one."""
        return dict(zip(self.numbers or range(len(self.labels)), self.labels))

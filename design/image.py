"""The Image: the table that a design holds, and what the host needs to read its results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tcamgen.encodings.errors import InputError

from . import limits
from .conditions import Accept
from .forks import Forks
from .reading import Reading

# From scores to a regression's values, or to a classifier's probabilities. A margin gives none of those.
LINKS = ("identity", "exp", "sigmoid", "softplus", "square", "step", "sorted", "softmax", "margin")


@dataclass(frozen=True)
class Row:
    """A row has `tests` on some fields, or else the `word` that its user wrote.

    A model's row has neither, since its tree says what leads to it.
    """

    payload: int = 0
    rule: int = 0  # its number in the rule table, from 1
    tests: tuple[tuple[int, Accept], ...] = ()
    word: str | None = None
    place: int = 0  # in the order in which the rules win, from 1; see Design.ranked for rows without one

    @property
    def rank(self) -> int:
        """Of the rules that match, the one with the lowest wins."""
        return self.place or self.rule


@dataclass(frozen=True)
class Units:
    """What the host needs to read a model's results: a score is `scale * sum + bias`."""

    scale: float
    bias: float
    error: float  # the most that leaf rounding can move a score
    link: str
    gain: float  # scores are multiplied by this before the link function
    threshold: int = 0  # a single sum from here up means the second class

    def __post_init__(self) -> None:
        limits.choose("link", self.link, LINKS)
        if not all(map(math.isfinite, (self.scale, self.bias, self.error, self.gain))):
            raise InputError("the scale and bias of the scores must be finite")


@dataclass(frozen=True)
class Image:
    rows: tuple[Row | None, ...]
    cuts: tuple[tuple[int, ...], ...]  # of each field
    names: tuple[str, ...] = ()  # of the inputs in use; empty strings where a model has none
    labels: tuple[str | int | float, ...] = ()  # of the classes or actions
    offsets: tuple[int, ...] = ()  # what each score's sum starts from
    units: Units | None = None
    trees: tuple[Forks, ...] = ()  # of each slot
    numbers: tuple[int, ...] = ()  # the payload of each action's label; by default, its place
    reading: Reading = Reading()  # noqa: RUF009  (it is frozen)
    memories: Mapping[str, Sequence[int]] = field(default_factory=dict, hash=False)  # of indexed storage

    @property
    def labelled(self) -> dict[int, str | int | float]:
        """The label of each number that has one."""
        return dict(zip(self.numbers or range(len(self.labels)), self.labels))

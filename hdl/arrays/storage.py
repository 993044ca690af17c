"""Defines the interface that every dense storage has."""

from abc import ABC, abstractmethod

from amaranth import Module

from tcamgen.design.design import Design

from ..parity.checker import Checker
from ..pipeline import Pipeline, Staged
from ..streams import Ports
from ..timing import Timing


class Storage(ABC):
    """The hardware that holds a design's image. It adds the logic that reads the image to a pipeline.

    A reducer asks for `match_lines` and perhaps `payload`, or for `sums` and perhaps `second_class`.
    """

    def __init__(self, design: Design, pipe: Pipeline) -> None:
        self.design = design
        self.shape = design.shape
        self.pipe = pipe
        self.checker: Checker | None = None  # With parity, `connect` makes one.

    @property
    def m(self) -> Module:
        return self.pipe.m

    def connect(self, ports: Ports) -> None:  # noqa: B027  (Fixed storage has no such ports.)
        """Takes the engine's `command` and `readback` streams."""

    @abstractmethod
    def match_lines(self, query: Staged) -> Staged:
        """Returns the match vector, which has one bit for each row."""

    @abstractmethod
    def payload(self, row: Staged) -> Staged:
        """Returns what was stored with a row."""

    @abstractmethod
    def sums(self, query: Staged) -> list[Staged]:
        """Returns each of a model's scores, with its offset added."""

    @abstractmethod
    def second_class(self, total: Staged) -> Staged:
        """Tells whether a model's single sum reaches its threshold."""

    @abstractmethod
    def timing(self, latency: int) -> Timing:
        """Returns the timing. It must be called after all logic has been added."""

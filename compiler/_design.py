"""The Design: a shape and an image that fits it."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from tcamgen.encodings.errors import InputError
from tcamgen.encodings.functions import Function
from tcamgen.encodings.symbols import _check_word, from_rails, to_rails

from . import _limits
from ._shape import Shape, digest
from ._table import Accept

FORMAT_VERSION = 1
LINKS = ("identity", "exp", "sigmoid", "softplus", "square")


class Op(IntEnum):
    """What a command does."""

    WRITE = 0
    WRITE_MASKED = 1
    DELETE = 2
    CLEAR = 3
    READ = 4


class Command(NamedTuple):
    op: Op
    address: int = 0
    data: int = 0


@dataclass(frozen=True)
class Row:
    word: str
    payload: int = 0
    rule: int = 0  # its number in the rule table, from 1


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
        _limits.choose("link", self.link, LINKS)
        if not all(map(math.isfinite, (self.scale, self.bias, self.error, self.gain))):
            raise InputError("the scale and bias of the scores must be finite")


@dataclass(frozen=True)
class Image:
    """What gets programmed, and the names that go with it."""

    rows: tuple[Row | None, ...]
    cuts: tuple[tuple[int, ...], ...]  # a key's bin is the number of cuts at or below it
    names: tuple[str, ...] = ()  # of the inputs in use; empty strings where a model has none
    labels: tuple[str | int | float, ...] = ()  # of the classes or actions
    offsets: tuple[int, ...] = ()  # what each score's sum starts from
    units: Units | None = None


@dataclass(frozen=True)
class Design:
    """One validated value from which the hardware, the golden model and the report derive."""

    _shape: Shape
    _image: Image

    def __post_init__(self) -> None:
        shape, image = self._shape, self._image
        if (len(image.rows), len(image.cuts)) != (shape.rows, len(shape.fields)):
            raise InputError("the image has other rows or fields than the hardware")
        if len(image.names) > len(shape.fields):
            raise InputError("the image names more inputs than the hardware has")
        for k, row in enumerate(image.rows):
            try:
                if row:
                    check_row(shape, row)
            except InputError as error:
                raise InputError(f"row {k}: {error}") from None
        for codec, cuts in zip(shape.codecs, image.cuts):
            inside = all(0 <= cut < codec.type.size for cut in cuts)
            if len(cuts) != codec.field.cuts or not inside or list(cuts) != sorted(cuts):
                raise InputError(f"the cuts of {codec.field.name!r} do not fit its bins")
        if shape.sums:
            self._check_sums()
        elif image.labels and any(row and row.payload >= len(image.labels) for row in image.rows):
            raise InputError("a row has an action with no label")

    def _check_sums(self) -> None:
        sums, image = self._shape.sums, self._image
        assert sums
        if not image.units or len(image.offsets) != sums.scores or min(image.offsets) < 0:
            raise InputError("the image lacks the scale or the offsets of its scores")
        if sums.scores == 1 and image.offsets[0]:
            raise InputError("a single score has no offset")
        if (sums.decide or image.labels) and len(image.labels) != max(sums.scores, 2):
            raise InputError("the image lacks a label for each class")
        most = list(image.offsets)
        for slot, leaves in zip(sums.slots, self._leaves):
            for score, values in zip(slot.scores, zip(*leaves.values())):
                most[score] += max(values)
        if max(*most, image.units.threshold) >> sums.score_bits or image.units.threshold < 0:
            raise InputError(f"a sum would overflow its {sums.score_bits} bits")

    @property
    def name(self) -> str:
        """The Verilog module's name."""
        return self._shape.hardware.name

    @property
    def rows(self) -> int:
        return self._shape.rows

    @property
    def cells(self) -> int:
        """The CAM cells of one row."""
        return self._shape.cells

    @property
    def words(self) -> list[str | None]:
        """Each row's state word, or None for an empty row."""
        return [row.word if row else None for row in self._image.rows]

    def _with_hardware(self, **changes: Any) -> "Design":
        hardware = replace(self._shape.hardware, **changes)
        return Design(replace(self._shape, hardware=hardware), self._image)

    def commands(self) -> list[Command]:
        """What loads the image: a clear, the cuts and biases, and then the rows."""
        if not self._shape.programmable:
            return []
        order = sorted(self._entries, key=lambda address: address < self.rows)
        return [Command(Op.CLEAR), *(Command(Op.WRITE, a, self._entries[a]) for a in order)]

    @cached_property
    def _entries(self) -> dict[int, int]:
        """The data of each address in use."""
        shape, image = self._shape, self._image
        entries = {k: row_data(shape, row) for k, row in enumerate(image.rows) if row}
        settings = [cut for cuts in image.cuts for cut in cuts]
        if shape.sums and image.units and shape.sums.biases:
            settings += image.offsets if shape.sums.scores > 1 else [image.units.threshold]
        return entries | dict(enumerate(settings, shape.rows))

    @cached_property
    def _checksum(self) -> int:
        return digest([self._shape.identity, [(a, hex(data)) for a, data in self._entries.items()]])

    @cached_property
    def _leaves(self) -> list[dict[int, list[int]]]:
        """For each tree, its rows in use with their value for each of its scores."""
        sums, rows = self._shape.sums, self._image.rows
        assert sums
        mask = (1 << sums.leaf_bits) - 1
        return [
            {
                k: [row.payload >> j * sums.leaf_bits & mask for j in range(len(slot.scores))]
                for k, row in enumerate(rows[start : start + slot.rows], start)
                if row
            }
            for slot, start in zip(sums.slots, sums.starts)
        ]

    @cached_property
    def _conditions(self) -> dict[int, dict[int, Accept]]:
        """For each row in use, the values that it accepts in the fields that it tests."""
        shape, rows = self._shape, self._image.rows
        rails = {k: to_rails(row.word) for k, row in enumerate(rows) if row}
        found: dict[int, dict[int, Accept]] = {k: {} for k in rails}
        for index, (codec, start) in enumerate(zip(shape.codecs, shape.rail_starts)):
            if codec.unused:
                continue
            states = {k: word >> start & (1 << codec.rails) - 1 for k, word in rails.items()}
            known = {state: codec.decode(state) for state in set(states.values())}
            if codec.field.method == "bins":
                cuts, size = self._image.cuts[index], codec.type.size
                known = {state: _keys(bins, cuts, size) for state, bins in known.items()}
            for k, state in states.items():
                if not known[state].is_everything:
                    found[k][index] = known[state]
        return found


def _keys(bins: Accept, cuts: tuple[int, ...], size: int) -> Accept:
    bounds = (0, *cuts, size)
    spans = [(bounds[low], bounds[high + 1] - 1) for low, high in bins.ranges.spans]
    return Accept(Function.from_spans(size, spans))


def bins_of(keys: Function, cuts: tuple[int, ...]) -> Accept:
    """The bins of a set of keys whose edges are all cuts. Spare bins join the lowest one."""
    spans = [(low and bisect_right(cuts, low), bisect_right(cuts, high)) for low, high in keys.spans]
    return Accept(Function.from_spans(len(cuts) + 1, spans))


def join_states(shape: Shape, states: Iterable[int]) -> str:
    """A row's word from the state rails of its fields. A spare last rail is don't-care."""
    rails = sum(state << start for state, start in zip(states, shape.rail_starts))
    used = sum(codec.rails for codec in shape.codecs)
    return from_rails(rails | used % 2 << used, shape.cells)


def check_row(shape: Shape, row: Row) -> None:
    if len(row.word) != shape.cells:
        raise InputError(f"the word has {len(row.word)} cells, and a row has {shape.cells}")
    _check_word(row.word, shape.hardware.states)
    if not 0 <= row.payload < 1 << shape.payload_bits:
        raise InputError(f"the payload does not fit {shape.payload_bits} bits (--payload-bits)")


def pack(word: str, alphabet: str) -> int:
    """A word as it is on wires: one a cell for the binary alphabet, else two rails."""
    _check_word(word, alphabet)
    return int(word[::-1] or "0", 2) if alphabet == "binary" else to_rails(word)


def row_data(shape: Shape, row: Row) -> int:
    return pack(row.word, shape.hardware.states) | row.payload << shape.word_bits

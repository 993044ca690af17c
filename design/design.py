"""Defines the Design, which is a shape together with an image that fits it."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.symbols import check_word, from_rails

from .actions import by_name
from .commands import Command, Op, pack
from .conditions import Conditions
from .image import Image, LazyRows, Row
from .shape import Shape, digest
from .splits import leaf_conditions
from .states import States, decode_words


def check_row(shape: Shape, row: Row) -> None:
    if row.word is not None:
        if len(row.word) != shape.cells:
            raise InputError(f"the word has {len(row.word)} cells, and a row has {shape.cells}")
        check_word(row.word, shape.hardware.states)
    if not 0 <= row.payload < 1 << shape.payload_bits:
        raise InputError(f"the payload does not fit {shape.payload_bits} bits (--payload-bits)")


def check_rows(shape: Shape, rows: Sequence[Row | None]) -> None:
    for k, row in enumerate(rows):
        if row and (row.word is not None or row.payload >> shape.payload_bits):
            with about(f"row {k}"):
                check_row(shape, row)


@dataclass(frozen=True)
class Design:
    """A shape and an image, checked together.

    The hardware, the golden model and the report derive from it.
    """

    shape: Shape
    image: Image

    def __post_init__(self) -> None:
        shape = self.shape
        image = self.image
        if (len(image.rows), len(image.cuts)) != (shape.rows, len(shape.fields)):
            raise InputError("the image has other rows or fields than the hardware")
        if len(image.names) > len(shape.fields):
            raise InputError("the image names more inputs than the hardware has")
        if not isinstance(image.rows, LazyRows):  # Those are checked when they are read.
            check_rows(shape, image.rows)
        for codec, cuts in zip(shape.codecs, image.cuts):
            inside = all(0 <= cut < codec.type.size for cut in cuts)
            if len(cuts) != codec.cuts or not inside or list(cuts) != sorted(cuts):
                raise InputError(f"the cuts of {codec.field.name!r} do not fit its bins")
        shape.reduction.check_image(shape, image)

    @property
    def name(self) -> str:
        """Returns the name of the Verilog module."""
        return self.shape.hardware.name

    @property
    def rows(self) -> int:
        return self.shape.rows

    @property
    def cells(self) -> int:
        """Returns the number of CAM cells in one row."""
        return self.shape.cells

    @property
    def words(self) -> list[str | None]:
        """Returns the state word of each row, or None for an empty row."""
        return [self.word(k) if row else None for k, row in enumerate(self.image.rows)]

    def commands(self) -> list[Command]:
        """Returns the commands that load the image: a clear, the cuts and biases, and then the rows."""
        return list(self.each_command())

    # The members from here on are for tcamgen's own packages.

    def with_hardware(self, **changes: Any) -> "Design":
        hardware = replace(self.shape.hardware, **changes)
        return replace(self, shape=replace(self.shape, hardware=hardware))

    @cached_property
    def used(self) -> list[int]:
        """Returns the numbers of the rows in use."""
        return [k for k, row in enumerate(self.image.rows) if row]

    @property
    def ranked(self) -> dict[int, Row]:
        """Returns the rows in use, from the highest priority to the lowest."""
        rows = [(k, row) for k, row in enumerate(self.image.rows) if row]
        return dict(sorted(rows, key=lambda each: self._source_rank(each[1])))

    def _source_rank(self, row: Row) -> int:
        """Rows that have no place all rank alike, and so they stay in the order of their own numbers."""
        return row.place

    def hardware_rank(self, number: int) -> int:
        """Of the rows that match, the hardware reports the one for which this is lowest."""
        return number

    def action_text(self, payload: int) -> str:
        """Returns an action as people read it."""
        if not self.shape.action_parts:
            return str(self._labels.get(payload, payload))
        parts = by_name(self.shape.action_parts, payload)
        return ", ".join(f"{name} {value}" for name, value in parts.items())

    @cached_property
    def _labels(self) -> dict[int, str | int | float]:
        return self.image.labelled

    @property
    def interval(self) -> int:
        """Returns the clocks from one query to the next, with this image. A folded array may be faster."""
        return self.shape.hardware.clocks

    @property
    def lag(self) -> int:
        """Returns the clocks by which this image's latency exceeds the hardware's own."""
        return 0

    @cached_property
    def leaves(self) -> list[dict[int, list[int]]]:
        """Returns, for each tree, its rows in use and the value that each adds to each score."""
        return self.shape.sums.leaves(self.image) if self.shape.sums else []

    @cached_property
    def _given_words(self) -> dict[int, str]:
        return {k: row.word for k, row in enumerate(self.image.rows) if row and row.word is not None}

    @cached_property
    def _tests(self) -> dict[int, Conditions]:
        """Returns the conditions of the rows that were not given as words."""
        found = {k: dict(row.tests) for k, row in enumerate(self.image.rows) if row and row.word is None}
        for rows, splits in zip(self.leaves, self.image.trees):
            found.update(zip(rows, leaf_conditions(splits)))
        return found

    @cached_property
    def conditions(self) -> dict[int, Conditions]:
        """Returns, for each row in use, the values that it accepts in the fields that it tests."""
        found = self._tests | decode_words(self.shape, self.image.cuts, self._given_words)
        return dict(sorted(found.items()))

    @cached_property
    def states(self) -> States:
        return States(self.shape, self.image.cuts, self._tests, self._given_words)

    def check_conditions(self) -> None:
        """Refuses a condition that its field cannot hold."""
        self.states  # noqa: B018  (Deriving the states raises the error.)

    def word(self, row: int) -> str:
        return from_rails(self.states.of_row(row), self.cells)

    def _row_entries(self) -> Iterator[tuple[int, int]]:
        for k, row in enumerate(self.image.rows):
            if row:
                binary = self.shape.hardware.states == "binary"
                state = pack(self.word(k), "binary") if binary else self.states.of_row(k)
                yield k, state | row.payload << self.shape.word_bits

    def _other_entries(self) -> Iterator[tuple[int, int]]:
        cuts = [cut for cuts in self.image.cuts for cut in cuts]
        return enumerate([*cuts, *self.shape.reduction.settings(self.image)], self.rows)

    def _each_entry(self) -> Iterator[tuple[int, int]]:
        return chain(self._row_entries(), self._other_entries())

    @cached_property
    def entries(self) -> dict[int, int]:
        """Returns the data of each address in use."""
        return dict(self._each_entry())

    @property
    def readable(self) -> Sequence[int]:
        """Returns the addresses that hold data."""
        return range(self.shape.addresses)

    def each_command(self) -> Iterator[Command]:
        """Yields the same as `commands`, but keeps only one row's word in memory at a time."""
        if self.shape.programmable:
            yield Command(Op.CLEAR)
            for entries in (self._other_entries(), self._row_entries()):
                yield from (Command(Op.WRITE, address, data) for address, data in entries)

    @cached_property
    def image_number(self) -> int:
        """Names the image by what can be read back, so that a driver can tell whether hardware holds it.

        It is the sum of a CRC-32 for each address in use, over the address and the words of its data. Where
        a whole entry can lie in any of several slots, 0 stands for the address.
        """
        shape = self.shape
        address_mask = 0 if shape.stores_whole_entries else 2**32 - 1
        size = 4 + 4 * shape.data_words
        records = ((data << 32 | address & address_mask) for address, data in self._each_entry())
        return sum(zlib.crc32(record.to_bytes(size, "little")) for record in records) % 2**32

    @cached_property
    def checksum(self) -> int:
        return digest([self.shape.identity, [(a, hex(data)) for a, data in self.entries.items()]])

"""Turns the frames of a capture into batches of queries."""

import logging
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from tcamgen.design.design import Design
from tcamgen.encodings.errors import about

from ..queries.inputs import Batch, GappedBatch, Input, bits_array, filled, inputs_of
from ..rules.classbench import CLASSBENCH
from ..text.notes import Notes
from .captures import opened
from .fields import Source, source_for
from .frames import Frame, read_frames
from .protocols import values_of

log = logging.getLogger("tcamgen")

_BATCH = 4096


def _sources(inputs: list[Input], path: Path) -> list[Source]:
    sources = []
    for each in inputs:
        with about(f"the field {each.name!r}"):
            sources.append(source_for(each.name, each.codec.type))
        if sources[-1].is_guess:
            log.info("%s: the field %r is taken to mean `%s`", path, each.name, sources[-1].name)
        if sources[-1].name == "proto" and "next" in each.name.lower():
            said = "gets the protocol after any extension headers; `ipv6_next_header` would get the first"
            log.info("%s: the field %r %s", path, each.name, said)
    if [each.name for each in inputs] == list(CLASSBENCH):
        log.info(
            "%s: `flags` gets TCP's flags in its lowest bits, and ClassBench's rules test higher ones", path
        )
    return sources


class _Queries:
    def __init__(self, design: Design, path: Path) -> None:
        self._design = design
        self._inputs = inputs_of(design)
        self._sources = _sources(self._inputs, path)
        self.frames = 0
        self.lacking: Counter[str] = Counter()  # It counts each frame under the first field that it lacks.
        self.first_gap = 0

    def _query(self, frame: Frame) -> list[int] | None:
        self.frames += 1
        with about(f"frame {self.frames:,}"):
            values = values_of(frame)
            taken = [source.take(values) for source in self._sources]
            if None in taken:
                self.lacking[self._inputs[taken.index(None)].name] += 1
                self.first_gap = self.first_gap or self.frames
                return None
            query = []
            for each, value in zip(self._inputs, taken):
                with about(f"the field {each.name!r}"):
                    query.append(each.of_value(value))
            return query

    def batch(self, frames: list[Frame]) -> GappedBatch:
        every = list(map(self._query, frames))
        whole = [query for query in every if query is not None]
        columns = [
            bits_array([query[k] for query in whole], each.codec.type.bits)
            for k, each in enumerate(self._inputs)
        ]
        return GappedBatch(filled(self._design, columns, len(whole)), [query is not None for query in every])


def read_capture(design: Design, path: Path) -> Iterator[Batch]:
    with about(path), opened(path) as file:
        frames = read_frames(file, Notes(path))
        queries = _Queries(design, path)
        yield from map(queries.batch, iter(lambda: list(islice(frames, _BATCH)), []))
    if queries.lacking:
        counts = ", ".join(f"{count:,} lack {name!r}" for name, count in queries.lacking.items())
        log.warning(
            "%s: %s of %s frames get no result, of which the first is frame %s: %s",
            path, f"{queries.lacking.total():,}", f"{queries.frames:,}", f"{queries.first_gap:,}", counts,
        )  # fmt: skip

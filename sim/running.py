"""Inputs in, columns of results out."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tcamgen.design.design import Design
from tcamgen.design.stored.folder import StrPath, load
from tcamgen.design.stored.verilog_text import is_preloaded
from tcamgen.readers.queries.files import read_inputs
from tcamgen.readers.queries.inputs import Batch
from tcamgen.readers.queries.values import from_values

from .golden import golden_of
from .reducers import Answers
from .results import Columns, no_answers, pack_queries, to_columns, unpack_results


def batches_of(design: Design, inputs: Any) -> Iterator[Batch]:
    if isinstance(inputs, str | os.PathLike):
        yield from read_inputs(design, Path(inputs))
    elif len((batch := from_values(design, inputs))[0]):
        yield batch


def in_parts(design: Design, inputs: Any, answer: Callable[[Batch], Answers]) -> Iterator[Columns]:
    """The results batch by batch. Even no input gives one part, which names the columns."""
    empty = True
    for batch in batches_of(design, inputs):
        yield to_columns(design, answer(batch))
        empty = False
    if empty:
        yield to_columns(design, no_answers(design.shape))


def joined(parts: Iterator[Columns]) -> Columns:
    columns = next(parts)
    for part in parts:
        for name, values in part.items():
            columns[name] += values
    return columns


def run(design: Design, inputs: Any) -> Columns:
    """The golden model's results, as the columns that `tcamgen run` prints.

    `inputs` is a file, an array, a data frame or a list of rows. None stands for no match.
    """
    return joined(in_parts(design, inputs, golden_of(design)))


def run_rtl(
    folder: StrPath, inputs: Any, *, simulator: str | None = None, waves: StrPath | None = None
) -> Columns:
    """The same from a folder's Verilog, preloaded or programmed through its own ports. `waves` gets a VCD."""
    from .rtl import simulate, verilog_path

    design = load(folder)
    shape, source = design.shape, verilog_path(design, Path(folder))
    queries = [query for batch in batches_of(design, inputs) for query in pack_queries(shape, batch)]
    if not queries:
        return to_columns(design, no_answers(shape))
    commands = [] if is_preloaded(design, Path(folder)) else design.commands()
    steps, vcd = [(commands, queries)], Path(waves) if waves else None
    (results,) = simulate(design, [source], steps, simulator=simulator, waves=vcd)
    return to_columns(design, unpack_results(shape, results))

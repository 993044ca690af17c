"""Reads queries in batches from whatever a user gives."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tcamgen.design.design import Design
from tcamgen.encodings.errors import about

from ..packets.captures import is_capture
from .files import read_inputs
from .inputs import Batch
from .sparse import dense_blocks, is_sparse, is_sparse_file, load_sparse
from .values import from_values


def batches_of(design: Design, inputs: Any) -> Iterator[Batch]:
    if isinstance(inputs, str | os.PathLike) and is_sparse_file(Path(inputs)):
        matrix = load_sparse(Path(inputs))
        with about(inputs):
            yield from batches_of(design, matrix)
    elif isinstance(inputs, str | os.PathLike) and is_capture(Path(inputs)):
        from ..packets.queries import read_capture

        yield from read_capture(design, Path(inputs))
    elif isinstance(inputs, str | os.PathLike):
        yield from read_inputs(design, Path(inputs))
    elif is_sparse(inputs):
        for block in dense_blocks(inputs, design.image.reading):
            yield from_values(design, block)
    else:
        batch = from_values(design, inputs)
        if len(batch[0]):
            yield batch

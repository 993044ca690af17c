"""Queries from whatever a user gives."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tcamgen.design.design import Design

from .files import read_inputs
from .inputs import Batch
from .values import from_values


def batches_of(design: Design, inputs: Any) -> Iterator[Batch]:
    if isinstance(inputs, str | os.PathLike):
        yield from read_inputs(design, Path(inputs))
    elif len((batch := from_values(design, inputs))[0]):
        yield batch

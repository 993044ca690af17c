"""Holds the golden model of indexed storage. It knows the memories, and nothing about the table."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.readers.queries.inputs import Batch

from ..reducers import Answers, result_parts
from .compact_forests import look_up_symmetric, walk_compact
from .forests import walk_forest
from .keys import search_hashed, search_quotients
from .memories import Arrays
from .ranges import search_ranges, search_routes
from .search_trees import search_trees

_WALKS: dict[str, Callable[[Arrays, Any, Batch], Answers]] = {
    "ranges": search_ranges, "pages": search_trees, "hashed": search_hashed,
    "routes": search_routes, "quotients": search_quotients, "learning": search_hashed,
    "loops": walk_forest, "levels": walk_forest, "threads": walk_compact, "symmetric": look_up_symmetric,
}  # fmt: skip
_CHUNK = 2**13  # This many queries are answered at once.


class IndexedGolden:
    def __init__(self, design: IndexedDesign) -> None:
        self._shape = design.shape
        self._arrays = Arrays(design)

    def __call__(self, batch: Batch) -> Answers:
        index = self._shape.index
        parts = [
            _WALKS[index.use](self._arrays, index, [column[k : k + _CHUNK] for column in batch])
            for k in range(0, len(batch[0]), _CHUNK)
        ]
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return result_parts(self._shape, joined)

"""Holds the banks as NumPy arrays, and searches through their levels."""

import numpy as np

from tcamgen.design.indexed.banks import bits_for
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.search import level_name, level_sizes
from tcamgen.readers.queries.inputs import Batch
from tcamgen.readers.queries.keys import sortable_keys

Parts = dict[str, np.ndarray]  # It has each part of some words.


def whole(values: object, bits: int) -> np.ndarray:
    """Returns signed 64-bit integers, or else Python's own, so that any two compare and add exactly."""
    return np.asarray(values).astype(np.int64 if bits < 63 else object)


class Arrays:
    def __init__(self, design: IndexedDesign) -> None:
        self.shape = design.shape
        self._memories = design.image.memories
        self._words: dict[str, np.ndarray] = {}
        self._parts: dict[str, Parts] = {}

    def words(self, bank: str) -> np.ndarray:
        if bank not in self._words:
            self._words[bank] = np.array(self._memories[bank], object)
        return self._words[bank]

    def __getitem__(self, bank: str) -> Parts:
        if bank not in self._parts:
            layout = self.shape.banks[bank].layout
            words = np.array(self._memories[bank], object)
            self._parts[bank] = {
                name: whole((words >> layout.starts[name]) & ((1 << bits) - 1), bits)
                for name, bits in layout.widths.items()
            }
        return self._parts[bank]

    def at(self, bank: str, index: np.ndarray) -> Parts:
        return {name: values[index] for name, values in self[bank].items()}

    def keys(self, batch: Batch) -> np.ndarray:
        """Returns one row of keys for each field."""
        widest = max(codec.type.bits for codec in self.shape.codecs)
        return np.array(
            [whole(sortable_keys(c.type, raw), widest) for c, raw in zip(self.shape.codecs, batch)]
        )

    def descend(self, search: str, pages: int, keys: np.ndarray, above: int = 0) -> np.ndarray:
        """Returns the page of each query. `above` has the upper bits of each level's address."""
        page = np.zeros(keys.shape[1], np.int64)
        queries = np.arange(keys.shape[1])
        for level, size in enumerate(level_sizes(pages)):
            name = level_name(search, level)
            exists = page < size
            node = self.at(name, above << bits_for(size) | page * exists)
            every = (1 << self.shape.banks[name].layout.widths["cut"]) - 1
            page = 2 * page + (exists & (keys[node["field"], queries] > every - node["cut"]))
        return page

"""One field: a search, and the answer of the range that it ends in."""

from amaranth import Value

from tcamgen.design.indexed.ranges import ANSWERS, SEARCH

from ..arrays.keys import sortable
from ..pipeline import Staged, Taps
from .lookup import Lookup
from .search import descend


class RangeLookup(Lookup):
    def answer(self, query: Value) -> dict[str, Staged]:
        key = self.pipe.register(Staged(sortable(query, self.shape.codecs[0].type)), "key")
        ranges = self.shape.banks[ANSWERS].depth
        place = descend(self.banks, SEARCH, ranges, [Taps(self.pipe, key, "key")], key.stage)
        return self.found(self.banks.read(ANSWERS, place))

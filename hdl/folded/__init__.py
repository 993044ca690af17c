"""Builds the folded array, which answers a query in turns. compiler/dense/folded/ plans it."""

from collections.abc import Callable

from ..pipeline import Staged
from ..reducers import sums
from . import matches
from .array import FoldedArray

FOLDED_REDUCERS: dict[str, Callable[[FoldedArray, Staged], dict[str, Staged]]] = {
    "matches": matches.reduce,
    "sums": sums.reduce,
}

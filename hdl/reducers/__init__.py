"""Lists the reducers, which turn a storage's match lines into a result. Each has a file of its name."""

from collections.abc import Callable

from ..arrays.storage import Storage
from ..pipeline import Staged
from . import matches, sums

Reducer = Callable[[Storage, Staged], dict[str, Staged]]
"""Takes the query, and returns each part in `Shape.result_bits` at whichever stage it is ready."""

REDUCERS: dict[str, Reducer] = {"matches": matches.reduce, "sums": sums.reduce}

"""From a storage to the parts of a result. Each reduction has a file of its name, and is listed here."""

from collections.abc import Callable

from ..arrays.storage import Storage
from ..pipeline import Staged
from . import matches, sums

Reducer = Callable[[Storage, Staged], dict[str, Staged]]
"""Given the query, it gives each part in `Shape.result_bits`, at whatever stage that is ready."""

REDUCERS: dict[str, Reducer] = {"matches": matches.reduce, "sums": sums.reduce}

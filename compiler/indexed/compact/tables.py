"""Chooses the compact index for a rule table or a core."""

from collections.abc import Sequence
from dataclasses import replace

from tcamgen.design.image import Row
from tcamgen.design.indexed.compact.routes import Routes
from tcamgen.design.indexed.shape import IndexedShape

from ..indexer import Indexer
from ..pages import PageIndexer
from ..tables import are_exact_keys, needs_masks
from .keys import QuotientIndexer
from .routes import RouteIndexer, route_fields


def compact_indexer(
    sketch: IndexedShape, rows: Sequence[Row], methods: Sequence[str], is_list: bool
) -> Indexer:
    if not is_list and are_exact_keys(sketch, rows, methods):
        return QuotientIndexer(sketch, rows)
    fields = None if needs_masks(rows, methods) else route_fields(sketch, rows, methods)
    if fields is None:
        return PageIndexer(sketch, rows)
    return RouteIndexer(replace(sketch, index=Routes(fields, 1, 1, 0)), rows)

"""Chooses the index for a rule table or a core, and finds the indexer of hardware that exists."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tcamgen.design.conditions import has_masks
from tcamgen.design.image import Row
from tcamgen.design.indexed.ranges.routes import Routes
from tcamgen.design.indexed.shape import IndexedShape

from .common.indexer import Indexer
from .keys.hashed import HashIndexer, exact_key
from .keys.quotients import QuotientIndexer
from .ranges.ranges import RangeIndexer
from .ranges.routes import RouteIndexer, route_fields
from .search_trees.trees import SearchTreeIndexer

INDEXERS: dict[str, type[Indexer]] = {
    "ranges": RangeIndexer, "pages": SearchTreeIndexer, "hashed": HashIndexer,
    "routes": RouteIndexer, "quotients": HashIndexer, "learning": HashIndexer,
}  # fmt: skip

# It takes a sketch, the rows, what `--match` says of each field, and whether the file is a bare list.
Chooser = Callable[[IndexedShape, Sequence[Row], Sequence[str], bool], Indexer]


def _are_exact_keys(sketch: IndexedShape, rows: Sequence[Row], methods: Sequence[str]) -> bool:
    return not any(methods) and all(exact_key(sketch, row) is not None for row in rows)


def _needs_masks(rows: Sequence[Row], methods: Sequence[str]) -> bool:
    return bool({"bits", "mixed"} & set(methods)) or has_masks([a for row in rows for _, a in row.tests])


def indexed_indexer(
    sketch: IndexedShape, rows: Sequence[Row], methods: Sequence[str], is_list: bool
) -> Indexer:
    if not is_list and _are_exact_keys(sketch, rows, methods):
        return HashIndexer(sketch, rows)
    has_one_key = len(methods) == 1 and not _needs_masks(rows, methods)
    return RangeIndexer(sketch, rows) if has_one_key else SearchTreeIndexer(sketch, rows)


def compact_indexer(
    sketch: IndexedShape, rows: Sequence[Row], methods: Sequence[str], is_list: bool
) -> Indexer:
    if not is_list and _are_exact_keys(sketch, rows, methods):
        return QuotientIndexer(sketch, rows)
    fields = None if _needs_masks(rows, methods) else route_fields(sketch, rows, methods)
    if fields is None:
        return SearchTreeIndexer(sketch, rows)
    return RouteIndexer(replace(sketch, index=Routes(fields, 1, 1, 0)), rows)

"""Finds options with which the search trees would hold a table that they refuse. Each is tried first."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NoReturn

from tcamgen.design import limits
from tcamgen.design.image import Row
from tcamgen.design.indexed.design import IndexedDesign
from tcamgen.design.indexed.search_trees.terms import Form
from tcamgen.design.indexed.shape import IndexedShape
from tcamgen.design.room import Room, Shortfall, match_option, refuse_any
from tcamgen.design.table import Table
from tcamgen.encodings.errors import InputError

from .store import search_trees_of
from .trees import SearchTreeIndexer

log = logging.getLogger("tcamgen")

_MOST_EXPANSION = 1.1  # A field is to blame if its form makes this many times the terms that it must.
_METHOD_OF_KIND = {"mask": "bits", "range": "series", "mixed": "mixed"}
_MORE_ROOM = (1, 2, 4)


def warn_of_open_columns(shape: IndexedShape, table: Table, source: str, methods: Sequence[str]) -> None:
    """With room for rules, the form of a field that no rule tests yet is only a guess."""
    for name, column, form, method in zip(table.names, table.columns, search_trees_of(shape).forms, methods):
        if form.kind != "none" and not method and all(accept.is_everything for accept in column):
            unfit = "masks or ranges" if form.kind == "prefix" else "masks"
            log.warning(
                "%s: no rule tests %r, so the hardware holds it as a %s; for later rules with %s there, "
                "compile with %s", source, name, form.kind, unfit, match_option(name, "mixed"),
            )  # fmt: skip


def _expanding_fields(shape: IndexedShape, rows: Sequence[Row]) -> Iterator[int]:
    for field, form in enumerate(search_trees_of(shape).forms):
        accepts = [dict(row.tests).get(field) for row in rows]
        counts = [
            sum(len(each.terms(accept) or ()) if accept else 1 for accept in accepts)
            for each in (form, Form("mixed"))
        ]
        if counts[0] > _MOST_EXPANSION * counts[1]:
            yield field


def _would_fit(old: IndexedDesign, rows: Sequence[Row], rules: int, methods: Sequence[str]) -> bool:
    sketch = replace(old.shape, rows=rules)
    alternatives = min(form.alternatives for form in search_trees_of(sketch).forms)
    try:
        index = SearchTreeIndexer(sketch, list(old.ranked.values())).plan(
            Room(rules=rules, alternatives=alternatives), methods
        )
        SearchTreeIndexer(sketch, rows).fill(replace(sketch, index=index), range(len(rows)))
    except InputError:
        return False
    return True


def refuse_crowded(old: IndexedDesign, rows: Sequence[Row], cause: str) -> NoReturn:
    shape = old.shape
    expanding = list(_expanding_fields(shape, rows))
    methods = [
        "mixed" if field in expanding else _METHOD_OF_KIND.get(form.kind, "")
        for field, form in enumerate(search_trees_of(shape).forms)
    ]
    names = [shape.fields[field].name for field in expanding]
    forms = [
        Shortfall(match_option(name, "mixed"), f"{name!r} has conditions that each take several entries")
        for name in names
    ]
    for factor in _MORE_ROOM[not forms :]:
        rules = min(factor * shape.rows, limits.INDEXED_ROWS)
        if _would_fit(old, rows, rules, methods):
            refuse_any(forms + ([Shortfall("--max-rules", cause, rules)] if factor > 1 else []))
    causes = "; ".join([*(lack.cause for lack in forms), cause])
    raise InputError(
        f"does not fit: {causes}; compile this table itself, so that the trees are chosen for it"
    )

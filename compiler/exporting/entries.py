"""Turns a source into checked entries."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from tcamgen.design import limits
from tcamgen.design.conditions import Accept
from tcamgen.design.reading import SourceOptions
from tcamgen.design.table import Rules
from tcamgen.encodings.errors import InputError, about
from tcamgen.encodings.heuristic import WORK
from tcamgen.encodings.symbols import Scenario
from tcamgen.readers.feature_types import Features, feature_types, key_types
from tcamgen.readers.source import read_source, source_name

from ..models.table import field_names
from ..options import refuse_model_options, refuse_order, refuse_types
from .expanding import MOST_ROWS, within
from .fields import Coding, best_coding, bin_starts, check
from .p4 import p4_lines
from .sources import Outcome, Source, from_model, from_rules

_ALL_WORK = 6 * WORK  # The search takes this many steps over all fields.


def _field_document(name: str, coding: Coding, categories: tuple[Any, ...]) -> dict[str, Any]:
    """Describes one field for JSON. A float's keys beyond the infinities are NaN."""
    type_ = coding.type
    table = coding.table
    first = type_.size - type_.missing
    spans = [(max(low, first), min(high, type_.missing - 1), word) for low, high, word in table]
    codes = [
        {"low": type_.value(low), "high": type_.value(high), "word": word}
        for low, high, word in spans
        if low <= high
    ]
    found = {"name": name, "codes": codes, "bits": list(coding.bits)}
    if table and type_.is_float:
        found["missing"] = table[-1][2]
    if categories:
        found["categories"] = list(categories)
    return found


def _compact(value: Any) -> str:
    """Writes JSON on one line. JSON has no infinity, but its readers turn 1e999 into one."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {_compact(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_compact, value)) + "]"
    return json.dumps(value).replace("Infinity", "1e999") if isinstance(value, float) else json.dumps(value)


@dataclass(frozen=True)
class Entries:
    """`document()` is what `tcamgen export` prints as JSON, and `p4()` its `table_add` lines."""

    _source: Source
    _codings: list[Coding]
    _scenario: Scenario

    @property
    def cells(self) -> int:
        return sum(coding.cells for coding in self._codings)

    def _words(self) -> Iterator[tuple[list[Any], Outcome]]:
        """Yields, for each rule, the words of each field."""
        anything = [Accept.everything(coding.type.size) for coding in self._codings]
        for row, outcome in zip(self._source.table.rows, self._source.outcomes):
            yield [coding.words[row.get(k, anything[k])] for k, coding in enumerate(self._codings)], outcome

    def _rows(self) -> Iterator[tuple[tuple[str, ...], Outcome]]:
        return ((parts, outcome) for words, outcome in self._words() for parts in product(*words))

    @property
    def rows(self) -> int:
        return sum(prod(map(len, words)) for words, _ in self._words())

    def document(self) -> dict[str, Any]:
        source = self._source
        fields = map(
            _field_document, source.table.names, self._codings, source.categories or [()] * len(self._codings)
        )
        rows = [{"word": "".join(parts), **outcome.members} for parts, outcome in self._rows()]
        return {"cells": self.cells, **source.members, "fields": list(fields), "rows": rows}

    def p4(self) -> str:
        refuse_other_than_tcam(self._scenario)
        return "".join(f"{line}\n" for line in p4_lines(self._source, self._codings, self._rows()))

    # The members from here on are for tcamgen's own packages.

    def json(self) -> str:
        """Returns the document with one line for each field and each row."""
        document = self.document()
        lists = {
            key: ",\n".join(f"  {_compact(each)}" for each in document.pop(key)) for key in ("fields", "rows")
        }
        return (
            _compact(document)[:-1]
            + "".join(f',\n "{key}": [\n{text}\n ]' for key, text in lists.items())
            + "}\n"
        )

    def summary(self) -> list[str]:
        table = self._source.table
        codings = self._codings
        columns = list(zip(table.types, table.columns))
        thermometer = sum(
            len(bin_starts(type_, column)) - 1 if all(a.as_ranges for a in column) else type_.bits
            for type_, column in columns
        )
        prefixes = sum(prod(len(accept.as_patterns) for accept in row.values()) for row in table.rows)
        return [
            f"{self.rows:,} rows of {self.cells:,} cells, and {sum(len(c.table) for c in codings):,} "
            "entries in code tables",
            f"the lower bound, with a row for each rule, is {sum(c.lower_bound for c in codings):,} cells",
            f"the thermometer code would take {len(table.rows):,} rows of {thermometer:,} cells, and prefix "
            f"expansion {prefixes:,} rows of {sum(type_.bits for type_ in table.types):,}",
        ]


def refuse_other_than_tcam(scenario: Scenario) -> None:
    if scenario.inputs != "binary" or scenario.states == "reject":
        raise InputError(
            "a P4 switch has binary inputs and no reject state; --format json takes any scenario"
        )


def _codings(source: Source, scenario: Scenario, most: int | None) -> list[Coding]:
    table = source.table
    codings = []
    sizes = [len(column) for column in table.columns]
    works = [min(_ALL_WORK * size // sum(sizes), WORK) for size in sizes]
    for name, type_, column, work in zip(table.names, table.types, table.columns, works):
        with about(repr(name)):
            codings.append(best_coding(type_, column, scenario, work))
    if most is not None and sum(coding.cells for coding in codings) > most:
        narrower = within(table, codings, scenario, works, most)
        codings = [replace(new, lower_bound=old.lower_bound) for new, old in zip(narrower, codings)]
    for coding, column in zip(codings, table.columns):
        check(coding, column, scenario)
    return codings


def export(
    source: object,
    *,
    inputs: str = "binary",
    states: str = "ternary",
    max_cells: int | None = None,
    features: Features | None = None,
    order: str | None = None,
    missing: float | None = None,
    all_trees: bool = False,
) -> Entries:
    """Returns a rule table or a tree model as entries for a plain CAM. `source` is as for `compile`."""
    scenario = Scenario(inputs, states)
    options = SourceOptions(missing=missing, all_trees=all_trees, order=order)
    parsed = read_source(source, options, limits.ROWS, partial(key_types, features))
    name = source_name(source)
    types = (
        ()
        if isinstance(parsed, Rules)
        else feature_types(features or "float32", field_names(parsed, parsed.features))
    )
    with about(name):
        if isinstance(parsed, Rules):
            refuse_model_options(options, None)
            refuse_types(parsed, features)
            rows = from_rules(parsed, name)
        else:
            refuse_order(options)
            rows = from_model(parsed, types)
        if not rows.outcomes:
            raise InputError("it has no rule that can match")
        entries = Entries(rows, _codings(rows, scenario, max_cells), scenario)
        limits.check("rows", entries.rows, MOST_ROWS)
    return entries

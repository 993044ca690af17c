"""Turns rules into entries. An entry is a compact word for one box of keys. Most rules make only one."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from tcamgen.design import limits
from tcamgen.design.conditions import Accept, has_masks, has_ranges
from tcamgen.design.indexed.search_trees.terms import Form, Term
from tcamgen.design.room import Room, Shortfall, match_option, refuse_any
from tcamgen.design.table import Table
from tcamgen.design.types import FieldType

_KIND_OF_METHOD = {"bits": "mask", "mixed": "mixed", "series": "range", "bins": "range", "sets": "range"}
_OTHER_BITS = 16  # An entry has about this many bits beside its terms.


class Entry(NamedTuple):
    rule: int  # This is the rule's position in the table.
    terms: int  # These are the lower parts of its word.
    lows: tuple[int, ...]
    stops: tuple[int, ...]  # Each is one more than the highest key of its field.


def _kind(column: list[Accept], type_: FieldType, room: Room, method: str) -> str:
    """Chooses the kind of term. With room for rules, a field that is not an address can hold ranges."""
    masks = has_masks(column)
    ranges = has_ranges(column)
    if method:
        return "mixed" if masks and method != "bits" else _KIND_OF_METHOD[method]
    if masks:
        return "mixed" if ranges else "mask"
    if ranges or (room.rules and not type_.is_address):
        return "range"
    return "prefix" if room.rules or not all(accept.is_everything for accept in column) else "none"


def choose_forms(table: Table, room: Room, methods: Sequence[str]) -> tuple[Form, ...]:
    """A field gets more alternatives where that saves more bits in entries than it adds to each."""
    kinds = [
        _kind(column, type_, room, method)
        for column, type_, method in zip(table.columns, table.types, methods)
    ]
    counts = [
        {a: len(Form(kind).terms(a) or ()) for a in column} for kind, column in zip(kinds, table.columns)
    ]
    needs = [{k: counts[k][a] for k, a in row.items() if counts[k][a] > 1} for row in table.rows]
    several = [row for row in needs if row]
    plain = len(needs) - len(several)
    widths = [Form(kind).layout(type_.bits).bits for kind, type_ in zip(kinds, table.types)]

    def total_bits(alternatives: list[int]) -> int:
        entries = plain + sum(prod(-(-n // alternatives[k]) for k, n in row.items()) for row in several)
        return entries * (_OTHER_BITS + sum(n * width for n, width in zip(alternatives, widths)))

    best = [max(room.alternatives, 1)] * len(kinds)
    steps = {(k, min(n, limits.ALTERNATIVES)) for row in several for k, n in row.items()}
    while True:
        options = [[*best[:k], n, *best[k + 1 :]] for k, n in sorted(steps) if n > best[k]]
        wider = min(options, key=total_bits, default=None)
        if wider is None or total_bits(wider) > 0.8 * total_bits(best):
            break
        best = wider
    return tuple(map(Form, kinds, best))


def entries_of(table: Table, forms: Sequence[Form], rules: Sequence[int]) -> Iterator[Entry]:
    """Yields the entries of these rules. A rule makes one for each choice among its fields' terms."""
    starts = [0]
    for form, type_ in zip(forms, table.types):
        starts.append(starts[-1] + form.alternatives * form.layout(type_.bits).bits)

    @cache
    def choices(field: int, accept: Accept | None) -> list[tuple[int, int, int]]:
        form = forms[field]
        type_ = table.types[field]
        name = table.names[field]
        terms = form.terms(accept) if accept else [Term(0, type_.size - 1)]
        if terms is None:
            method, cause = ("mixed", "a mask") if accept and accept.patterns else ("series", "a condition")
            refuse_any(
                [Shortfall(match_option(name, method), f"{name!r} has {cause} that the hardware cannot hold")]
            )
        assert terms
        parts = [terms[k : k + form.alternatives] for k in range(0, len(terms), form.alternatives)]
        return [
            (form.pack(part, type_.bits) << starts[field], min(part).low, max(t.high for t in part) + 1)
            for part in parts
        ]

    each = [[choices(k, table.rows[rule].get(k)) for k in range(len(forms))] for rule in rules]
    total = sum(prod(map(len, fields)) for fields in each)
    limits.check("the entries that the rules' alternatives make", total, limits.INDEXED_ROWS, least=0)
    for rule, fields in zip(rules, each):
        for chosen in product(*fields):
            words, lows, stops = zip(*chosen)
            yield Entry(rule, sum(words), lows, stops)

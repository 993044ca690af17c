"""Chooses how each field of a Table is matched, and turns its rows into state words."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace

from tcamgen.encodings._encoding import holds
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.families import _build
from tcamgen.encodings.series import encode_series

from . import _limits
from ._cost import field_cost
from ._design import bins_of, join_states
from ._field import Codec, Field
from ._shape import Hardware, Shape
from ._table import Accept, Table
from ._types import FLOAT_MISSING, FieldType

MATCHES = ("bits", "bins", "sets", "series", "mixed")


@dataclass(frozen=True, kw_only=True)
class Room:
    """What to reserve beyond the source's needs, so that later ones fit the same hardware."""

    rules: int = 0
    trees: int = 0
    leaves: int = 0
    bins: int = 0
    features: int = 0
    alternatives: int = 0
    action_bits: int = 0
    score_bits: int = 0

    def __post_init__(self) -> None:
        most = {
            "rules": _limits.ROWS, "trees": _limits.TREES, "leaves": _limits.ROWS,
            "bins": _limits.BINS, "features": _limits.FIELDS,
            "alternatives": _limits.ALTERNATIVES, "action_bits": 64, "score_bits": 52,
        }  # fmt: skip
        for name, limit in most.items():
            _limits.check(f"the room for {name.replace('_', ' ')}", getattr(self, name), limit, 0)


class Shortfalls:
    """Collects all that keeps a source out of some hardware, so that one message names it."""

    def __init__(self) -> None:
        self._causes: dict[str, tuple[int, str]] = {}

    def add(self, option: str, cause: str, value: int = 0) -> None:
        if value >= self._causes.get(option, (0, ""))[0]:
            self._causes[option] = (value, cause)

    def need(self, what: str, needed: int, present: int, option: str) -> None:
        if needed > present:
            self.add(option, f"it needs {needed:,} {what}, and the hardware has {present:,}", needed)

    def check(self) -> None:
        if self._causes:
            causes = "; ".join(cause for _, cause in self._causes.values())
            options = (f"{option} {n}" if n else option for option, (n, _) in self._causes.items())
            raise InputError(f"does not fit: {causes}; compile with {' '.join(options)}")


def _cuts(type_: FieldType, column: list[Accept]) -> tuple[int, ...] | None:
    edges: set[int] = set()
    for accept in column:
        if accept.as_ranges is None:
            return None
        edges.update(accept.as_ranges.edges)
    edges -= {0, type_.size}
    return tuple(sorted(edges | {FLOAT_MISSING} if edges and type_.is_float else edges))


def _bins(column: list[Accept], cuts: tuple[int, ...]) -> dict[Accept, Accept]:
    return {a: bins_of(a.as_ranges, cuts) for a in column if a.as_ranges is not None}


def _candidate(
    match: str, name: str, type_: FieldType, column: list[Accept], hardware: Hardware, room: Room
) -> Field:
    """The field that matches this column in the given way."""
    if match in ("bins", "sets"):
        if (cuts := _cuts(type_, column)) is None:
            raise InputError("a mask scatters its values over too many bins")
        q = max(len(cuts) + 1, room.bins)
        _limits.check("its bins", q, _limits.BINS)
        family = "interval+missing" if type_.is_float else "interval"
        if match == "sets" or not all(holds(family, b.ranges) for b in _bins(column, cuts).values()):
            family = "any"
        construction = _build(family, q, hardware.scenario).construction if q > 1 else ""
        return Field(name, type_.name, "bins", q, family, construction)
    field = Field(name, type_.name, "bits")
    if match != "bits":
        series = encode_series("interval", type_.size, hardware.scenario, binary_digits=True)
        field = Field(name, type_.name, match, type_.size, "interval", radices=series.radices)
    needs = list(map(Codec(field, hardware.scenario).alternatives_for, column))
    if None in needs:
        why = "binary states have no don't-care" if match != "series" else "a mask is no range"
        raise InputError(why)
    return replace(field, alternatives=max(*filter(None, needs), room.alternatives, 1))


def _masks_and_ranges(column: list[Accept]) -> tuple[bool, bool]:
    """Whether the column has a mask that is no prefix, and a range that is none."""
    masks = any(accept.patterns for accept in column)
    return masks, any(len(accept.as_patterns) > len(accept.corners) for accept in column)


def _roomy_ways(type_: FieldType, column: list[Accept]) -> tuple[str, ...]:
    """For a table that will change: no cuts, which would renumber the bins of every row, and
    ranges wherever a user is likely to write one."""
    masks, ranges = _masks_and_ranges(column)
    if ranges:
        return ("mixed",) if masks else ("series",)
    return ("bits", "series") if masks or type_.is_address else ("series",)


def _ways(kind: str, type_: FieldType, column: list[Accept], room: Room, wanted: str) -> tuple[str, ...]:
    """The ways among which the cheapest is taken. `wanted` is what was asked for all fields."""
    tested = not all(accept.is_everything for accept in column)
    if wanted == "series" and kind == "rules":
        plain = all(len(accept.as_patterns) <= 1 for accept in column)
        return ("bits", "series") if plain and not room.rules else _roomy_ways(type_, column)
    if wanted and (tested or room.bins or kind == "rules"):
        return (wanted,)
    if kind == "model" or room.bins:
        return ("bins",) if kind == "model" else ("bins", "bits", "mixed")
    return _roomy_ways(type_, column) if room.rules else ("bits", "series", "mixed", "bins")


def choose_fields(
    kind: str, table: Table, hardware: Hardware, room: Room, match: Mapping[str, str]
) -> tuple[Field, ...]:
    """For each field the way that `match` names, or else the cheapest. `*` names all others."""
    known = {name.casefold() for name in table.names} | {"*"}
    for name, way in match.items():
        _limits.choose(f"the way to match {name!r}", way, MATCHES)
        if name.casefold() not in known:
            raise InputError(f"--match names {name!r}, which is no field")
    forced = {name.casefold(): way for name, way in match.items()}
    rows, fields = max(len(table.rows), room.rules), []
    for name, type_, column in zip(table.names, table.types, table.columns):
        named = forced.get(name.casefold())
        options, reasons = [], []
        for way in (named,) if named else _ways(kind, type_, column, room, forced.get("*", "")):
            try:
                options.append(_candidate(way, name, type_, column, hardware, room))
            except InputError as error:
                reasons.append(f"as {way}: {error}")
        if not options:
            raise InputError(f"{name!r} cannot be matched {'; '.join(reasons)}")
        if len(options) > 1:
            options.sort(key=lambda f: field_cost(Codec(f, hardware.scenario), rows, hardware))
        fields.append(options[0])
    return tuple(fields)


def _match_option(name: str, way: str) -> str:
    return "--match " + shlex.quote(f"{name}={way}")


def _check_bins(codec: Codec, name: str, column: list[Accept], lacks: Shortfalls) -> None:
    if (cuts := _cuts(codec.type, column)) is None:
        lacks.add(_match_option(name, "mixed"), f"{name!r} has a mask that is too fine for bins")
        return
    lacks.need(f"bins for {name!r}", len(cuts) + 1, codec.field.q, "--max-bins")
    if not all(holds(codec.field.family, bins.ranges) for bins in _bins(column, cuts).values()):
        lacks.add(_match_option(name, "sets"), f"{name!r} is tested against a set that is no range")


def _check_alternatives(codec: Codec, name: str, column: list[Accept], lacks: Shortfalls) -> None:
    field, needs = codec.field, list(map(codec.alternatives_for, column))
    if None not in needs and max(filter(None, needs)) <= field.alternatives:
        return
    masks, ranges = _masks_and_ranges(column)
    if None in needs or {"bits": ranges, "series": masks}.get(field.method):
        cause = f"{name!r} is matched as {field.method}, which cannot hold its new conditions"
        lacks.add(_match_option(name, "mixed" if masks else "series"), cause)
    most = max(len(accept.corners) for accept in column)
    lacks.need(f"alternatives for {name!r}", most, field.alternatives, "--alternatives")


def check_fields(table: Table, shape: Shape, lacks: Shortfalls) -> None:
    for codec, name, column in zip(shape.codecs, table.names, table.columns):
        check = _check_bins if codec.field.method == "bins" else _check_alternatives
        check(codec, name, column, lacks)


def encode_rows(
    table: Table, shape: Shape, old_cuts: tuple[tuple[int, ...], ...] = ()
) -> tuple[list[str], tuple[tuple[int, ...], ...]]:
    """Each row's word, and each field's cuts. The table has the shape's fields, and fits them."""
    all_cuts, states = [], []
    for k, (codec, column) in enumerate(zip(shape.codecs, table.columns)):
        cuts: tuple[int, ...] = ()
        keyed = {accept: accept for accept in column}
        if codec.field.method == "bins":
            cuts = _cuts(codec.type, column) or ()
            # Cuts that still serve stay, so that the rows that did not change keep their words.
            keep = old_cuts and set(cuts) <= set(old_cuts[k])
            cuts = old_cuts[k] if keep else (0,) * (codec.field.cuts - len(cuts)) + cuts
            keyed = _bins(column, cuts)
        rails = {accept: codec.encode(on_key) for accept, on_key in keyed.items()}
        untested = rails.get(Accept.everything(codec.type.size), 0)
        all_cuts.append(cuts)
        states.append([rails[row[k]] if k in row else untested for row in table.rows])
    return [join_states(shape, row) for row in zip(*states)], tuple(all_cuts)

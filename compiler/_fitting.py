"""Chooses how each field of a Table is matched, and turns its rows into state words."""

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


def too_small(what: str, needed: int, present: int, option: str) -> InputError:
    return InputError(
        f"does not fit: it needs {needed:,} {what}, and the hardware has {present:,}; "
        f"compile with {option} {needed}"
    )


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


def choose_fields(
    table: Table, hardware: Hardware, room: Room, match: Mapping[str, str], ways: tuple[str, ...]
) -> tuple[Field, ...]:
    """For each field the way that `match` names, or else the cheapest of `ways`.

    The name `*` stands for every field that has a range.
    """
    known = {name.casefold() for name in table.names} | {"*"}
    for name, way in match.items():
        _limits.choose(f"the way to match {name!r}", way, MATCHES)
        if name.casefold() not in known:
            raise InputError(f"--match names {name!r}, which is no field")
    forced = {name.casefold(): way for name, way in match.items()}
    rows, fields = max(len(table.rows), room.rules), []
    for name, type_, column in zip(table.names, table.types, table.columns):
        choices = ways
        if name.casefold() in forced:
            choices = (forced[name.casefold()],)
        elif "*" in forced:
            choices = _ways_for_all(forced["*"], column, ways)
        options, reasons = [], []
        for way in choices:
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


def _ways_for_all(way: str, column: list[Accept], ways: tuple[str, ...]) -> tuple[str, ...]:
    if way != "series":
        return (way,)
    if "bits" in ways and all(len(accept.as_patterns) <= 1 for accept in column):
        return ("bits", "series")
    if all(accept.is_everything for accept in column):
        return ways
    return ("series", "mixed") if any(accept.patterns for accept in column) else ("series",)


def _fit_bins(
    codec: Codec, name: str, column: list[Accept], old: tuple[int, ...]
) -> tuple[tuple[int, ...], dict[Accept, Accept]]:
    field, cuts = codec.field, _cuts(codec.type, column)
    if cuts is None:
        raise InputError(f"does not fit: {name!r} has a mask; compile with --match {name}=mixed")
    if len(cuts) > field.cuts:
        raise too_small(f"bins for {name!r}", len(cuts) + 1, field.q, "--max-bins")
    # Cuts that still serve stay, so that the rows that did not change keep their words.
    keep = len(old) == field.cuts and set(cuts) <= set(old)
    cuts = old if keep else (0,) * (field.cuts - len(cuts)) + cuts
    bins = _bins(column, cuts)
    if not codec.unused and not all(b.ranges in codec.encoding for b in bins.values()):
        raise InputError(
            f"does not fit: {name!r} is tested against a set that is no range; "
            f"compile with --match {name}=sets"
        )
    return cuts, bins


def _fit_alternatives(codec: Codec, name: str, column: list[Accept]) -> None:
    field, needs = codec.field, list(map(codec.alternatives_for, column))
    if None not in needs and (most := max(filter(None, needs))) <= field.alternatives:
        return
    masks = any(accept.patterns for accept in column)
    ranges = any(len(a.as_patterns) > len(a.corners) for a in column)
    if None in needs or (ranges if field.method == "bits" else masks and field.method == "series"):
        way = "mixed" if masks else "series"
        most = max(len(accept.corners) for accept in column)
        raise InputError(
            f"does not fit: {name!r} is matched as {field.method}, which cannot hold its new "
            f"conditions; compile with --match {name}={way}" + f" --alternatives {most}" * (most > 1)
        )
    raise too_small(f"alternatives for {name!r}", most, field.alternatives, "--alternatives")


def encode_rows(
    table: Table, shape: Shape, old_cuts: tuple[tuple[int, ...], ...] = ()
) -> tuple[list[str], tuple[tuple[int, ...], ...]]:
    """Each row's word, and each field's cuts. The table has the shape's fields."""
    all_cuts, states = [], []
    for k, (codec, name, column) in enumerate(zip(shape.codecs, table.names, table.columns)):
        cuts: tuple[int, ...] = ()
        if codec.field.method == "bins":
            cuts, keyed = _fit_bins(codec, name, column, old_cuts[k] if old_cuts else ())
        else:
            _fit_alternatives(codec, name, column)
            keyed = {accept: accept for accept in column}
        rails = {accept: codec.encode(on_key) for accept, on_key in keyed.items()}
        untested = rails.get(Accept.everything(codec.type.size), 0)
        all_cuts.append(cuts)
        states.append([rails[row[k]] if k in row else untested for row in table.rows])
    return [join_states(shape, row) for row in zip(*states)], tuple(all_cuts)

"""Chooses how each field of a Table is matched, and checks a later Table against that choice."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tcamgen.design import limits
from tcamgen.design.conditions import Accept
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.matching import WAYS, codec_for
from tcamgen.design.matching.codec import Cuts, Way
from tcamgen.design.room import Room, Shortfall
from tcamgen.design.shape import Shape
from tcamgen.design.table import Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError

from .cost import field_cost


@dataclass(frozen=True)
class Column:
    """What the choice of a way depends on. `wanted` is the way that was asked for all fields."""

    type: FieldType
    conditions: list[Accept]
    room: Room
    wanted: str


Shortlist = Callable[[Column], tuple[str, ...]]  # the ways among which the cheapest is taken


def _by_name(names: Sequence[str], match: Mapping[str, str]) -> dict[str, str]:
    known = {name.casefold() for name in names} | {"*"}
    for name, way in match.items():
        limits.choose(f"the way to match {name!r}", way, tuple(WAYS))
        if name.casefold() not in known:
            raise InputError(f"--match names {name!r}, which is no field")
    return {name.casefold(): way for name, way in match.items()}


def ways_asked(names: Sequence[str], match: Mapping[str, str]) -> list[str]:
    """What `match` says of each field, if anything."""
    forced = _by_name(names, match)
    return [forced.get(name.casefold(), forced.get("*", "")) for name in names]


def choose_fields(
    table: Table, hardware: Hardware, room: Room, match: Mapping[str, str], shortlist: Shortlist
) -> tuple[Field, ...]:
    """For each field the way that `match` names, or else the cheapest. `*` names all others."""
    forced = _by_name(table.names, match)
    rows, scenario, fields = max(len(table.rows), room.rules), hardware.scenario, []
    for name, type_, column in zip(table.names, table.types, table.columns):
        named = forced.get(name.casefold())
        options, reasons = [], []
        for way in (named,) if named else shortlist(Column(type_, column, room, forced.get("*", ""))):
            try:
                options.append(codec_for(WAYS[way].propose(name, type_, column, scenario, room), scenario))
            except InputError as error:
                reasons.append(f"as {way}: {error}")
        if not options:
            raise InputError(f"{name!r} cannot be matched {'; '.join(reasons)}")
        if len(options) > 1:
            options.sort(key=lambda codec: field_cost(codec, rows, hardware))
        fields.append(options[0].field)
    return tuple(fields)


def _ways(shape: Shape) -> Iterator[Way]:
    for codec in shape.codecs:
        if not isinstance(codec, Way):
            raise InputError(f"the hardware's field {codec.field.name!r} takes no conditions")
        yield codec


def field_shortfalls(table: Table, shape: Shape) -> list[Shortfall]:
    """The table has the shape's fields, in their order."""
    return [lack for way, column in zip(_ways(shape), table.columns) for lack in way.shortfalls(column)]


def cuts_for(table: Table, shape: Shape, old: tuple[Cuts, ...] = ()) -> tuple[Cuts, ...]:
    """Each field's cuts, for a table that fits."""
    columns = zip(_ways(shape), table.columns, old or [()] * len(shape.fields))
    return tuple(way.cuts_for(column, before) for way, column, before in columns)

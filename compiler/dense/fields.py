"""Chooses how each field of a Table is matched, and checks a later Table against that choice."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from tcamgen.design import limits
from tcamgen.design.conditions import Accept
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.matching import METHODS, codec_for
from tcamgen.design.matching.codec import Codec, Cuts, Method
from tcamgen.design.room import Room, Shortfall
from tcamgen.design.shape import Shape
from tcamgen.design.table import Table
from tcamgen.design.types import FieldType
from tcamgen.encodings.errors import InputError
from tcamgen.encodings.symbols import Scenario

from ..options import methods_by_field
from .cost import field_cost
from .folded.fields import folded_field_cost


@dataclass(frozen=True)
class FieldUse:
    """What the choice of a method depends on. `wanted` is the method asked for all fields."""

    type: FieldType
    conditions: list[Accept]
    room: Room
    wanted: str


Shortlist = Callable[[FieldUse], tuple[str, ...]]  # It names the methods among which the cheapest is taken.


def _proposals(name: str, column: FieldUse, methods: Sequence[str], scenario: Scenario) -> list[Codec]:
    """Returns the field in each of these methods that can hold it."""
    codecs = []
    reasons = []
    for method in methods:
        try:
            field = METHODS[method].propose(name, column.type, column.conditions, scenario, column.room)
            codecs.append(codec_for(field, scenario))
        except InputError as error:
            reasons.append(f"as {method}: {error}")
    if not codecs:
        raise InputError(f"{name!r} cannot be matched {'; '.join(reasons)}")
    return codecs


def choose_fields(
    table: Table, hardware: Hardware, room: Room, match: Mapping[str, str], shortlist: Shortlist
) -> tuple[Field, ...]:
    """Gives each field the method that `match` names, or else the cheapest. `*` names all other fields."""
    forced = methods_by_field(table.names, match)
    rows = max(len(table.rows), room.rules)

    @cache
    def cost(nameless: Field) -> float:
        """Wide fields are slow to price, and a table that has many of them has many alike."""
        codec = codec_for(nameless, hardware.scenario)
        if hardware.clocks > 1:
            return folded_field_cost(codec, rows, hardware.storage)
        return field_cost(codec, rows, hardware)

    fields = []
    rails = 0
    for name, type_, conditions in zip(table.names, table.types, table.columns):
        column = FieldUse(type_, conditions, room, forced.get("*", ""))
        named = forced.get(name.casefold())
        codecs = _proposals(name, column, (named,) if named else shortlist(column), hardware.scenario)
        if len(codecs) > 1:
            codecs.sort(key=lambda codec: cost(replace(codec.field, name="")))
        fields.append(codecs[0].field)
        rails += codecs[0].rails
        if rails > 2 * limits.CELLS:
            raise InputError(
                f"the cells of a row must be between 0 and {limits.CELLS:,}, and the fields up to {name!r} "
                "already take more"
            )
    return tuple(fields)


def _methods(shape: Shape) -> Iterator[Method]:
    for codec in shape.codecs:
        if not isinstance(codec, Method):
            raise InputError(f"the hardware's field {codec.field.name!r} takes no conditions")
        yield codec


def field_shortfalls(table: Table, shape: Shape) -> list[Shortfall]:
    """Returns why the table does not fit. It must have the shape's fields, in their order."""
    return [
        lack for method, column in zip(_methods(shape), table.columns) for lack in method.shortfalls(column)
    ]


def cuts_for(table: Table, shape: Shape, old: tuple[Cuts, ...] = ()) -> tuple[Cuts, ...]:
    """Returns each field's cuts, for a table that fits."""
    columns = zip(_methods(shape), table.columns, old or [()] * len(shape.fields))
    return tuple(method.cuts_for(column, before) for method, column, before in columns)

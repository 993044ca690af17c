"""Compiles a tree model to dense storage, with a row for each leaf and cells for each feature."""

from collections.abc import Mapping
from dataclasses import replace

from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.room import Room
from tcamgen.design.shape import Shape

from ..models.table import ModelTable
from .fields import FieldUse, choose_fields, cuts_for, field_shortfalls


def _shortlist(column: FieldUse) -> tuple[str, ...]:
    """A feature that no tree tests takes no cells, unless bins are reserved for it."""
    tested = not all(accept.is_everything for accept in column.conditions)
    return (column.wanted if column.wanted and (tested or column.room.bins) else "bins",)


def _fill(shape: Shape, model: ModelTable) -> Design:
    image = model.image(field_shortfalls(model.table, shape))
    return Design(shape, replace(image, cuts=cuts_for(model.table, shape)))


def plan_model(model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]) -> Shape:
    sums = model.sums
    fields = choose_fields(model.table, hardware, room, match, _shortlist)
    return Shape("model", hardware, fields, sums.starts[-1], sums.payload_bits, sums)


def compile_model(model: ModelTable, hardware: Hardware, room: Room, match: Mapping[str, str]) -> Design:
    return _fill(plan_model(model, hardware, room, match), model)


def program_model(old: Design, model: ModelTable) -> Design:
    return _fill(old.shape, model)

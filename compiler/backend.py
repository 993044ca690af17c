"""Declares what the compiler needs of a back end that makes hardware."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tcamgen.design.changes import Change
from tcamgen.design.commands import Command
from tcamgen.design.design import Design
from tcamgen.design.field import Field
from tcamgen.design.hardware import Hardware
from tcamgen.design.image import Row
from tcamgen.design.room import Room
from tcamgen.design.shape import Shape
from tcamgen.design.table import Rules

from .chips.families import Family
from .chips.usage import Usage
from .models.table import ModelTable
from .rules.actions import Actions

Match = Mapping[str, str]  # It holds what --match says: a method for each field that it names.
OwnDesign = Any  # This is a design that the same back end has made, of whichever class it uses.
OwnShape = Any


Words = Mapping[int, int]  # It has the data of each address in use.


class Mending(NamedTuple):
    """The commands that make hardware hold a design's table, from the words that were read back from it."""

    commands: list[Command]
    stops_lookups: bool = False  # Queries must be held back, since they may get wrong answers meanwhile.
    record: Change | None = None  # The folder's journal must get this before the hardware gets the commands.


@dataclass(frozen=True, kw_only=True)
class Backend:
    """The functions of one back end.

    Each `compile` function makes new hardware. Each `program` function gives old hardware a new image.

    The string that comes with a rule table is the name of its source, for messages.
    """

    compile_rules: Callable[[Rules, Actions, str, Hardware, Room, Match], Design]
    program_rules: Callable[[OwnDesign, Rules, str], Design]
    # It takes rows in priority order, and the label of each payload that has one.
    program_rows: Callable[[OwnDesign, Sequence[Row], Mapping[int, str]], Design]
    compile_model: Callable[[ModelTable, Hardware, Room, Match], Design]
    program_model: Callable[[OwnDesign, ModelTable], Design]
    # The two numbers are the rows and the payload bits.
    compile_core: Callable[[Hardware, Sequence[Field], int, int], Design]
    program_core: Callable[[OwnDesign, Sequence[Row | None]], Design]
    update: Callable[[OwnDesign, OwnDesign], list[Command]]  # It leads from the first image to the second.
    # It takes the words of the hardware, and the commands of an edit that the hardware may have had in part.
    mend: Callable[[OwnDesign, Words, Sequence[Command]], Mending]
    wrong_addresses: Callable[[OwnDesign, Words], list[int]]
    # It plans a model's hardware, and leaves out the work of filling it.
    plan_model: Callable[[ModelTable, Hardware, Room, Match], Shape]
    usage: Callable[[OwnShape, Family], Usage]  # It counts a programmable engine, without bus and counters.

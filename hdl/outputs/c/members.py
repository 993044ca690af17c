"""Describes the members of a rule's struct, which every kind of table has."""

from collections.abc import Sequence
from typing import NamedTuple

from tcamgen.design.shape import Shape
from tcamgen.design.types import FieldType

from .text import member_names

Values = dict[str, object]  # These are the variables of a template.


class Member(NamedTuple):
    """One field of a rule."""

    name: str  # This is a C identifier.
    field_name: str  # This is the user's text.
    type: FieldType
    alternatives: int
    start: int  # The field starts at this bit of the stored word.
    summary: str  # This tells a reader how the field is matched.


def members_of(
    shape: Shape, alternatives: Sequence[int], starts: Sequence[int], summaries: Sequence[str]
) -> list[Member]:
    names = member_names([field.name for field in shape.fields], "action")
    return [
        Member(names[k], codec.field.name, codec.type, alternatives[k], starts[k], summaries[k])
        for k, codec in enumerate(shape.codecs)
    ]

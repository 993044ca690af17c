"""Describes one input of a design, as design.json holds it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """One input of a design, as design.json stores it.

    `method` names a method of matching. Its class in matching/ says what the other members mean.

    Every member but the name is part of a shape's identity, which deployed hardware reports.
    """

    name: str
    type: str
    method: str
    q: int = 0
    family: str = ""
    construction: str = ""
    radices: tuple[int, ...] = ()
    alternatives: int = 1

"""Rule tables, tree models and bare cores as Designs."""

from ._api import comparators, compile, core, program
from ._design import Command, Design, Op, pack
from ._fitting import Room
from ._folder import load
from ._shape import Hardware
from ._updates import update

__all__ = [
    "Command", "Design", "Hardware", "Op", "Room",
    "comparators", "compile", "core", "load", "pack", "program", "update",
]  # fmt: skip

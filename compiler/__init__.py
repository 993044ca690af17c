"""Compiles rule tables, tree models and bare cores to Designs."""

from tcamgen.design.commands import Command, Op, pack
from tcamgen.design.design import Design
from tcamgen.design.hardware import Hardware
from tcamgen.design.room import Room
from tcamgen.design.stored.folder import load

from .api import compile, program, update
from .cores import comparators, core
from .editing.editor import Editor
from .exporting.entries import Entries, export

__all__ = [
    "Command", "Design", "Editor", "Entries", "Hardware", "Op", "Room",
    "comparators", "compile", "core", "export", "load", "pack", "program", "update",
]  # fmt: skip

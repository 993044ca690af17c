"""Synthesis, bitstreams and the host driver."""

from ._build import Build, build
from ._catalogue import list_boards
from ._driver import Board
from ._synthesis import Cost, synthesise, verify_netlist

__all__ = ["Board", "Build", "Cost", "build", "list_boards", "synthesise", "verify_netlist"]

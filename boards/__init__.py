"""Synthesises designs, builds bitstreams, and drives a board from the host."""

from .bitstream import Build, build
from .catalogue import list_boards
from .driver import Board
from .synthesis import Cost, synthesise, verify_netlist

__all__ = ["Board", "Build", "Cost", "build", "list_boards", "synthesise", "verify_netlist"]

"""Amaranth components, and their export as Verilog."""

from ._buses import AxiEngine, WishboneEngine
from ._cells import Cell, MatchLine
from ._encoders import InputEncoder
from ._engine import Engine, Timing
from ._export import save, save_image, verilog

__all__ = [
    "AxiEngine", "Cell", "Engine", "InputEncoder", "MatchLine", "Timing", "WishboneEngine",
    "save", "save_image", "verilog",
]  # fmt: skip

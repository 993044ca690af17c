"""Holds the Amaranth components, and writes them as Verilog."""

from .buses.axi import AxiEngine
from .buses.wishbone import WishboneEngine
from .cells import Cell, MatchLine
from .encoders import InputEncoder
from .engine import Engine
from .outputs.saving import save, save_image, verilog
from .timing import Timing

__all__ = [
    "AxiEngine", "Cell", "Engine", "InputEncoder", "MatchLine", "Timing", "WishboneEngine",
    "save", "save_image", "verilog",
]  # fmt: skip

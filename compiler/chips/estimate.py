"""Estimates the area of a design before synthesis, in the LUTs and RAM blocks of its target."""

from tcamgen.design.design import Design

from ..api import backend_of
from .families import FAMILIES, Family, ram_blocks


def _counters(rows: int, bits: int, family: Family) -> tuple[float, float]:
    """The counters have two memories. Each is built twice: once for the hits, and once for the requests."""
    blocks = 2 * (ram_blocks(rows, bits + 1, family) + ram_blocks(rows, 1, family))
    words, luts_a_bit = family.lut_ram
    in_luts = 0 if blocks else 2 * -(-rows // words) * (bits + 2) * luts_a_bit
    return (5 * bits + 50) * family.logic + in_luts, blocks


def estimate(design: Design) -> tuple[int, int]:
    """Returns the LUTs and RAM blocks of the whole engine."""
    family = FAMILIES[design.shape.hardware.target]
    luts, blocks = backend_of(design.shape.hardware).area(design, family)
    bits = design.shape.hardware.counters
    if bits:
        more_luts, more_blocks = _counters(design.rows, bits, family)
        luts += more_luts
        blocks += more_blocks
    return round(luts), round(blocks)

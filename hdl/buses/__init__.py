# amaranth: UnusedElaboratable=no
# An engine can refuse its latency half-way through being made.
"""Lists the top component for each bus. Each bus has a file of its name."""

from tcamgen.design.design import Design

from ..engine import Engine
from .axi import AxiEngine
from .wishbone import WishboneEngine

Top = Engine | AxiEngine | WishboneEngine

_TOPS: dict[str, type[Top]] = {"native": Engine, "axi": AxiEngine, "wishbone": WishboneEngine}


def top_of(design: Design) -> Top:
    return _TOPS[design.shape.hardware.bus](design)

"""Reads facts from the Verilog in a design's folder."""

import re
from pathlib import Path

from tcamgen.encodings.errors import InputError

from ..design import Design


def preload_line(design: Design) -> str:
    return f"// It starts with the image {design.checksum:08x}.\n"


def head_on_disk(design: Design, folder: Path) -> str:
    path = folder / f"{design.name}.v"
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(1000)


def latency_in(verilog: str) -> int | None:
    """Returns the latency that the first lines state."""
    stated = re.search(r"each result follows (\d+) clock", verilog[:1000])
    return int(stated[1]) if stated else None


def is_preloaded(design: Design, folder: Path) -> bool:
    """Tells whether the folder's Verilog starts with this image. After `program`, it may not."""
    return design.shape.hardware.preload and preload_line(design) in head_on_disk(design, folder)


def ports_of(verilog: str, top: str) -> list[tuple[str, bool, int]]:
    """Returns (name, is_input, width) for each port, in Verilog that tcamgen or Yosys wrote."""
    module = re.search(rf"^module {top}\b.*?^endmodule", verilog, re.M | re.S)
    if not module:
        raise InputError(f"{top}.v: it holds no whole module {top}; compile the design again")
    found = re.findall(r"^\s*(input|output) +(?:wire |reg )?(?:\[(\d+):0\] )?(\w+)", module[0], re.M)
    return [(name, direction == "input", int(high or 0) + 1) for direction, high, name in found]

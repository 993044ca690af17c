"""A design as the files that its users take away."""

from pathlib import Path

from amaranth.hdl import Fragment

from tcamgen.compiler import Command, Design, _folder, load, update
from tcamgen.encodings.errors import InputError

from ._buses import top_of
from ._datasheet import data_sheet, fusesoc_core
from ._engine import Timing
from ._firmware import driver_header, image_header
from ._shared import Library
from ._verilog import all_ports, to_verilog


def _rendered(design: Design) -> tuple[str, str, Timing]:
    top, shape = top_of(design), design._shape
    axi = shape.hardware.bus == "axi"
    head = (
        f"// {design.name}: {design.rows} rows of {design.cells} cells, written by tcamgen. "
        f"{design.name}.md describes the ports.\n"
        f"// One query a clock; each result follows {top.timing.latency} clocks later.\n\n"
    )
    sheet = data_sheet(design, top.timing, all_ports(top, axi=axi))
    return head + to_verilog(top, design.name, axi=axi), sheet, top.timing


def verilog(design: Design) -> str:
    """One self-contained Verilog-2005 file. The same design gives the same bytes."""
    return _rendered(design)[0]


def timing_of(design: Design) -> Timing:
    top = top_of(design)
    Fragment.get(top, Library(design.name))
    return top.timing


def _image_files(design: Design, changes: list[Command] | None) -> dict[str, str]:
    files = {"image.json": _folder.image_json(design)}
    if design._shape.programmable:
        files["image.hex"] = _folder.commands_hex(design, design.commands())
        files[f"{design.name}_image.h"] = image_header(design, changes)
    if changes is not None:
        files["update.hex"] = _folder.commands_hex(design, changes)
    return files


def save(design: Design, folder: _folder.StrPath) -> Timing:
    """Writes the Verilog, its data sheet, the design and its image: all of them, or none."""
    text, sheet, timing = _rendered(design)
    name = design.name
    files = {f"{name}.v": text, f"{name}.md": sheet, f"{name}.core": fusesoc_core(design)}
    files |= {f"{name}.h": driver_header(design)} if design._shape.programmable else {}
    files |= _image_files(design, None)
    files["design.json"] = _folder.design_json(design, sorted([*files, "design.json"]))
    _folder.commit(Path(folder), files, files)
    return timing


def save_image(design: Design, folder: _folder.StrPath) -> list[Command]:
    """Replaces a folder's image, and gives the commands that lead there from the old one."""
    folder, old = Path(folder), load(folder)
    if not old._shape.programmable:
        raise InputError(f"{folder}: fixed storage cannot be programmed; compile it anew")
    changes = update(old, design)
    design = Design(old._shape, design._image)
    _folder.add_files(design, folder, _image_files(design, changes), drop="report.html")
    return changes

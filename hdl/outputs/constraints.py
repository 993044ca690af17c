"""Writes the timing constraints of the crossing between the bus clock and the lookup clock."""

from tcamgen.design.design import Design

from .templating import environment

_TEMPLATES = environment()


def constraint_files(design: Design) -> dict[str, str]:
    """Returns NAME.xdc, NAME.sdc and NAME.tcl. A design with one clock needs none of them."""
    templates = {"xdc": "crossing.xdc", "sdc": "crossing.sdc", "tcl": "late.tcl"}
    return {
        f"{design.name}.{ending}": _TEMPLATES.get_template(f"templates/{template}.j2").render(
            name=design.name, bus=design.shape.hardware.ports
        )
        for ending, template in templates.items()
        if design.shape.hardware.bus_clock
    }

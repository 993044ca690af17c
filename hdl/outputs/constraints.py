"""Writes the timing constraints of the crossing between the bus clock and the lookup clock."""

from tcamgen.design.design import Design

from .templating import environment

_TEMPLATES = environment()


def constraint_files(design: Design) -> dict[str, str]:
    """Returns NAME.xdc and NAME.sdc. A design with one clock needs neither."""
    endings = ("xdc", "sdc") if design.shape.hardware.bus_clock else ()
    return {
        f"{design.name}.{ending}": _TEMPLATES.get_template(f"templates/crossing.{ending}.j2").render(
            name=design.name, bus=design.shape.hardware.ports
        )
        for ending in endings
    }

"""Writes NAME.core, by which FuseSoC finds the Verilog and runs its testbench."""

from tcamgen.design.design import Design

from .templating import environment

_TEMPLATES = environment()


def fusesoc_core(design: Design) -> str:
    template = _TEMPLATES.get_template("templates/fusesoc.core.j2")
    return template.render(
        name=design.name,
        rows=design.rows,
        programmable=design.shape.programmable,
        has_constraints=design.shape.hardware.bus_clock,
    )

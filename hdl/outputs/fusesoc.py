"""The FuseSoC core file."""

from tcamgen.design.design import Design

from .filling import filled


def fusesoc_core(design: Design) -> str:
    image = "\n      - image.hex: {file_type: user, copyto: image.hex}" * design.shape.programmable
    return filled("fusesoc.core", name=design.name, rows=design.rows, image=image)

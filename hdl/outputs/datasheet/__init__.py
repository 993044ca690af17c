"""Writes NAME.md, the data sheet. The templates in templates/ hold all of its words."""

from collections.abc import Sequence

from tcamgen.compiler.dense.folded.choosing import folding_of
from tcamgen.compiler.indexed.summary import capacity, rate
from tcamgen.design.actions import with_starts
from tcamgen.design.commands import Op, ParityOp
from tcamgen.design.design import Design
from tcamgen.design.indexed.banks import COMMIT, INSERT, REMOVE

from ...buses.register_map import Status, describe_registers, longest_access
from ...counters import ANSWER_CLOCKS
from ...crossing.bridge import SILENT_CLOCKS
from ...crossing.registers import longest_exchanges
from ...streams import counter_fault_bit
from ...timing import Timing
from ..ports import Port, meanings
from ..templating import environment
from . import markdown
from .diagrams import timing_diagrams

_IMAGE_HEADING = "\n## This image\n"

_TEMPLATES = environment(
    addresses=markdown.address_range,
    bits=markdown.bit_range,
    capacity=capacity,
    counted=markdown.counted,
    numbered=enumerate,
    rate=rate,
    text=markdown.text,
    with_starts=with_starts,
)


def _image_section(design: Design) -> str:
    """Describes what depends on the image, and therefore changes with `program`."""
    template = _TEMPLATES.get_template("datasheet/templates/image.md.j2")
    section = markdown.unwrapped(template.render(design=design, shape=design.shape, image=design.image))
    return f"{_IMAGE_HEADING}\n{section}" if section else ""


def data_sheet(design: Design, timing: Timing, ports: Sequence[Port]) -> str:
    shape = design.shape
    folding = folding_of(shape)
    template = "indexed" if shape.indexed else "folded" if folding else "array"
    sheet = _TEMPLATES.get_template(f"datasheet/templates/{template}.md.j2").render(
        ANSWER_CLOCKS=ANSWER_CLOCKS,
        Op=Op,
        ParityOp=ParityOp,
        counter_fault_bit=counter_fault_bit,
        Status=Status,
        name=design.name,
        shape=shape,
        hardware=shape.hardware,
        bus=shape.hardware.ports,
        folding=folding,
        timing=timing,
        ports=[(name, is_input, len(value)) for name, is_input, value in ports],
        meanings=meanings(shape, timing),
        diagrams=timing_diagrams(shape, timing),
        registers=describe_registers(shape),
        longest_access=longest_access(timing),
        longest_exchanges=longest_exchanges(longest_access(timing)),
        SILENT_CLOCKS=SILENT_CLOCKS,
        **{name: shape.control_addresses.get(name) for name in (COMMIT, INSERT, REMOVE)},
    )
    return markdown.unwrapped(sheet) + _image_section(design)


def with_image_section(sheet: str, design: Design) -> str:
    """Replaces the last section of a data sheet, and keeps what it says of the hardware."""
    return sheet.partition(_IMAGE_HEADING)[0] + _image_section(design)

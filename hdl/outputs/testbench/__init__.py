"""Writes NAME_tb.v, a self-checking testbench in plain Verilog."""

from itertools import islice

from tcamgen.compiler.checking.learning import CHANGE_CLOCKS, learning_trial
from tcamgen.compiler.checking.random_inputs import with_random_rows
from tcamgen.compiler.checking.vectors import examples, longest_scan, longest_wait
from tcamgen.design.commands import Command, Op, ParityOp
from tcamgen.design.design import Design
from tcamgen.design.repairs import SETTLING_CLOCKS, injection
from tcamgen.design.stored.verilog_text import ports_of

from ...buses.register_map import Register, Status, offset_bits
from ...netlist.expressions import literal
from ..edits import sealed
from ..templating import environment

_MOST_INLINE_BITS = 2**18  # The testbench reads a larger image from image.hex.
_RANDOM_ROWS = 32  # The testbench writes this many rows to a core that has no image.

_TEMPLATES = environment(literal=literal)


def _inline_commands(design: Design) -> list[Command] | None:
    """Returns the commands that load the image, or None if they are too many to write out."""
    most = _MOST_INLINE_BITS // (32 * design.shape.data_words)
    commands = list(islice(design.each_command(), most + 1))
    return commands if len(commands) <= most else None


def _parity_values(design: Design) -> dict[str, object]:
    if not design.shape.hardware.parity:
        return {}
    spoiling, repair = injection(design)
    return {
        "ParityOp": ParityOp,
        "injection": spoiling,
        "repair": repair,
        "scan_patience": longest_scan(design.shape),
        "settling_clocks": SETTLING_CLOCKS,
    }


def testbench(design: Design, verilog: str, *, preloaded: bool) -> str:
    """`verilog` is the text of the design. `preloaded` says that it starts with this design's image."""
    shape = design.shape
    is_empty = shape.kind == "core" and shape.programmable and not design.used
    if is_empty:
        design = with_random_rows(design, _RANDOM_ROWS)
    commands = design.commands() if is_empty else _inline_commands(design)
    text = _TEMPLATES.get_template("testbench/templates/testbench.v.j2").render(
        Register=Register,
        Status=Status,
        name=design.name,
        shape=shape,
        bus=shape.hardware.ports,
        ports=ports_of(verilog, design.name),
        query_bits=shape.query_starts[-1],
        result_bits=sum(shape.result_bits.values()),
        data_bits=32 * shape.data_words,
        offset_bits=offset_bits(shape),
        patience=longest_wait(design),
        examples=examples(design),
        commands=commands,
        command_count=len(commands) if commands else sum(1 for _ in design.each_command()),
        has_random_rows=is_empty,
        starts_with_image=preloaded and not is_empty,
        learning=learning_trial(design) if shape.hardware.learns else None,
        CHANGE_CLOCKS=CHANGE_CLOCKS,
        Op=Op,
        **_parity_values(design),
    )
    return sealed(text)

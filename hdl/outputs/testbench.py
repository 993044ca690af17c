"""NAME_tb.v: a self-checking testbench in plain Verilog."""

from collections.abc import Iterator
from itertools import islice

from tcamgen.compiler.checking.random_inputs import with_random_rows
from tcamgen.compiler.checking.vectors import examples, longest_wait
from tcamgen.design.design import Design
from tcamgen.design.shape import Shape
from tcamgen.design.stored.verilog_text import ports_of

from ..buses.register_map import Register, offset_bits
from ..netlist.expressions import literal
from .edits import sealed
from .filling import filled

_MOST_INLINE = 2**18  # bits of commands; a larger image is read from image.hex
_RANDOM_ROWS = 32  # that are written to a core with no image


def _tasks(shape: Shape) -> str:
    """`send` and `finish_commands`, for the design's bus."""
    values = {r.name: r.value for r in Register} | {
        "words": shape.data_words, "data_top": 32 * shape.data_words - 1, "used_top": shape.data_bits - 1,
        "address_top": shape.address_bits - 1, "offset_top": offset_bits(shape) - 1,
    }  # fmt: skip
    parts = [shape.hardware.bus, *["registers"] * (shape.hardware.bus != "native")]
    return "".join(filled(f"bench_{part}.v", **values) for part in parts if shape.programmable)


def _loading(design: Design, is_on_disk: bool) -> tuple[str, list[str]]:
    """What must be declared in order to send the image, and the statements that do."""
    bits = 32 * design.shape.data_words
    commands = list(islice(design.each_command(), _MOST_INLINE // bits + 1 if is_on_disk else None))
    if len(commands) * bits <= _MOST_INLINE or not is_on_disk:
        return "", [f"send(3'd{op:d}, {address}, {literal(data, bits)});" for op, address, data in commands]
    count = sum(1 for _ in design.each_command())
    declared = f'\n  parameter IMAGE = "image.hex";\n  reg [{bits + 35}:0] image [0:{count - 1}];\n'
    parts = f"image[k][{bits + 32} +: 3], image[k][{bits} +: 32], image[k][{bits - 1}:0]"
    return declared, ["$readmemh(IMAGE, image);", f"for (k = 0; k < {count}; k = k + 1) send({parts});"]


def _streams(shape: Shape) -> dict[str, str]:
    """How the template's query and result are spelt at these ports."""
    if shape.hardware.bus == "axi":
        query, result = "s_axis_t", "m_axis_t"
        data, parts = (
            f"data[{bits - 1}:0]" for bits in (shape.query_starts[-1], sum(shape.result_bits.values()))
        )
        parts = result + parts
    else:
        query, result, data = "query_", "result_", "data"
        parts = "{" + ", ".join(result + name for name in reversed(shape.result_bits)) + "}"
    stalls = not shape.hardware.no_stall
    return {
        "query_valid": f"{query}valid",
        "query_data": query + data,
        "query_moves": f"{query}valid" + f" && {query}ready" * stalls,
        "result": parts,
        "result_moves": f"{result}valid !== 1'b0" + f" && {result}ready" * stalls,
        "stall": f"\n        {result}ready = k % 5 != 4;" * stalls,
        "rest": f"\n      {result}ready = 1'b1;" * stalls,
        "stalling": "Results wait in every fifth clock." * stalls,
    }


def _examples(shape: Shape, pairs: list[tuple[int, int]]) -> Iterator[str]:
    for k, (query, result) in enumerate(pairs):
        yield f"queries[{k}] = {literal(query, shape.query_starts[-1])};"
        yield f"expected[{k}] = {literal(result, sum(shape.result_bits.values()))};"


def _declaration(port: str, is_input: bool, bits: int) -> str:
    declared = f"[{bits - 1}:0] " * (bits > 1) + port
    return (
        f"reg {declared} = {literal(int(port.endswith('ready')), bits)};" if is_input else f"wire {declared};"
    )


def testbench(design: Design, verilog: str, *, preloaded: bool) -> str:
    """For a design's Verilog, which may start with its image."""
    shape, name, ports = design.shape, design.name, ports_of(verilog, design.name)
    is_empty = shape.kind == "core" and shape.programmable and not design.used
    if is_empty:
        design = with_random_rows(design, _RANDOM_ROWS)
    pairs, (declared, loading) = examples(design), _loading(design, is_on_disk=not is_empty)
    steps = ["run_queries;  // as it is at power-up"] * (preloaded and not is_empty)
    steps += [*loading, *["finish_commands;"] * shape.programmable, "run_queries;"]
    what = "writes random rows, " if is_empty else "loads the image, " * shape.programmable
    head = (
        f"// A testbench for {name}.v, written by tcamgen. It {what}sends queries, and prints PASS or FAIL.\n"
        f"// With Icarus: iverilog -o {name}_tb {name}_tb.v {name}.v && vvp {name}_tb\n"
    )
    body = filled(
        "bench.v",
        name=name, count=len(pairs), patience=longest_wait(design), tasks=declared + _tasks(shape),
        clock=ports[0][0], reset=ports[1][0], active=int(shape.hardware.bus != "axi"),
        query_top=shape.query_starts[-1] - 1, result_top=sum(shape.result_bits.values()) - 1,
        declarations="\n".join(f"  {_declaration(*port)}" for port in ports),
        connections=",\n".join(f"    .{port}({port})" for port, _, _ in ports),
        examples="\n".join(f"    {line}" for line in _examples(shape, pairs)),
        steps="\n".join(f"    {line}" for line in steps),
        **_streams(shape),
    )  # fmt: skip
    return sealed(head, body)

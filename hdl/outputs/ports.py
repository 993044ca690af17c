"""Lists a component's Verilog ports, and what the Verilog and the data sheet say about each."""

from amaranth import Const, Signal, Value
from amaranth.lib import data, wiring

from tcamgen.design.buses import NATIVE, Bus
from tcamgen.design.commands import Op, ParityOp
from tcamgen.design.shape import Shape

from ..counters import ANSWER_CLOCKS
from ..netlist.modules import Caption
from ..timing import Timing

Port = tuple[str, bool, Value]  # It has a name, whether it is an input, and what it carries.

_GROUPS = {
    "query": "Queries",
    "result": "Results, one for each query and in their order",
    "command": "Commands, which program the table",
    "readback": "Answers to commands",
    "counter": "Requests for a row's hits",
    "hits": "Answers to requests for hits",
    **dict.fromkeys(("irq", "fault_"), "Bad words"),
    "learn_": "Keys to insert or refresh",
    **dict.fromkeys(("occupancy", "refusals"), "Counts"),
    "s_axis_": "Queries: AXI4-Stream",
    "m_axis_": "Results, one for each query and in their order: AXI4-Stream",
    "s_axil_": "Registers: AXI4-Lite",
    "wb_": "Registers: Wishbone B4, classic cycles",
    "": "Clock and reset",
}
_MEANINGS = {
    "query_data": "the fields, with the first field in the lowest bits",
    "query_tag": "any value; it comes back with the result",
    "query_valid": "a query is offered",
    "query_ready": "the query is taken",
    "result_hit": "some row matches",
    "result_first": "the lowest row that matches; 0 with no hit",
    "result_multiple": "two or more rows match",
    "result_count": "the number of rows that match",
    "result_vector": "bit k is set if row k matches",
    "result_payload": "the payload of the first match; 0 with no hit",
    "result_scores": "the unsigned sum of each score, with score 0 in the lowest bits",
    "result_class": "the number of the class; the lowest wins a tie",
    "result_error": "the lookup has read a bad word, so this result may be wrong",
    "result_tag": "the query's tag",
    "result_valid": "a result is offered",
    "result_ready": "the result is taken; low is back-pressure",
    "command_address": "the address to write, delete or read",
    "command_data": "the data that a write stores",
    "command_valid": "a command is offered",
    "command_ready": "the command is taken",
    "counter_row": "the row whose hits to read",
    "counter_clear": "also restart that row's count from 0",
    "counter_valid": "a request is offered",
    "counter_ready": "the request is taken",
    "hits_count": "how often the row was the first match; it saturates",
    "hits_valid": f"high for one clock, {ANSWER_CLOCKS} clocks after a request is taken",
    "irq": "a bad word was found; it stays high until it is acknowledged",
    "fault_address": "the address of that word",
    "learn_key": "the key, as in a query",
    "learn_payload": "what a lookup of that key is to give",
    "learn_valid": "a key is offered; the offer may be changed or withdrawn",
    "learn_ready": "the key is taken",
    "occupancy": "the number of entries",
    "refusals": "how many keys have found no room since reset; it wraps around",
    "readback_used": "the address holds a written value",
    "readback_data": "the value that was written; undefined if readback_used is low",
    "s_axis_tdata": "the fields, with the first field in the lowest bits",
    "m_axis_tdata": "the parts of the result, packed",
    "s_axis_tuser": "any value; it comes back with the result",
    "s_axis_tlast": "any value; it comes back with the result",
    "s_axil_awprot": "ignored",
    "s_axil_arprot": "ignored",
    "wb_adr_i": "a byte address",
}


def all_ports(component: wiring.Component, bus: Bus = NATIVE) -> list[Port]:
    """Returns the clock and the reset, and then a port for each member and each field of
    a stream's payload.
    """
    ports: list[Port] = [(name, True, Signal(name=name)) for name in (bus.clock, bus.reset)]
    for path, member, value in component.signature.flatten(component):
        is_input = member.flow == wiring.In
        if isinstance(value, data.View):
            ports += [(f"{path[0]}_{name}", is_input, value[name]) for name, _ in value.shape()]
        elif not isinstance(value, Const):
            ports.append(("_".join(map(str, path)), is_input, value))
    return [port for port in ports if len(port[2])]


def meanings(shape: Shape, timing: Timing) -> dict[str, str]:
    """Returns the meaning of each port by its name. It also has ports that this shape lacks."""
    lacking = {Op.WRITE_MASKED: not shape.maskable, Op.READ: shape.hardware.no_readback}
    ops = [*(op for op in Op if not lacking.get(op)), *(ParityOp if shape.hardware.parity else ())]
    reset = "clears every row" if shape.hardware.reset_clears else "drops the queries under way"
    bus = shape.hardware.ports
    level = f"synchronous, active {'high' if bus.reset_level else 'low'}"
    found = _MEANINGS | {
        bus.clock: "everything happens on its rising edge",
        bus.reset: f"{level}; {reset}",
        "command_op": ", ".join(f"{op.value} {op.name.lower().replace('_', ' ')}" for op in ops),
        "readback_valid": f"high for one clock, {timing.read} clocks after a read is taken",
    }
    if timing.read_varies:
        found["readback_valid"] = f"high for one clock, at most {timing.read} clocks after a read is taken"
    if shape.hardware.bus_clock:
        found[bus.clock] = "the lookup clock; all ports but those of the registers use its rising edge"
        found[bus.register_clock] = f"the clock of the registers, at any ratio to {bus.clock}"
        found[bus.register_reset] = f"{level}; resets the registers, and keeps the table"
    if shape.kind == "rules":
        found["result_payload"] = "the number of the first match's action; 0 with no hit"
    if shape.sums and shape.sums.scaling:
        name = shape.sums.scaling.result.field_type.name
        found["result_scores"] = f"each score as {name}, with score 0 in the lowest bits"
    if shape.indexed:
        found["result_first"] = "the row of the match that wins; 0 with no hit"
        found["readback_used"] = "the word is not empty"
    if shape.hardware.no_stall:
        found |= {
            "query_valid": "a query is taken",
            "result_valid": "a result is present, for this clock only",
        }
    if shape.hardware.no_readback:
        found |= {
            "readback_valid": "an insert or a remove has ended",
            "readback_used": "that insert or remove succeeded",
        }
    return found


def captions(shape: Shape, timing: Timing, ports: list[Port]) -> dict[str, Caption]:
    said = meanings(shape, timing)
    return {
        name: Caption(
            next(text for start, text in _GROUPS.items() if name.startswith(start)), said.get(name, "")
        )
        for name, _, _ in ports
    }

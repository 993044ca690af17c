"""The LiteX module in a SoC, with the options that `make router` does not have."""

import subprocess

import pytest
from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.soc.integration.soc_core import SoCMini
from migen import ClockDomain

from support import written
from tcamgen.boards.litex import LiteXTable
from tcamgen.compiler import Hardware, compile
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save

RULES = "In:u4,valid:u2,action\n3,1,5\n"
# It sends the queries 3, 1 and 3, 2, and prints each result's `hit`, `action` and tag.
BENCH = """module tb;
  reg clk = 0;
  reg [8:0] query = 0;
  wire [6:0] result;
  sim soc (.sys_clk(clk), .query(query), .result(result));
  always #1 clk = !clk;
  always @(posedge clk) if (result[0]) $display("%0d %0d %0d", result[1], result[4:2], result[6:5]);
  initial begin
    #40 query = {2'd1, 2'd1, 4'd3, 1'b1};
    #2 query = {2'd2, 2'd2, 4'd3, 1'b1};
    #2 query = 0;
    #40 $finish(0);
  end
endmodule"""


def platform():
    return SimPlatform("SIM", [("sys_clk", 0, Pins(1)), ("query", 0, Pins(9)), ("result", 0, Pins(7))])


@pytest.mark.parametrize(
    ("options", "domain"),
    [
        ({"storage": "ff", "bus": "axi", "preload": True, "bus_clock": True}, "fast"),
        ({"storage": "ff", "bus": "wishbone", "preload": True, "no_stall": True}, "sys"),
        ({"storage": "fixed"}, "sys"),
    ],
    ids=["axi", "wishbone", "fixed"],
)
@pytest.mark.sampled
def test_the_streams_carry_each_field_by_its_name(options, domain, tmp_path):
    save(compile(written(tmp_path, RULES), Hardware(tag_bits=2, **options)), tmp_path)
    soc = SoCMini(platform(), clk_freq=10**6)
    soc.crg = CRG(soc.platform.request("sys_clk"))
    soc.cd_fast = ClockDomain()
    soc.comb += [soc.cd_fast.clk.eq(soc.crg.cd_sys.clk), soc.cd_fast.rst.eq(soc.crg.cd_sys.rst)]
    table = LiteXTable(soc.platform, tmp_path, domain)
    table.add_to(soc, "table", origin=0x3000_0000)
    sink, source = table.sink, table.source
    query, result = map(soc.platform.request, ("query", "result"))
    soc.comb += [
        sink.valid.eq(query[0]), sink.field_in.eq(query[1:5]), sink.field_valid.eq(query[5:7]),
        sink.tag.eq(query[7:]), source.ready.eq(1),
        result.eq(source.valid | source.hit << 1 | source.action << 2 | source.tag << 5),
    ]  # fmt: skip
    soc.finalize()
    written(tmp_path, str(soc.platform.get_verilog(soc, name="sim", regular_comb=False)) + BENCH, "sim.v")
    output = subprocess.check_output(
        "iverilog sim.v tcam.v && vvp a.out", shell=True, cwd=tmp_path, text=True
    )
    assert output.splitlines() == ["1 5 1", "0 0 2"]
    assert ("table" in soc.bus.slaves) == ("bus" in options)


@pytest.mark.parametrize(
    ("bus", "domain", "cause"), [("native", "sys", "--bus wishbone"), ("axi", "fast", "--bus-clock")]
)
def test_a_design_that_cannot_go_into_a_soc(bus, domain, cause, tmp_path):
    save(compile(written(tmp_path, RULES), Hardware(storage="ff", bus=bus)), tmp_path)
    with pytest.raises(InputError, match=cause):
        LiteXTable(platform(), tmp_path, domain)

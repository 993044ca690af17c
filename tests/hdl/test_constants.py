"""NAME.vh and the VHDL package, as Icarus and GHDL read them."""

import subprocess

import pytest

from support import CANCER, succeeds, tcamgen, written

RULES = "src:ipv4,Port No:u16,port-no:u3,action\n10.0.0.0/8,22,*,allow\n*,*,*,Drop it!\n"


def printed(folder, *commands):
    return subprocess.check_output(" && ".join(commands), shell=True, cwd=folder, text=True)


def test_verilog_builds_a_query_and_reads_its_result_by_the_names(tmp_path):
    succeeds("compile", written(tmp_path, RULES), "--storage", "fixed", "--name", "wall", "-o", tmp_path)
    bench = """`include "wall.vh"
        `include "wall.vh"
        module tb;
          reg clk = 0, rst = 1;
          reg [`wall_QUERY_BITS-1:0] query = 0;
          wire [`wall_RESULT_PAYLOAD_BITS-1:0] action;
          wall cam (.clk(clk), .rst(rst), .query_valid(1'b1), .query_data(query), .result_ready(1'b1),
                    .result_payload(action));
          always #1 clk = !clk;
          initial begin
            query[`wall_FIELD_SRC_LSB +: `wall_FIELD_SRC_BITS] = 32'h0a000001;
            #40 rst = 0;
            #40 query[`wall_FIELD_PORT_NO__1_LSB +: `wall_FIELD_PORT_NO__1_BITS] = 22;
            #(2 * `wall_LATENCY - 2) $display(action == `wall_ACTION_DROP_IT);
            #2 $display(action == `wall_ACTION_ALLOW);
            $finish(0);
          end
        endmodule"""
    written(tmp_path, bench, "tb.v")
    assert printed(tmp_path, "iverilog tb.v wall.v", "vvp a.out").split() == ["1", "1"]


def test_vhdl_instantiates_the_component_and_sees_a_new_label(tmp_path):
    succeeds("compile", written(tmp_path, RULES), "--storage", "ff", "--max-rules", 3, "-o", tmp_path)
    succeeds("program", tmp_path, written(tmp_path, RULES.replace("allow", "log")))
    bench = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all; use work.tcam_pkg.all;
        entity tb is end;
        architecture only of tb is
          signal query : std_logic_vector(tcam_QUERY_BITS - 1 downto 0);
          signal action : std_logic_vector(tcam_RESULT_PAYLOAD_BITS - 1 downto 0);
        begin
          cam : tcam port map (clk => '0', rst => '0', query_valid => '0', query_data => query,
            result_ready => '1', result_payload => action, command_valid => '0', command_op => "000",
            command_address => (tcam_ADDRESS_BITS - 1 downto 0 => '0'),
            command_data => (tcam_DATA_BITS - 1 downto 0 => '0'));
          assert false report integer'image(to_integer(unsigned(tcam_ACTION_LOG))) & " at " &
            integer'image(\\tcam_FIELD_PORT_NO__2_LSB\\) severity note;
        end;"""
    written(tmp_path, bench, "tb.vhd")
    assert "2 at 48" in printed(tmp_path, "ghdl -a tcam_pkg.vhd tb.vhd", "ghdl --elab-run tb 2>&1")


@pytest.mark.parametrize(
    "arguments",
    [
        [
            "core",
            "--rows",
            1,
            "--cells",
            1,
            "--storage",
            "ff",
            "--bus",
            "axi",
            "--bus-clock",
            "--name",
            "Entity",
        ],
        ["compile", CANCER / "model.json", "--storage", "fixed", "--features", "uint8", "--name", "natural"],
    ],
    ids=["core", "model"],
)
@pytest.mark.sampled
def test_ghdl_analyses_the_package_under_a_name_that_vhdl_keeps(arguments, tmp_path):
    succeeds(*arguments, "-o", tmp_path)
    analyses = (f"ghdl -a --std={standard} -Werror {arguments[-1]}_pkg.vhd 2>&1" for standard in ("93", "08"))
    assert printed(tmp_path, *analyses) == ""


def test_a_users_own_file_of_that_name_stays(tmp_path):
    own = written(tmp_path, "// mine\n", "tcam.vh")
    source = written(tmp_path, RULES)
    for command in (["compile", source, "--storage", "ff", "-o", tmp_path], ["program", tmp_path, source]):
        status, _, err = tcamgen(*command)
        assert (status, own.read_text()) == (0, "// mine\n") and "tcam.vh: tcamgen did not write this" in err

"""The registers run on a clock of their own."""

import json
import os
import re
import subprocess
import sysconfig
from fnmatch import fnmatchcase

import pytest

from support import FIREWALL, core_job, refused, run_bench, succeeds
from tcamgen.compiler import Hardware, core
from tcamgen.hdl import save
from tcamgen.sim.tools import yowasp

# Each has the periods of the lookup clock and of the bus clock, in ns.
RATIOS = [(10, 7.318), (61.7, 3.002), (3.002, 61.7)]


@pytest.mark.parametrize(
    ("bus", "periods"), [("axi", RATIOS[1]), ("wishbone", RATIOS[2]), ("axi", RATIOS[0])], ids=str
)
@pytest.mark.sampled
def test_with_cocotbext(bus, periods, tmp_path):
    hardware = Hardware(bus=bus, bus_clock=True, tag_bits=3, results=("first", "count"))
    design = core(6, 35, hardware, payload_bits=9)
    widths = {"hit": 1, "first": 3, "count": 3, "payload": 9}
    run_bench(
        design, tmp_path, "buses", test=f"\\.{bus}$", widths=widths, periods=periods, **core_job(design)
    )


@pytest.mark.parametrize(
    ("preload", "periods"), [(True, RATIOS[0]), (False, RATIOS[1]), (False, RATIOS[2])], ids=str
)
@pytest.mark.sampled
def test_resets_and_a_stopped_clock_leave_no_hung_access_and_no_half_written_row(preload, periods, tmp_path):
    hardware = Hardware(bus="wishbone", bus_clock=True, states="binary", preload=preload)
    design = core(4, 40, hardware, payload_bits=8)
    job = {"rows": 4, "periods": periods, "preload": preload, "rounds": 60 if preload else 12}
    run_bench(design, tmp_path, "two_clocks", **job)


def crossing_paths(folder):
    """Gives the registers at both ends of each path between the two clocks, as Yosys reads the Verilog."""
    script = "read_verilog tcam.v; hierarchy -top tcam; proc; memory; rename -wire t:$*dff*; flatten; "
    yowasp("yosys", ["-q", "-p", script + "splitnets; techmap; opt_clean; write_json netlist.json"], folder)
    module = json.loads((folder / "netlist.json").read_text())["modules"]["tcam"]
    names = {}
    for name, net in module["netnames"].items():
        if not name.startswith("$"):
            for bit in net["bits"]:
                names.setdefault(bit, set()).add(re.sub(r"\[\d+\]", "", name))
    cells = [cell["connections"] for cell in module["cells"].values()]
    flip_flops = {cell["Q"][0]: cell for cell in cells if "Q" in cell}
    gates = {cell["Y"][0]: cell for cell in cells if "Y" in cell}
    for output, cell in flip_flops.items():
        seen = set(cell["D"])
        waiting = list(seen)
        while waiting:
            bit = waiting.pop()
            if bit in flip_flops and flip_flops[bit]["C"] != cell["C"]:
                yield names[bit], names[output]
            inputs = {pins[0] for pins in gates.get(bit, {}).values()} - seen
            seen |= inputs
            waiting += inputs


def test_the_constraints_name_every_path_between_the_clocks(tmp_path):
    hardware = Hardware(storage="ff", bus="axi", bus_clock=True, counters=4, preload=True)
    save(core(2, 2, hardware, payload_bits=1), tmp_path)
    paths = list(crossing_paths(tmp_path))
    xdc = re.findall(r"^set (\w+) .* NAME =~ (\S+)}", (tmp_path / "tcam.xdc").read_text(), re.M)
    sdc = re.findall(r"^set (\w+) \[get_registers {(\S+)}", (tmp_path / "tcam.sdc").read_text(), re.M)
    for patterns, separator in ((xdc, "/"), (sdc, "|")):
        pairs = []
        for variable, pattern in patterns:
            if variable == "sent":
                source = pattern
            else:
                pairs.append((source, pattern))

        def is_named(path, pair, separator=separator):
            spelt = ([name.replace(".", separator) for name in names] for names in path)
            return all(any(fnmatchcase(name, end) for name in names) for names, end in zip(spelt, pair))

        assert all(any(is_named(path, pair) for pair in pairs) for path in paths)
        assert len(pairs) == 4 and all(any(is_named(path, pair) for path in paths) for pair in pairs)
        assert (
            "No vendor tool has read"
            in (tmp_path / ("tcam.xdc" if separator == "/" else "tcam.sdc")).read_text()
        )


def test_the_constraints_go_with_the_option(tmp_path):
    options = ["compile", FIREWALL / "rules.csv", "--bus", "wishbone", "-o", tmp_path]
    succeeds(*options, "--bus-clock")
    assert "wb_clk_i" in (tmp_path / "tcam.md").read_text() and (tmp_path / "tcam.sdc").exists()
    succeeds(*options)
    assert not list(tmp_path.glob("*.[xs]dc")) and "wb_clk_i" not in (tmp_path / "tcam.v").read_text()


@pytest.mark.parametrize(
    ("options", "reason"), [([], "--bus native has none"), (["--bus", "axi", "--storage", "fixed"], "fixed")]
)
def test_it_needs_registers(options, reason, tmp_path):
    assert reason in refused("compile", FIREWALL / "rules.csv", "--bus-clock", *options, "-o", tmp_path)


@pytest.mark.parametrize(
    "target", ["flow: vivado\n    flow_options:", "default_tool: vivado\n    tools:\n     vivado:"]
)
def test_fusesoc_gives_vivado_the_constraints_after_the_clocks(target, tmp_path):
    save(core(2, 2, Hardware(storage="ff", bus="axi", bus_clock=True)), tmp_path / "cam")
    assert (tmp_path / "cam/tcam.v").read_text().count('(* ASYNC_REG = "TRUE" *)') == 4
    (tmp_path / "clocks.xdc").write_text("create_clock -period 10 [get_ports aclk]\n")
    (tmp_path / "top.core").write_text(
        'CAPI=2:\nname: "::top:0"\nfilesets:\n  own:\n    files: [clocks.xdc]\n    file_type: xdc\n'
        '    depend: ["::tcam"]\ntargets:\n  synth:\n    filesets: [own]\n    toplevel: tcam\n'
        f"    {target} {{part: xc7a35tcsg324-1}}\n"
    )
    fusesoc = os.path.join(sysconfig.get_path("scripts"), "fusesoc")
    command = [fusesoc, "--cores-root", ".", "run", "--setup", "--target", "synth", "::top"]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "HOME": str(tmp_path)}, check=True)
    project = next(tmp_path.glob("build/top_0/*/top_0.tcl"))
    reads = re.findall(r"^(?:read_xdc|source) {(.*)}", project.read_text(), re.M)
    assert [os.path.basename(path) for path in reads] == ["tcam.xdc", "tcam.tcl", "clocks.xdc"]
    assert "PROCESSING_ORDER LATE [get_files tcam.xdc]" in (project.parent / reads[1]).read_text()


@pytest.mark.further
@pytest.mark.parametrize("preload", [True, False])
def test_a_folded_array_has_no_half_written_row_after_resets(preload, folded_as, tmp_path):
    folded_as(2, 2, 1)
    hardware = Hardware(bus="wishbone", bus_clock=True, states="binary", preload=preload, clocks=4)
    design = core(4, 40, hardware, payload_bits=8)
    job = {"rows": 4, "periods": RATIOS[0], "preload": preload, "rounds": 40 if preload else 12}
    run_bench(design, tmp_path, "two_clocks", **job)

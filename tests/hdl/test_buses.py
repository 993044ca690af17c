import re
import subprocess

import pytest

from support import FIREWALL, ROOT, core_job, run_bench
from tcamgen.compiler import Hardware, Room, compile, core, load, program
from tcamgen.hdl import save, save_image
from tcamgen.readers.queries.files import read_inputs
from tcamgen.sim import run_rtl
from tcamgen.sim.results import pack_queries
from tcamgen.sim.rtl import job_for
from tcamgen.sim.runner import Simulation, choose

FIRMWARE = r"""
#include <stdint.h>
#include <stdio.h>
#include <string.h>
static uint32_t answer(void) { unsigned v = 0; fflush(stdout); return scanf("%u", &v) == 1 ? v : 0; }
#define TCAMGEN_READ(base, offset) (printf("%u\n", (unsigned)((base) + (offset))), answer())
#define TCAMGEN_WRITE(base, offset, value) \
    (printf("%u %u\n", (unsigned)((base) + (offset)), (unsigned)(value)), answer())
#include "other/other_image.h"
#include "first/wall_image.h"
int main(void) {
    if (tcamgen_load(0, other_image()) != TCAMGEN_WRONG_HARDWARE) return 1;
    if (strcmp(wall_label(1), "allow") || wall_label(99)) return 2;
    return tcamgen_load(0, wall_image());
}
"""
SLIPS = r"""
#include "tcam_image.h"
int main(void) {
    static const uint32_t zeros[tcam_WORDS + 1] = {0};
    if (tcamgen_load(0, tcam_image())) return 1;
    if (tcamgen_command(0, TCAMGEN_OP_READ, 0, NULL, 0)) return 2;
    if (tcamgen_command(0, TCAMGEN_OP_WRITE, tcam_ADDRESSES, zeros, tcam_WORDS) != TCAMGEN_REFUSED) return 3;
    if (tcamgen_command(0, TCAMGEN_OP_DELETE, 1u << 31, NULL, 0) != TCAMGEN_REFUSED) return 4;
    if (tcamgen_command(0, TCAMGEN_OP_WRITE, 0, zeros, tcam_WORDS - 1) != TCAMGEN_REFUSED) return 5;
    if (tcamgen_command(0, TCAMGEN_OP_WRITE, 0, zeros, tcam_WORDS + 1) != TCAMGEN_REFUSED) return 6;
    if (tcamgen_command(0, TCAMGEN_OP_WRITE_MASKED, 0, zeros, tcam_WORDS) != TCAMGEN_REFUSED) return 7;
    return tcamgen_command(0, 5, 0, NULL, 0) != TCAMGEN_REFUSED;
}
"""


@pytest.mark.parametrize(("bus", "storage"), [("axi", "lutram"), ("axi", "ff"), ("wishbone", "lutram")])
def test_with_cocotbext(bus, storage, tmp_path):
    hardware = Hardware(bus=bus, storage=storage, tag_bits=3, results=("first", "count"))
    design = core(6, 35, hardware, payload_bits=9)
    widths = {"hit": 1, "first": 3, "count": 3, "payload": 9}
    run_bench(design, tmp_path, "buses", test=f"\\.{bus}$", widths=widths, **core_job(design))


def test_no_access_waits_for_ever(tmp_path):
    design = core(4, 2, Hardware(bus="axi"), payload_bits=2)
    save(design, tmp_path)
    longest = re.search(r"No access waits more than (\d+) clocks", (tmp_path / "tcam.md").read_text())
    run_bench(design, tmp_path, "buses", test=r"\.stalled$", longest_wait=int(longest[1]))


@pytest.mark.parametrize("released", [False, True], ids=["today's hardware", "released hardware"])
def test_the_driver_refuses_what_the_hardware_lacks(released, tmp_path):
    """The bench's Wishbone master hangs on a bus error, so the driver must not provoke one."""
    fixture = ROOT / "tests/data/format-1/rules"
    design = load(fixture)
    save(design, tmp_path)
    (tmp_path / "main.c").write_text(FIRMWARE.partition('#include "other')[0] + SLIPS)
    subprocess.run(
        ["c++", "-x", "c", "-Wall", "-Werror", "main.c", "-o", "firmware"], cwd=tmp_path, check=True
    )
    source = (fixture if released else tmp_path) / "tcam.v"
    queries = pack_queries(design.shape, *read_inputs(design, fixture / "inputs.csv"))
    job = {**job_for(design, source), "program": str(tmp_path / "firmware"), "queries": queries}
    with Simulation([source], "tcam", choose(None)) as simulation:
        results = simulation.run("benches.firmware", job)
    rules = [str((result >> 1 & 1) + 1) * (result & 1) for result in results]
    assert rules == [line.split(",")[0] for line in (fixture / "results.csv").read_text().split()[1:]]


def test_firmware_loads_an_image_into_the_rtl(tmp_path):
    design = compile(FIREWALL / "rules.csv", Hardware(name="wall", bus="wishbone"))
    save(design, tmp_path / "first")
    save(core(4, 4, Hardware(name="other")), tmp_path / "other")
    save_image(design, tmp_path / "first")  # its update is empty, which C must bear too
    (tmp_path / "main.c").write_text(FIRMWARE)
    for language in ("c++", "c"):
        strict = ["-x", language, "-Wall", "-Wextra", "-pedantic", "-Werror"]
        subprocess.run(["c++", *strict, "main.c", "-o", "firmware"], cwd=tmp_path, check=True)
    ssh = 0x0A010309 | 0x0A020014 << 32 | 6 << 64 | 22 << 72
    results = run_bench(
        design, tmp_path / "first", "firmware", program=str(tmp_path / "firmware"), queries=[ssh, 0]
    )
    assert [(result & 1, result >> 1 & 15, result >> 5) for result in results] == [(1, 4, 2), (1, 9, 0)]


@pytest.mark.further
@pytest.mark.parametrize(("bus", "storage"), [("axi", "fixed"), ("axi", "bram"), ("wishbone", "ff")])
def test_run_on_rtl_drives_each_bus(bus, storage, tmp_path):
    rules = FIREWALL / "rules.csv"
    room = Room(rules=0 if storage == "fixed" else 12)
    design = compile(rules, Hardware(bus=bus, storage=storage), room=room)
    save(design if storage == "fixed" else program(design, rules), tmp_path)
    assert run_rtl(tmp_path, FIREWALL / "packets.csv") == {
        "rule": [2, 4, 5, 7, 10],
        "action": ["allow", "allow", "alarm", "log", "drop"],
    }

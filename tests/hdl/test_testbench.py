"""NAME_tb.v, and the FuseSoC target that runs it."""

import os
import subprocess
import sysconfig

import pytest

from support import CANCER, FIREWALL, succeeds, tcamgen, written

SCRIPTS = sysconfig.get_path("scripts")
MODEL = ["compile", CANCER / "model.json", "--leaf-bits", 4]
RULES = ["compile", FIREWALL / "rules.csv"]


def simulated(folder):
    subprocess.run(["iverilog", "-g2001", "-Wall", "-o", "tb", "tcam_tb.v", "tcam.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "tb"], cwd=folder, capture_output=True, text=True)


def passes(folder):
    done = simulated(folder)
    return done.returncode == 0 and "PASS" in done.stdout and "FAIL" not in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ["core", "--rows", 1, "--cells", 1],
        ["core", "--rows", 9, "--cells", 5, "--inputs", "reject", "--states", "reject", "--results",
         "first,multiple,count,vector", "--payload-bits", 40, "--tag-bits", 2, "--bus", "axi"],
        ["core", "--rows", 5, "--compare", "ge:10,eq:5", "--storage=ff", "--no-stall", "--bus=wishbone"],
        ["core", "--rows", 50, "--cells", 20, "--states", "binary", "--storage", "indexed"],
        [*RULES, "--storage", "fixed", "--bus", "axi", "--latency", 1],
        [*RULES, "--storage", "indexed", "--preload", "--counters", 8],
        [*MODEL, "--storage", "fixed"],
        [*MODEL, "--storage", "indexed", "--clocks", 16, "--features", "uint8"],
    ],
    ids=["tiny", "axi", "wishbone", "keys", "fixed", "preloaded", "float model", "indexed model"],
)  # fmt: skip
def test_it_passes(arguments, tmp_path):
    succeeds(*arguments, "-o", tmp_path)
    assert passes(tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("assign result_hit = ", "assign result_hit = ~"),
        ("assign result_valid = ", "assign result_valid = 0 & "),
    ],
)
def test_it_fails_on_wrong_hardware(old, new, tmp_path):
    succeeds("core", "--rows", 4, "--cells", 4, "--storage", "ff", "-o", tmp_path)
    (tmp_path / "tcam.v").write_text((tmp_path / "tcam.v").read_text().replace(old, new, 1))
    done = simulated(tmp_path)
    assert done.returncode and "FAIL" in done.stdout and "PASS" not in done.stdout


def test_it_follows_the_image_and_keeps_edits(tmp_path):
    first, second = (written(tmp_path, f"x:u8,action\n{k}..99,a\n", f"{k}.csv") for k in (1, 50))
    succeeds("compile", first, "--max-rules", 4, "-o", tmp_path)
    mine = (tmp_path / "tcam_tb.v").read_text() + "// mine\n"
    (tmp_path / "tcam_tb.v").write_text(mine)
    assert "tcam_tb.v was edited" in tcamgen("program", tmp_path, second)[2]
    assert (tmp_path / "tcam_tb.v.old").read_text() == mine and "8'h32" in (
        tmp_path / "tcam_tb.v"
    ).read_text()
    assert passes(tmp_path)


def test_fusesoc_runs_it_with_a_large_image(tmp_path):
    routes = written(
        tmp_path, "".join(f"10.{k >> 7}.{2 * k & 255}.0/24 {k}\n" for k in range(4500)), "routes.txt"
    )
    succeeds("compile", routes, "--storage", "indexed", "--name", "null_cam", "-o", tmp_path)
    assert "$readmemh" in (tmp_path / "null_cam_tb.v").read_text()
    command = [os.path.join(SCRIPTS, "fusesoc"), "--cores-root", ".", "run", "--target", "sim", "::null_cam"]
    environment = {**os.environ, "HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True)
    assert "PASS" in done.stdout


@pytest.mark.long
@pytest.mark.extended
def test_verilator_runs_it(tmp_path):
    succeeds(*RULES, "--bus", "axi", "-o", tmp_path)
    command = [
        os.path.join(SCRIPTS, "verilator-cli"),
        "--binary",
        "-MAKEFLAGS",
        "CFG_CXXFLAGS_PCH_I=-include",
    ]
    subprocess.run([*command, "tcam_tb.v", "tcam.v"], cwd=tmp_path, check=True, capture_output=True)
    assert "PASS" in subprocess.check_output([tmp_path / "obj_dir/Vtcam_tb"], text=True)

"""A new user's first minutes, outside the checkout. The git install sees only what is committed."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support import CANCER, FIREWALL, ROOT


@pytest.mark.long
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_install_and_use(origin, tmp_path):
    home = tmp_path / "a new user"
    shutil.copytree(FIREWALL, home)
    env = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "VIRTUAL_ENV")}

    def run(*command):
        done = subprocess.run(command, cwd=home, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "venv", "env")
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run("git", "clone", "--quiet", ROOT, tmp_path / "clone")
        run(sys.executable, "-m", "build", "--outdir", "dist", tmp_path / "clone")
        (package,) = home.glob("dist/*.whl")
    run(home / "env/bin/python", "-m", "pip", "install", "--quiet", package)
    tcamgen = home / "env/bin/tcamgen"
    run(tcamgen, "compile", "rules.csv", "-o", "my design")
    assert run(
        tcamgen, "run", "my design", "packets.csv", "--on", "rtl", "--simulator", "verilator"
    ).endswith("10,drop\n")
    assert json.loads(run(tcamgen, "synth", "my design", "--target", "xc7", "--json"))["luts"] > 0
    assert (home / run(tcamgen, "report", "my design").strip()).exists()
    run(tcamgen, "compile", CANCER / "model.json", "--features", "uint8", "--storage", "fixed", "-o", "model")
    assert "agrees" in run(tcamgen, "verify", "model", "--simulator", "verilator")

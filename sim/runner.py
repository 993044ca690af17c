"""Builds Verilog for a simulator, and runs cocotb benches on it."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tcamgen.encodings.errors import CheckError, InputError

from .tools import ToolFailed, find, run
from .verilating import compile_all, compiler, includes, is_usable, runtime, verilator
from .watchdog import run_watched

SIMULATORS = ("icarus", "verilator")


def choose(simulator: str | None, *, heavy: bool = False) -> str:
    """Icarus starts sooner and Verilator runs faster, so a heavy job gets Verilator."""
    simulator = simulator or os.environ.get("SIM")
    if simulator and simulator not in SIMULATORS:
        raise InputError(f"the simulator must be icarus or verilator, not {simulator!r}")
    if simulator:
        return simulator
    return "icarus" if shutil.which("iverilog") and not (heavy and is_usable()) else "verilator"


class Simulation:
    """One build of some Verilog, in a scratch folder that `close` removes."""

    def __init__(
        self,
        sources: Sequence[Path],
        top: str,
        simulator: str,
        *,
        waves: Path | None = None,
        defines: Sequence[str] = (),
    ) -> None:
        self.top = top
        self.simulator = simulator
        self.waves = waves
        self._scratch = tempfile.TemporaryDirectory(prefix="tcamgen-")
        self.folder = Path(self._scratch.name)
        try:
            names = [Path(shutil.copy(s, self.folder / f"source{k}.v")).name for k, s in enumerate(sources)]
            build = self._icarus if simulator == "icarus" else self._verilator
            self._command = build([*(f"-D{name}" for name in defines), *names])
        except BaseException:
            self.close()
            raise

    def _icarus(self, arguments: list[str]) -> list[object]:
        from cocotb_tools import config

        (self.folder / "commands").write_text("+timescale+1ns/1ps\n")
        if self.waves:
            dump = f'initial begin $dumpfile("dump.vcd"); $dumpvars(0, {self.top}); end'
            (self.folder / "dump.v").write_text(f"module tcamgen__dump; {dump} endmodule\n")
            arguments = ["-s", "tcamgen__dump", *arguments, "dump.v"]
        iverilog = find("iverilog", "install Icarus Verilog, or use Verilator")
        run([iverilog, "-g2012", "-f", "commands", "-s", self.top, "-o", "sim", *arguments], self.folder)
        return [find("vvp", "it comes with Icarus"), "-m", config.lib_entry("vpi", "icarus"), "sim"]

    def _verilator(self, arguments: list[str]) -> list[object]:
        """Uses no Makefile, since Verilator's Makefile fails on spaces in paths."""
        from cocotb_tools import config

        folder = self.folder
        waves = bool(self.waves)
        (folder / "public.vlt").write_text(
            f'`verilator_config\npublic_flat_rw -module "{self.top}" -var "*"\n'
        )
        options = "--cc --vpi --prefix Vtop -Mdir . --timescale 1ns/1ps -Wno-fatal -Wno-lint --no-timing"
        tracing = ["--trace"] if waves else []
        verilator([*options.split(), *tracing, "--top-module", self.top, "public.vlt", *arguments], folder)
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        sources = sorted(folder.glob("Vtop*.cpp"), key=lambda path: -path.stat().st_size)
        count = min(os.cpu_count() or 1, 1 + sum(s.stat().st_size for s in sources) // 400_000)
        shutil.copy(main, folder / "main.cpp")
        for k in range(count):
            names = [path.name for path in sources[k::count]]
            if k == count - 1:
                names.append("main.cpp")
            (folder / f"unit{k}.cpp").write_text(includes(["common.h", *names]))
        kept = runtime(waves)
        compile_all([["-O0", f"-I{kept}", f"unit{k}.cpp"] for k in range(count)], folder, waves)
        objects = [*folder.glob("unit*.o"), *kept.glob("*.o")]
        libraries = [f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"]
        run(
            [*compiler(), "-o", "sim", *objects, *libraries, "-pthread"],
            folder,
        )
        return [folder / "sim", *tracing]

    def run(self, bench: str, job: Any = None, *, test: str = "", stall_seconds: int = 0) -> Any:
        """Runs a module of cocotb tests, which finds `job` in job.json. Returns its answer.json.

        With `stall_seconds`, the tests must keep up the heartbeat that watchdog.py describes.
        cocotb's own exit status says nothing of its tests, so the results file is read.
        """
        import find_libpython
        from cocotb_tools import config

        library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
        if not library:
            raise CheckError("cocotb needs Python's shared library; install libpython3")
        results = self.folder / "results.xml"
        answer = self.folder / "answer.json"
        results.unlink(missing_ok=True)
        answer.unlink(missing_ok=True)
        (self.folder / "job.json").write_text(json.dumps(job))
        env = {
            "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            "COCOTB_TOPLEVEL": self.top,
            "COCOTB_TEST_MODULES": bench,
            "COCOTB_TEST_FILTER": test,
            # By default, cocotb rewrites the assertions of every library too, which takes seconds.
            "COCOTB_REWRITE_ASSERTION_FILES": f"{bench.rpartition('.')[2]}.py",
            "COCOTB_RESULTS_FILE": str(results),
            "COCOTB_RANDOM_SEED": "1",
            "COCOTB_ANSI_OUTPUT": "0",
            "COCOTB_TRUST_INERTIAL_WRITES": str(int(self.simulator == "verilator")),
        }
        try:
            if stall_seconds:
                output = run_watched(self._command, self.folder, env, stall_seconds)
            else:
                output = run(self._command, self.folder, env)
        finally:
            if self.waves and (self.folder / "dump.vcd").exists():
                shutil.move(self.folder / "dump.vcd", self.waves)
        cases = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
        if not cases:
            raise CheckError(f"no test of {bench} ran: {ToolFailed(self.simulator, output)}")
        for case in cases:
            for fault in (part for part in case if part.tag in ("failure", "error", "skipped")):
                cause = fault.get("message") or fault.get("error_msg") or fault.tag
                error = CheckError(f"the simulation failed in {case.get('name')}: {cause}")
                error.add_note(output[-6000:])
                raise error
        return json.loads(answer.read_text()) if answer.exists() else None

    def close(self) -> None:
        self._scratch.cleanup()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

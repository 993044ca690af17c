"""Plants one fault at a time in a copy of the hardware, and sees that the tests catch it."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

CORE = "tests/hdl/test_core.py::test_random_writes_searches_stalls_and_resets"
FAMILIES = "tests/hdl/test_core.py::test_every_family_against_plain_comparison[(ternary, reject)-ff]"
CASE = "tests/sim/test_run.py::test_each_case_in_rtl"
VERIFY = "tests/sim/test_run.py::test_verify_tries_missing_values_and_ties"
BUS = "tests/hdl/test_buses.py::test_with_cocotbext"

# name: (file, right, wrong, the test that must fail)
MUTANTS = {
    "rails swapped": ("hdl/_cells.py", "interleave(word[1::2], word[::2])", "word", f"{CORE}[ff]"),
    "binary rails swapped": (
        "hdl/_cells.py",
        "interleave(~word, word)",
        "interleave(word, ~word)",
        f"{CORE}[ff-payload]",
    ),
    "reject read as don't-care": (
        "hdl/_cells.py",
        'if alphabet == "binary" else word\n',
        'if alphabet == "binary" else word | ~interleave(word[1::2], word[::2])\n',
        f"{CORE}[lutram-reject]",
    ),
    "a dropped cell": ("hdl/_flip_flops.py", "chunks(passed, ", "chunks(passed[:-2], ", f"{CORE}[ff]"),
    "a dropped memory": (
        "hdl/_memories.py",
        "conjunction(terms, ",
        "conjunction(terms[1:], ",
        f"{CORE}[lutram]",
    ),
    "empty rows match": ("hdl/_memories.py", "rails) & used", "rails)", f"{CORE}[lutram-reject]"),
    "reversed priority": ("hdl/_reducers.py", "~a & ~b & (c | d)", "c | d", f"{CORE}[lutram]"),
    "a missed multiple match": ("hdl/_reducers.py", "below | a & b", "a & b", f"{CORE}[ff]"),
    "a short count": (
        "hdl/_reducers.py",
        "total[: most.bit_length()]",
        "total[: (most - 1).bit_length()]",
        f"{CORE}[ff-full]",
    ),
    "an off-by-one threshold": ("hdl/_keys.py", "key >= bound", "key > bound", f"{VERIFY}[lutram]"),
    "an off-by-one constant": (
        "hdl/_logic.py",
        "return value >= bound",
        "return value > bound",
        f"{VERIFY}[fixed]",
    ),
    "a shifted input word": (
        "hdl/_encoders.py",
        "table(x, _words(encoding),",
        "table(x, _words(encoding)[1:],",
        FAMILIES,
    ),
    "a negative NaN as a number": (
        "hdl/_keys.py",
        "missing.replicate(32)",
        "(missing & ~raw[31]).replicate(32)",
        f"{VERIFY}[lutram]",
    ),
    "ties to the higher class": ("hdl/_reducers.py", "right > left", "right >= left", f"{VERIFY}[lutram]"),
    "a lost offset": (
        "hdl/_payloads.py",
        "value.eq(programmer.data)",
        "value.eq(0)",
        f"{CASE}[xgb-class-base-scores-programmable]",
    ),
    "a lost stall": (
        "hdl/_engine.py",
        "~self.result.valid | self.result.ready",
        "self.result.ready | 1",
        f"{CORE}[ff]",
    ),
    "a query during a write": ("hdl/_engine.py", "back.advance & ~stall", "back.advance", f"{CORE}[lutram]"),
    "a repeated query": ("hdl/_engine.py", "entering & ~stall", "entering", f"{CORE}[lutram]"),
    "a half-written row": ("hdl/_memories.py", "vector & ~chosen |", "vector |", f"{CORE}[lutram-live]"),
    "an early payload": ("hdl/_payloads.py", "token, stages - 1", "token, stages - 2", f"{CORE}[ff-payload]"),
    "a late payload": ("hdl/_payloads.py", "token, stages - 1", "token, stages", f"{CORE}[ff-payload]"),
    "no clear after reset": (
        "hdl/_programmer.py",
        '"clearing": Out(1, init=1)',
        '"clearing": Out(1)',
        f"{CORE}[lutram]",
    ),
    "a mask inverted": (
        "hdl/_programmer.py",
        "~value | ~mask, value | ~mask",
        "~value | mask, value | mask",
        f"{CORE}[lutram]",
    ),
    "a commit on the first word": (
        "hdl/_registers.py",
        "at(DATA + 4 * len(words) - 4)",
        "at(DATA)",
        f"{BUS}[axi-ff]",
    ),
    "a response not held": ("hdl/_buses.py", "m.Elif(ready)", "m.Else()", f"{BUS}[axi-ff]"),
    "an unchecked frame": (
        "boards/_uart.py",
        "crc.match_detected & ",
        "",
        "tests/boards/test_driver.py::test_rules_over_a_bad_line",
    ),
}


def run_test(folder, file, text, test):
    """Runs a test against a copy of the package in which `file` holds `text`."""
    for package in ("encodings", "compiler", "hdl", "sim", "boards", "cli"):
        shutil.copytree(ROOT / package, folder / "tcamgen" / package)
    (folder / "tcamgen" / "__init__.py").touch()  # so that it wins over the installed namespace
    (folder / "tcamgen" / file).write_text(text)
    command = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider", str(ROOT / test)]
    env = {**os.environ, "PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_each_fault_still_has_its_place():
    assert [
        name for name, (file, right, _, _) in MUTANTS.items() if (ROOT / file).read_text().count(right) != 1
    ] == []


@pytest.mark.long
def test_the_copy_passes_with_no_fault(tmp_path):
    assert (
        run_test(tmp_path, "hdl/_cells.py", (ROOT / "hdl/_cells.py").read_text(), f"{CORE}[ff]").returncode
        == 0
    )


@pytest.mark.long
@pytest.mark.parametrize("name", MUTANTS)
def test_the_fault_is_caught(name, tmp_path):
    file, right, wrong, test = MUTANTS[name]
    done = run_test(tmp_path, file, (ROOT / file).read_text().replace(right, wrong), test)
    assert done.returncode == 1, done.stdout[-2000:]
    # A wrong answer must fail it, not a mutant that does not even build.
    causes = [line for line in done.stdout.splitlines() if line.startswith("E  ")]
    assert any(sign in causes[0] for sign in ("assert", "AssertionError", "the simulation failed")), causes[
        :5
    ]

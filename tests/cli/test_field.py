"""The files of tests/data/field give the right answers, or a message."""

import csv
import io
import json
import re
import shlex
import shutil

import numpy as np
import pytest

from support import ROOT, tcamgen, written
from tcamgen.compiler import Hardware, compile
from tcamgen.sim import run


def columns(text):
    head, *rows = csv.reader(io.StringIO(text))
    return dict(zip(head, zip(*rows)))


@pytest.mark.parametrize("case", sorted((ROOT / "tests/data/field").iterdir()), ids=lambda case: case.name)
def test_case(case, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(case, tmp_path / "case"))
    wanted = json.loads((case / "case.json").read_text())
    said = ""
    for step in wanted["steps"]:
        status, out, err = tcamgen(*shlex.split(step))
        said += err
        if status:
            break
    assert status in (0, 2)
    if "message" in wanted["want"] and re.search(wanted["message"], said, re.IGNORECASE):
        return
    assert (status, "answers" in wanted["want"]) == (0, True), said
    got = columns(out)
    for name, values in columns((case / "expected.csv").read_text()).items():
        if name in ("rule", "action"):
            assert got[name] == values
        else:
            expected = np.array(values, float)
            assert np.abs(np.array(got[name], float) - expected).max() <= 1e-3 * np.abs(expected).max()
    rows = json.loads((tmp_path / "case/out/image.json").read_text())["image"]["rows"]
    payloads = wanted.get("payloads", [])
    assert [row["payload"] for row in rows if row][: len(payloads)] == payloads


@pytest.mark.parametrize("name", ["catboost-decimal-categories", "header-numbers-from-one"])
def test_decimal_commas_change_no_answer(name, tmp_path):
    case = ROOT / "tests/data/field" / name
    design = compile(next(case.glob("model.*")), Hardware(storage="fixed"))
    commas = (case / "inputs.csv").read_text().replace(",", ";").replace(".", ",")
    expected = np.array(columns((case / "expected.csv").read_text())["prediction"], float)
    assert np.allclose(run(design, written(tmp_path, commas))["prediction"], expected, atol=1e-3)

"""Folders and hardware of the first release, under today's code."""

import json
import shutil
import subprocess

import pytest

from support import ROOT, refused, succeeds
from tcamgen.compiler import load
from tcamgen.design.shape import digest
from tcamgen.hdl import save

FORMAT_1 = ROOT / "tests" / "data" / "format-1"
KINDS = ["core", "comparators", "rules", "model"]


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_of_an_old_image_is_lost(kind, tmp_path):
    document = json.loads((FORMAT_1 / kind / "image.json").read_text())
    save(load(FORMAT_1 / kind), tmp_path)
    design = load(tmp_path)
    rows = document["image"]["rows"]
    assert json.loads((tmp_path / "image.json").read_text())["format_version"] == 2
    assert design.shape.identity == document["shape"]
    assert design.words == [row and row["word"] for row in rows]
    assert [row and (row.payload, row.rule) for row in design.image.rows] == [
        row and (row["payload"], row["rule"]) for row in rows
    ]
    assert (tmp_path / "image.hex").read_text() == (FORMAT_1 / kind / "image.hex").read_text()


@pytest.mark.parametrize("kind", KINDS)
def test_old_hardware_is_verified_and_takes_a_new_image(kind, tmp_path):
    folder = tmp_path / "design"
    shutil.copytree(FORMAT_1 / kind, folder)
    assert "0 writes" in succeeds("program", folder, *folder.glob("source.*"))
    assert "agrees with the golden model" in succeeds("verify", folder)
    assert (folder / "tcam.v").read_bytes() == (FORMAT_1 / kind / "tcam.v").read_bytes()
    shutil.copy(FORMAT_1 / kind / "tcam.h", folder)  # the new image header goes with the old driver too
    (folder / "main.c").write_text(
        '#include "tcam_image.h"\nint main(void) { return tcam_image()->format; }\n'
    )
    subprocess.run(["c++", "-x", "c", "-Wall", "-Werror", "main.c"], cwd=folder, check=True)
    assert subprocess.run([folder / "a.out"]).returncode == 1


def test_rows_that_are_no_tree_are_refused(tmp_path):
    folder = tmp_path / "design"
    shutil.copytree(FORMAT_1 / "model", folder)
    document = json.loads((folder / "image.json").read_text())
    document["image"]["rows"][1]["word"] = document["image"]["rows"][0]["word"]
    (folder / "image.json").write_text(json.dumps({**document, "checksum": digest(document["image"])}))
    assert "image.json: it is damaged" in refused("run", folder, folder / "inputs.csv")

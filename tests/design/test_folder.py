import json
import os
import shutil
from pathlib import Path

import pytest

from support import CANCER, FIREWALL, ROOT, refused, succeeds, tcamgen
from tcamgen.compiler import Hardware, compile, core, load
from tcamgen.hdl import save

RELEASED = sorted((ROOT / "tests" / "data" / "format-1").iterdir())


def contents(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file()}


@pytest.mark.parametrize("fixture", RELEASED, ids=lambda path: path.name)
def test_folders_of_format_1_open_whole(fixture, tmp_path):
    """These folders are never written again: their Verilog stands for hardware in the field."""
    folder = tmp_path / "design"
    shutil.copytree(fixture, folder)
    for where in ("model", "rtl"):
        assert (
            succeeds("run", folder, folder / "inputs.csv", "--on", where)
            == (folder / "results.csv").read_text()
        )
    succeeds("program", folder, *folder.glob("source.*"))
    assert (folder / "image.hex").read_text() == (fixture / "image.hex").read_text()


@pytest.mark.further
def test_a_design_comes_back_as_it_was_saved(tmp_path):
    for design in (compile(CANCER / "model.json"), compile(FIREWALL / "rules.csv", match={"port": "mixed"})):
        save(design, tmp_path / "a folder" / "é")
        assert load(tmp_path / "a folder" / "é") == design


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("design.json", '"format_version": 2', '"format_version": 3', "design.json: its format version is 3"),
        ("image.json", '"format_version": 2', '"format_version": 7', "install a newer tcamgen"),
        ("design.json", '"rows": 10', '"rows": "10"', "damaged at shape.rows"),
        ("design.json", '"rows": 10', '"rows": 11', "design.json: it is damaged or was edited"),
        ("image.json", '"shape": ', '"shape": 1', "image.json: it was made for other hardware"),
        ("design.json", '"name": "tcam"', '"name": "../x"', "module name"),
        ("image.json", '"payload": 1', '"payload": 2', "its checksum is wrong"),
        ("image.json", "\n}", "", "cut short"),
    ],
)
def test_damaged_and_newer_folders(name, old, new, message, tmp_path):
    save(compile(FIREWALL / "rules.csv"), tmp_path)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new, 1))
    assert message in refused("run", tmp_path, FIREWALL / "packets.csv")


def test_other_peoples_files_are_left_alone(tmp_path):
    (tmp_path / "notes.md").write_text("mine")
    (tmp_path / "mine.v").write_text("mine")
    save(core(2, 2, Hardware(name="old")), tmp_path)
    before = contents(tmp_path)
    assert "mine.v: tcamgen did not write this" in refused(
        "core", "--rows", 2, "--cells", 2, "--name", "mine", "-o", tmp_path
    )
    assert contents(tmp_path) == before
    document = json.loads(before["design.json"])
    victim = tmp_path.parent / f"{tmp_path.name}.v"
    victim.write_text("mine")
    (tmp_path / "design.json").write_text(
        json.dumps({**document, "files": [*document["files"], f"../{victim.name}"]})
    )
    save(core(2, 2, Hardware(name="fresh")), tmp_path)
    assert not list(tmp_path.glob("old*"))
    assert {path.read_text() for path in (victim, tmp_path / "notes.md", tmp_path / "mine.v")} == {"mine"}
    (tmp_path / "design.json").write_text("{}")
    assert "tcamgen did not write it" in refused("core", "--rows", 2, "--cells", 2, "-o", tmp_path)


@pytest.mark.parametrize("step", range(0, 8, 2))
@pytest.mark.parametrize(("owner", "function", "survivor"), [(Path, "write_text", 2), (os, "replace", 3)])
def test_an_interrupted_command_leaves_a_whole_design(owner, function, survivor, step, tmp_path, monkeypatch):
    for rows in (2, 3):
        save(core(rows, 2), tmp_path / str(rows))
    folder = tmp_path / "design"
    shutil.copytree(tmp_path / "2", folder)
    real = getattr(owner, function)
    calls = iter(range(99))

    def interrupted(*arguments, **options):
        if next(calls) == step:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(owner, function, interrupted)
        assert tcamgen("core", "--rows", 3, "--cells", 2, "-o", folder)[0] == 130
    assert load(folder).rows == survivor
    assert contents(folder) == contents(tmp_path / str(survivor))


@pytest.mark.parametrize(
    "fixture", sorted((ROOT / "tests/data/format-2").iterdir()), ids=lambda path: path.name
)
def test_folders_of_format_2_open_whole(fixture, tmp_path):
    assert succeeds("run", fixture, fixture / "inputs.csv") == (fixture / "results.csv").read_text()
    save(load(fixture), tmp_path)
    assert (tmp_path / "image.hex").read_text() == (fixture / "image.hex").read_text()

"""A second compile must not change what a number on the wires stands for, or else must change SHAPE."""

import shutil
import threading

import pandas as pd
import pytest
import xgboost as xgb

from support import ROOT, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, Room, compile, load, program, update
from tcamgen.encodings.errors import InputError
from tcamgen.hdl import save, save_image
from tcamgen.hdl.outputs import saving

FIRST = "port:u8,action\n22,allow\n*,drop\n"
SECOND = "port:u8,action\n23,drop\n22,allow\n*,drop\n"


def compiled(tmp_path, text, folder, *options):
    """Returns the design, and the warnings."""
    status, _, err = tcamgen("compile", written(tmp_path, text), *options, "-o", tmp_path / folder)
    assert status == 0, err
    return load(tmp_path / folder), err


@pytest.mark.parametrize("storage", ["lutram", "indexed", "compact"])
def test_a_folder_keeps_its_numbers_and_a_fresh_one_has_another_shape(storage, tmp_path):
    options = ["--max-rules", 16, "--storage", storage]
    first, _ = compiled(tmp_path, FIRST, "out", *options)
    second, said = compiled(tmp_path, SECOND + "24,log\n", "out", *options)
    assert second.image.labelled == {0: "allow", 1: "drop", 2: "log"} and "build" not in said
    assert second.shape.identity == first.shape.identity
    fresh, _ = compiled(tmp_path, SECOND, "fresh", *options)
    assert fresh.image.labelled == {0: "drop", 1: "allow"}
    assert fresh.shape.identity != first.shape.identity


def test_numbers_stay_when_the_hardware_grows_and_when_a_label_comes_back(tmp_path):
    compiled(tmp_path, "port:u8,action\n21,log\n22,allow\n*,drop\n", "out")
    second, _ = compiled(tmp_path, "vlan:u4,port:u8,action\n*,23,drop\n*,22,allow\n", "out", "--max-rules", 9)
    third, _ = compiled(tmp_path, "port:u8,action\n1,drop\n2,log\n", "out")
    assert second.image.labelled == third.image.labelled == {0: "log", 1: "allow", 2: "drop"}


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        (FIRST, "port:u8,action\n22,permit\n*,deny\n", "the action 0 was 'allow', and is now 'permit'"),
        (FIRST, "port:u8,action\n21,0\n22,allow\n*,drop\n", "the action 0 was 'allow', and is now '0'"),
        ("port:u8,action\n22,0\n*,1\n", FIRST, "the action 0 was '0', and is now 'allow'"),
        ("src:u8,dst:u8\n1,2\n", "dst:u8,src:u8\n2,1\n", "'dst' was input 1, and is now input 0"),
    ],
)
def test_a_new_meaning_is_told_and_changes_the_shape(first, second, warning, tmp_path):
    old, _ = compiled(tmp_path, first, "out", "--max-rules", 16)
    new, said = compiled(tmp_path, second, "out", "--max-rules", 16)
    assert warning in said and new.shape.identity != old.shape.identity


def test_a_released_folder_keeps_its_shape(tmp_path):
    old = load(shutil.copytree(ROOT / "tests/data/format-1/rules", tmp_path / "out"))
    source = next((tmp_path / "out").glob("source.*"))
    head, *rules = [line for line in source.read_text().splitlines() if line and line[0] != "#"]
    new = compile(
        written(tmp_path, "\n".join([head, *reversed(rules)])),
        old.shape.hardware,
        room=Room(rules=old.rows, action_bits=old.shape.payload_bits),
        match={field.name: field.method for field in old.shape.fields},
        keep=old,
    )
    assert (new.image.labelled, new.shape.identity) == (old.image.labelled, old.shape.identity)


def test_designs_that_were_compiled_apart(tmp_path, caplog):
    def table(text):
        return compile(written(tmp_path, text), room=Room(rules=16))

    save(table(FIRST), tmp_path / "out")
    assert save_image(table("port:u8,action\n22,allow\n23,drop\n*,log\n"), tmp_path / "out")
    with pytest.raises(InputError, match="'drop' had the number 1, and now has 0"):
        save_image(table(SECOND), tmp_path / "out")
    save(table(SECOND), tmp_path / "out")
    assert "'drop' had the number 1, and now has 0" in caplog.text


def test_other_codes_of_categories_change_the_shape():
    def design(order):
        frame = pd.DataFrame({"kind": pd.Categorical(list("abc") * 9, categories=list(order))})
        model = xgb.XGBRegressor(n_estimators=1, enable_categorical=True).fit(frame, [0, 5, 9] * 9)
        return compile(model, room=Room(leaves=4, bins=8), match={"*": "sets"})

    first = design("abc")
    assert design("abc").shape.identity == first.shape.identity != design("cab").shape.identity
    with pytest.raises(InputError, match="the categories of 'kind' have other codes"):
        update(first, design("cab"))


@pytest.mark.parametrize("command", ["program", "save_image", "report"])
def test_a_compile_waits_for_a_command_that_has_loaded_the_folder(command, tmp_path, monkeypatch):
    from tcamgen.cli import report

    folder = tmp_path / "out"
    old, _ = compiled(tmp_path, FIRST, "out", "--max-rules", 16)
    other = compile(written(tmp_path, SECOND), Hardware(name="other"), room=Room(rules=20))
    rival = threading.Thread(target=save, args=(other, folder))
    owner = report if command == "report" else saving
    add_files = owner.add_files

    def late(*arguments, **options):
        rival.start()
        rival.join(1.5)  # It cannot end while the folder is held, however long this waits.
        add_files(*arguments, **options)

    monkeypatch.setattr(owner, "add_files", late)
    if command == "save_image":
        save_image(program(old, tmp_path / "file.csv"), folder)
    else:
        succeeds(command, folder, *([tmp_path / "file.csv"] if command == "program" else []))
    rival.join()
    assert load(folder) == other and not list(folder.glob("tcam*"))


def test_compiling_into_a_folder_does_not_build_the_rows_that_were_there(tmp_path, monkeypatch):
    """For a large table that would take longer than the compilation, and several times its memory."""
    source = written(tmp_path, "port:u8,action\n" + "".join(f"{k},{'ab'[k % 2]}\n" for k in range(50)))
    succeeds("compile", source, "--storage", "indexed", "-o", tmp_path / "out")
    monkeypatch.setattr("tcamgen.design.stored.images.Accept", None)
    succeeds("compile", written(tmp_path, "port:u8,action\n1,b\n2,a\n"), "-o", tmp_path / "out")
    monkeypatch.undo()
    assert load(tmp_path / "out").image.labelled == {0: "a", 1: "b"}

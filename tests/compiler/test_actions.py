"""What the hardware gives for an action, from one table to the next."""

import json
import subprocess

import pytest

from support import ROOT, succeeds, written
from tcamgen.compiler import Room, compile, load, program
from tcamgen.design.shape import digest
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run


def table(tmp_path, *actions):
    return written(tmp_path, "x:u4,action\n" + "".join(f"{k},{action}\n" for k, action in enumerate(actions)))


def payloads(design):
    """As the command port gets them."""
    return [data >> 2 * design.cells for _, _, data in design.commands()[1:]]


def test_numbers_stay_themselves(tmp_path, caplog):
    actions = ["drop", "0", "0x10", "7.0", "log", 2**1024 - 1, "16"]
    design = compile(table(tmp_path, *actions), match={"x": "bits"})
    assert payloads(design) == [1, 0, 16, 7, 2, 2**1024 - 1, 16] and not caplog.text
    assert run(design, [0, 1, 4])["action"] == ["drop", "0", "log"]
    assert payloads(compile(table(tmp_path, 0, -1, 2.5, ""), match={"x": "bits"})) == [0, 1, 2, 3]
    assert [f"line {k}" in caplog.text for k in (2, 3, 4, 5)] == [False, True, True, True]
    for wide in (2**1024, "9" * 5000):
        with pytest.raises(InputError, match="line 2: the action has more than 1,024 bits"):
            compile(table(tmp_path, wide))


def test_labels_keep_their_numbers(tmp_path, caplog):
    design = compile(table(tmp_path, "allow", "drop"), room=Room(rules=4, action_bits=2))
    for actions, numbers, warning in [
        (["DROP", "log", "Allow"], [1, 2, 0], ""),
        ([3], [3], ""),
        (["log", 3, "allow"], [2, 3, 0], ""),
        (["log", 3, "allow", "mirror"], [2, 3, 0, 1], "'mirror' takes the number 1, which 'DROP' had"),
        (["allow", 2], [0, 2], "takes the number that 'log' had"),
    ]:
        caplog.clear()
        design = program(design, table(tmp_path, *actions))
        assert payloads(design) == numbers
        assert run(design, list(range(len(actions))))["action"] == (
            actions if actions == [3] else list(map(str, actions))
        )
        assert warning in caplog.text if warning else not caplog.text
    with pytest.raises(InputError, match="line 3: the hardware gives 0 for the action 'allow'"):
        program(design, table(tmp_path, "allow", 0))


def test_numbers_that_format_1_took_for_labels_stay_as_the_hardware_has_them(tmp_path, caplog):
    fixture = ROOT / "tests/data/format-1/rules"
    document = json.loads((fixture / "image.json").read_text())
    document["image"]["labels"] = ["7", "alarm"]
    written(tmp_path, json.dumps({**document, "checksum": digest(document["image"])}), "image.json")
    written(tmp_path, (fixture / "design.json").read_text(), "design.json")
    old = load(tmp_path)
    new = program(old, written(tmp_path, (fixture / "source.csv").read_text().replace("allow", "7")))
    assert new.commands() == old.commands() and "for the action 7 the hardware still gives 0" in caplog.text


def test_the_data_sheet_and_the_header_name_each_number(tmp_path):
    folder = tmp_path / "design"
    succeeds("compile", table(tmp_path, 0, "let in"), "--max-rules", 6, "-o", folder)
    succeeds("program", folder, table(tmp_path, 0, "let in", "a+", "a-", "名", 200))
    sheet = (folder / "tcam.md").read_text()
    assert all(line in sheet for line in ("| 0 | 0 |", "| 1 | let in |", "| 3 | a- |", "| 200 | 200 |"))
    (folder / "main.c").write_text(
        '#include <stdio.h>\n#include "tcam_image.h"\n'
        'int main(void) { printf("%u %u %s", tcam_ACTION_LET_IN, tcam_ACTION_A__3, tcam_label(200)); }\n'
    )
    subprocess.run(["c++", "-x", "c", "-Wall", "-Werror", "main.c"], cwd=folder, check=True)
    assert subprocess.check_output([folder / "a.out"]) == b"1 3 200"

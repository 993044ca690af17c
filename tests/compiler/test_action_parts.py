"""An action with parts, from the header cell to the payload, the columns, C and the Editor."""

import pytest

from firmware import PRINTING_BUS, built, steps_of
from hardware import holding
from support import refused, succeeds, written
from tcamgen.compiler import Editor, Hardware, Room, compile, load, program
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run

HEAD = "port:u16,port:action(u4),Next MAC:action(mac),bias:action(i3),via:action(ipv6)\n"
RULES = HEAD + "1..9,3.0,02:00:00:00:00:0a,-2,2001:db8::1\n*,15,0,3,192.0.2.1\n"
FIRST = {"port": 3, "Next MAC": "02:00:00:00:00:0a", "bias": -2, "via": "2001:db8::1"}


def parts_of(design, query):
    return {name: values[0] for name, values in run(design, [[query]]).items() if name != "rule"}


def test_the_first_part_is_lowest_and_each_has_a_column(tmp_path):
    folder = tmp_path / "out"
    succeeds("compile", written(tmp_path, RULES), "--storage", "ff", "-o", folder)
    assert (
        load(folder).image.rows[0].payload == 3 | 0x02000000000A << 4 | 6 << 52 | (0x20010DB8 << 96 | 1) << 55
    )
    lines = succeeds("run", folder, written(tmp_path, "5\n77\n"), "--on", "rtl").splitlines()
    assert lines[:2] == ["rule,port,Next MAC,bias,via", "1,3,02:00:00:00:00:0a,-2,2001:db8::1"]
    assert lines[2].startswith("2,15,00:00:00:00:00:00,3,::ffff:")
    assert "| Next MAC | 51:4 | mac |" in (folder / "tcam.md").read_text().replace("`", "").replace(
        "[", ""
    ).replace("]", "")
    assert "`define tcam_PART_BIAS_LSB 52\n" in (folder / "tcam.vh").read_text()
    succeeds("report", folder)
    assert "port 3, Next MAC 02:00:00:00:00:0a" in (folder / "report.html").read_text()


@pytest.mark.parametrize("storage", ["lutram", "indexed", "compact"])
def test_the_editor_and_program_know_the_parts_by_name(storage, tmp_path):
    design = compile(
        written(tmp_path, HEAD), Hardware(storage=storage), room=Room(rules=4), match={"*": "series"}
    )
    assert parts_of(design, 5) == dict.fromkeys(FIRST)
    editor = Editor(design)
    editor.add("1..9", {name.upper(): value for name, value in reversed(FIRST.items())})
    assert parts_of(editor.design, 5) == FIRST
    for action, cause in (
        (7, "dictionary"),
        ({"port": 1}, "dictionary"),
        (FIRST | {"port": 16}, "'port': 16"),
    ):
        with pytest.raises(InputError, match=cause):
            editor.add("11", action)
    turned = "".join(",".join(reversed(line.split(","))) + "\n" for line in RULES.splitlines())
    assert parts_of(program(design, written(tmp_path, turned)), 5) == FIRST
    for other in (RULES.replace("(i3)", "(i4)"), "port:u16,action\n1,2\n"):
        with pytest.raises(InputError, match=r"action has the parts port:action\(uint4\), "):
            program(design, written(tmp_path, other))


def test_hardware_whose_parts_lie_otherwise_has_another_shape(tmp_path):
    heads = ("a:action(u4),b:action(u4)", "b:action(u4),a:action(u4)")
    assert len({compile(written(tmp_path, f"x:u8,{head}\n1,2,3\n")).shape.identity for head in heads}) == 2


@pytest.mark.parametrize("storage", ["ff", "indexed"])
def test_firmware_sets_the_parts_by_name(storage, tmp_path):
    source = written(tmp_path, RULES.replace("1..9", "20..29"))
    design = compile(source, Hardware(storage=storage), room=Room(rules=4))
    parts = ".next_mac = 0x02000000000a, .via = {1, 0, 0, 0x20010db8}"
    place = "&list, 0" if storage == "indexed" else "0"
    steps = [
        f"tcam_insert(0, {place}, "
        f"&(struct tcam_rule){{.port = {{TCAMGEN_IS(5)}}, .action = {{{parts}, {more}}}}}, &row)"
        for more in (".port = 16", ".bias = 4", ".bias = -5", ".port = 3, .bias = -2")
    ]
    _, *outcomes = steps_of(built(tmp_path, design, PRINTING_BUS, steps))
    assert [fault for fault, _ in outcomes] == [8, 8, 8, 0]
    assert parts_of(holding(design, outcomes[-1][1][-1]), 5) == FIRST


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x:u8,a:action(u4)\n1,16\n", "line 2, column 2 ('a'): 16 is outside uint4"),
        ("x:u8,a:action(u4)\n1,\n", "line 2, column 2 ('a'): a part of an action needs a value"),
        ("x:u8,a:action(u4)\n1,drop\n", "'drop' is not a whole number"),
        ("x:u8,a:action(u4),action\n1,1,1\n", "either one column `action`"),
        ("x:u8,a:action(u4),A:action(u4)\n1,1,1\n", "column 3: 'A' is named twice"),
        ("x:u8,rule:action(u4)\n1,1\n", "cannot be named 'rule'"),
        ("x:u8,a:action(float32)\n1,1\n", "not float32"),
        ("x:u8,a:action()\n1,1\n", "column 2: '' is not a type"),
        ("a:action(u4)\n1\n", "names no field"),
    ],
)
def test_what_is_refused(text, cause, tmp_path):
    assert cause in refused("compile", written(tmp_path, text), "-o", tmp_path / "out")

"""Text that could mean two things gets a word, and text that cannot gets none."""

import re
import resource
import subprocess
import sys

import openpyxl
import pytest
from openpyxl.styles import Font
from sklearn.tree import DecisionTreeRegressor

from support import CASES, FIREWALL, refused, succeeds, tcamgen, written
from tcamgen.compiler import Hardware, compile, core, program
from tcamgen.encodings.errors import InputError
from tcamgen.sim import run


@pytest.mark.parametrize(
    ("kind", "cell", "spellings"),
    [
        ("ipv4", "192.168.1.0/0.0.0.255", ["192.168.1.0/255.255.255.0", "0.0.0.0/0.0.0.255"]),
        ("ipv4", "10.1.1.1/0.0.0.0", ["10.1.1.1/255.255.255.255"]),
        ("ipv4", "10/8", ["10.0.0.0/8", "0.0.0.0/8"]),
        ("ipv4", "!=172.0/12", ["172.0.0.0/12"]),
        ("ipv6", "2001/16", ["2001::/16"]),
        ("u16", "80/443", ["80|443", "80..443", "0x10/0x1bb"]),
        ("u16", "0x1200/24", ["at most 16 bits"]),
        ("u8", "6/17", ["6|17"]),
        ("u16", "!=80|443", ["0..79|81..442|444..65535", "!=80"]),
    ],
)
def test_refused_with_a_spelling_for_each_meaning(kind, cell, spellings, tmp_path):
    with pytest.raises(InputError, match="line 2, column 1") as error:
        compile(written(tmp_path, f"x:{kind}\n{cell}\n"))
    assert all(spelling in str(error.value) for spelling in spellings)


@pytest.mark.parametrize(
    ("kind", "cell", "warning", "inside"),
    [
        ("ipv4", "10.1.2.3/8", "read as 10.0.0.0/8", "10.9.9.9"),
        ("ipv4", "0.0.0.0/255.255.255.255", "inverse mask write *", "0.0.0.0"),
        ("ipv4", "0.0.0.0/0.255.255.255", "inverse mask write 0.0.0.0/255.0.0.0", "9.0.0.0"),
        ("u8", "0x15/0xF0", "read as 0x10/0xf0", 0x1F),
        ("u8", "0xC0/0x0F", "write 0xc0/0xf0", 0x10),
        ("u16", "20/21", "20|21", 22),
        ("u16", "80/0", "accepts every value", 1),
        ("u16", "!=80|!=443", "0..79|81..442|444..65535", 80),
        ("u16", ">5|<10", "write 6..9", 99),
        ("u16", "0800", "0x0800", 800),
        ("ipv4", "10.0.0.0/8|167772160/16|10.0.0.0/255.0.255.0|0.0.0.0/0|0/0", "", "10.0.0.1"),
        ("u8", "16/240|0x10/0xF0|0x00/0x00|8/5|007|<3|>200", "", 17),
        ("u8", "!=3..9|5", "", 5),
    ],
)
def test_read_as_written_with_a_warning_or_none(kind, cell, warning, inside, tmp_path, caplog):
    assert run(compile(written(tmp_path, f"x:{kind}\n{cell}\n")), [inside])["rule"] == [1]
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("text", "actions", "warned"),
    [
        ("p:u8,action\n#1,deny\n// 1,deny\n*,allow", ["allow"], ""),
        ("note,p:u8,action\n# note,,\n# one, two, three\nx,*,allow", ["allow"], ""),
        ("note,p:u8,action\n#41,1,deny\nx,*,allow", ["allow"], "line 2"),
        ('note,p:u8,action\n"#41",1,deny\nx,*,allow', ["deny"], "line 2"),
        ('note,p:u8,action\n"# old, unused",1,deny\nx,*,allow', ["deny"], "line 2"),
        ("note,p:u8,action\nticket # 41,1,deny\nx,*,allow", ["deny"], ""),
        ("action,p:u8\n#f00,1\nallow,*", ["allow"], "line 2"),
        ("p:u8,action\n1,queue # 1", ["queue"], "line 2"),
        ('p:u8,action\n1,"queue # 1"', ["queue # 1"], ""),
        ("p:u8,action,note\n1,deny,why # not", ["deny"], ""),
        ("p:u8,action,note\n,,checked\n2,deny,", [None], "line 2"),
        ("note,p:u8,action\nsection two\nx,2,deny", [None], "line 2"),
        ("p:u8,action\n,# checked\n2,deny", [None], "line 2"),
        ("p:u8,action\n2,deny\n,checked in March", ["checked in March"], "line 3"),
        ("p:u8,action\n2,deny\n,allow", ["allow"], ""),
        ("1,deny\np:u8,q:u8,action\n*,*,allow", None, "line 1"),
    ],
)
def test_comments_and_remarks_in_rules(text, actions, warned, tmp_path, caplog):
    design = compile(written(tmp_path, text))
    assert actions is None or run(design, [1])["action"] == actions
    assert f"file.csv: {warned}" in caplog.text if warned else not caplog.text


@pytest.mark.parametrize(
    ("text", "rules", "said"),
    [
        ("id,p\n#1,1\n#2,2\n# 3,1\n#not a row\n", [1, 2], "line 2.*data.*line 4.*comment"),
        ("p,id\n#1,a\n2,#b\n", [2], ""),
        ("id,p\nticket # 4,1\n", [1], ""),
        ("one\n2\n", [2], "line 1: 'one' is passed over"),
        ("Some inputs\n2\n", [2], "line 1: 'Some inputs' is passed over"),
    ],
)
def test_comments_and_titles_in_inputs(text, rules, said, tmp_path):
    succeeds("compile", written(tmp_path, "p:u8\n1\n2\n"), "--storage", "fixed", "-o", tmp_path / "design")
    status, out, err = tcamgen("run", tmp_path / "design", written(tmp_path, text))
    assert (status, out.split()[1:]) == (0, [f"{rule}," for rule in rules])
    assert re.search(said, err, re.DOTALL) if said else not err


def test_titles_of_lists_and_blank_lines_among_floats(tmp_path, caplog):
    program(core(2, 3), written(tmp_path, "lO1\n010\n"))
    compile(written(tmp_path, "1.0.0.0\n@1.0.0.0/8 2.0.0.0/8 0 : 9 5 : 5 0x06/0xFF\n"))
    model = next(case for case in CASES if case.name == "xgb-missing") / "model.json"
    compile(model, features=written(tmp_path, "g0=unit8\n*: float32\n"))
    assert caplog.text.count("line 1") == 3
    run(compile(DecisionTreeRegressor().fit([[0], [1]], [0, 1])), written(tmp_path, "f0\n1\n\n0\n"))
    assert "line 3: blank lines are passed over" in caplog.text


def sheet_with(tmp_path, change):
    book = openpyxl.Workbook()
    for row in (
        ["note", "p:u16", "action"],
        ["web", 22443, "allow"],
        [None, "#7", "deny"],
        [None, "*", "log"],
    ):
        book.active.append(row)
    change(book.active)
    book.save(tmp_path / "rules.xlsx")
    return tmp_path / "rules.xlsx"


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda sheet: None, ""),
        (
            lambda sheet: setattr(sheet["B2"], "number_format", "#,##0"),
            "line 2, column 2: the sheet shows 22,443",
        ),
        (lambda sheet: setattr(sheet["B2"], "font", Font(strike=True)), "line 2, column 2: it is struck out"),
        (lambda sheet: sheet.cell(2, 1, "#41"), "line 2: '#41' starts a whole row"),
        (
            lambda sheet: sheet.parent.create_sheet("More").append([80, "deny"]),
            "sheet 'More': it has no header",
        ),
        (lambda sheet: sheet.append(["checked"]), "line 5: this has only a remark"),
    ],
)
def test_sheets(change, warning, tmp_path, caplog):
    assert run(compile(sheet_with(tmp_path, change)), [7])["action"] == ["log"]
    assert warning in caplog.text if warning else not caplog.text


def limited(*arguments, memory):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    return subprocess.run([sys.executable, *arguments], preexec_fn=limit, capture_output=True, text=True)


def test_files_that_are_large_only_on_paper(tmp_path):
    workbook = sheet_with(tmp_path, lambda sheet: setattr(sheet.cell(2**20, 12), "font", Font(bold=True)))
    blank = written(tmp_path, "p:u8\n1\n" + "\n" * 60_000_000 + "2\n")
    for path in (workbook, blank):
        code = f"from tcamgen.compiler import compile; print(compile({str(path)!r}).rows)"
        assert limited("-c", code, memory=700 << 20).stdout == "2\n"
    # The bad rule would be met first if the rules were read before they were counted.
    many = written(tmp_path, "p:u8\nx\n" + "1\n" * 512_000)
    assert "rules must be between 1 and 262,144" in refused("compile", many, "-o", tmp_path / "out")


def test_too_little_address_space_gets_one_line(tmp_path, empty_cache):
    command = ["-m", "tcamgen.cli"]
    memory = 4_096_000_000
    assert limited(*command, "compile", FIREWALL / "rules.csv", "-o", tmp_path, memory=memory).returncode == 0
    done = limited(*command, "synth", tmp_path, "--target", "xc7", memory=memory)
    assert (
        done.returncode == 1
        and "ulimit -v" in done.stderr.splitlines()[-1]
        and "Traceback" not in done.stderr
    )


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("1100****", "1100****"), ("0b1100xxxx", "****0011"), ("0xC0/0xF0", "****0011"),
        ("8'b1100_????", "****0011"), ("8'hC?", "****0011"), ("0Xc*", "****0011"),
        ("0xC0 / 0xF0", "****0011"),
        ("0x3", "11000000"), ("8'd6", "01100000"), ("8'bz1", "1*******"), ("0b0000_00r1", "1r000000"),
    ],
)  # fmt: skip
def test_words_as_engineers_write_them(text, word, tmp_path):
    empty = core(1, 8, Hardware(inputs="reject", states="reject"), payload_bits=2)
    design = program(empty, written(tmp_path, f"{text} 3\n"))
    assert design.words == program(empty, [text.replace(" ", "")]).words == [word]
    queries = written(tmp_path, "0b00000011\n8'hC5\n")
    assert run(design, queries) == run(design, ["11000000", "10100011"])


@pytest.mark.parametrize(
    ("text", "message"),
    [("0x1C0", "has 12 bits"), ("4'b1100", "has 4 bits"), ("0b11xx", "write them all"),
     ("0xC1/0xF0", "outside its mask"),
     ("0xC0/4", "not a value and mask"), ("0b1200", "a digit"), ("1100xxxx", "0b1100xxxx highest bit first")],
)  # fmt: skip
def test_bad_words(text, message, tmp_path):
    with pytest.raises(InputError, match=f"line 1: .*{message}"):
        program(core(1, 8), written(tmp_path, text))

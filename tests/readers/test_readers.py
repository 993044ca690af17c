"""Files as people save them give the clean file's result, or a message that names the place."""

import datetime
import json
import pickle
import zipfile

import openpyxl
import pytest

from support import CASES, FIREWALL, refused, succeeds, written
from tcamgen.compiler import Hardware, compile, core, program
from tcamgen.encodings.errors import InputError
from tcamgen.readers.feature_types import feature_types
from tcamgen.readers.truth_tables import read_truth_tables
from tcamgen.sim import run

XGBOOST, LIGHTGBM = (next(c for c in CASES if c.name == n) for n in ("xgb-missing", "lgb-categorical"))
RULES = (
    "src:ipv4,port:u16,temp:i8,action\n10.0.0.0/8,1024..65535,*,allow\n*,!=80,<-5,arrêt\n*,22|0x1bb,>=0,log\n"
)
INPUTS = "f0,f1,f2,f3\n-0.704,1,-2.6,\n1.417,0,0.5,4.9e-1\n,3,0.25,-1\n"

SAVED_AS = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 with no mark": lambda t: t.encode("utf-16-be"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no last newline": lambda t: t.rstrip("\n").encode(),
    "comments": lambda t: ("# by hand, today\n" + t.replace("\n", "\n# a note, or two\n", 2)).encode(),
    "blank lines": lambda t: ("\n" + t.replace("\n", "\n\n")).encode(),
    "title": lambda t: ("Made for the tests of week 12\n\n" + t).encode(),
    "stray spaces": lambda t: t.replace("\n", " \n ").encode(),
}
TABLE_SAVED_AS = {
    **SAVED_AS,
    "semicolons": lambda t: t.replace(",", ";").encode(),
    "tabs": lambda t: t.replace(",", "\t").encode(),
    "sep line": lambda t: ("sep=;\n" + t.replace(",", ";")).encode(),
    "padded": lambda t: t.replace(",", " ,\xa0").encode(),
    "quoted": lambda t: "".join('"' + line.replace(",", '" ,"') + '"\n' for line in t.splitlines()).encode(),
    "spare columns": lambda t: ("A title,,,,,\n" + t.replace("\n", ",,\n")).encode(),
    "capitals": lambda t: (
        t.split("\n")[0].upper() + t[t.index("\n") :].replace("0x1bb", "0X1BB").replace("9e", "9E")
    ).encode(),
}


@pytest.fixture(scope="module")
def model():
    return compile(XGBOOST / "model.json")


@pytest.mark.parametrize("form", TABLE_SAVED_AS)
def test_rules_and_inputs(form, model, tmp_path):
    design = compile(written(tmp_path, TABLE_SAVED_AS[form](RULES)))
    queries = [("10.0.0.1", 2000, 0), ("9.0.0.1", 81, -6), ("9.0.0.1", 443, 0), ("9.0.0.1", 80, -6)]
    assert run(design, queries) == {"rule": [1, 2, 3, None], "action": ["allow", "arrêt", "log", None]}
    expected = run(model, [(-0.704, 1, -2.6, None), (1.417, 0, 0.5, 0.49), (None, 3, 0.25, -1)])
    assert run(model, written(tmp_path, TABLE_SAVED_AS[form](INPUTS))) == expected
    if form != "capitals":
        assert run(model, written(tmp_path, TABLE_SAVED_AS[form](INPUTS.partition("\n")[2]))) == expected


@pytest.mark.parametrize("form", SAVED_AS)
def test_lists_and_text_models(form, tmp_path):
    def saved(text):
        return written(tmp_path, SAVED_AS[form](text), "file.txt")

    assert [f.table for f in read_truth_tables(saved("00110\n10000\n01111\n"))] == ["00110", "10000", "01111"]
    types = feature_types(saved("âge: uint8\nf1 = Int4\n*, float32\n"), ("f1", "x", "âge"))
    assert [t.name for t in types] == ["int4", "float32", "uint8"]
    assert program(core(3, 3, payload_bits=4), saved("01* 0xF\n-\n1**\n")).words == ["01*", None, "1**"]
    assert compile(saved((LIGHTGBM / "model.txt").read_text())) == compile(LIGHTGBM / "model.txt")
    filters = "@1.0.0.0/8\t2.0.0.0/8\t0 : 9\t5 : 5\t0x06/0xFF\n" * 2
    assert compile(saved(filters)) == compile(written(tmp_path, filters))
    if form != "title":
        text = json.dumps(json.loads((XGBOOST / "model.json").read_text()), indent=1)
        assert compile(saved(text)) == compile(XGBOOST / "model.json")


@pytest.mark.parametrize(
    "text",
    ["f0;f1;f2;f3\n1,417;0;0,5;-1\n", "1,417\t0\t0,5\t-1\n", 'f0,f1,f2,f3\n"1,417",0,"0,5",\u22121\n',
     "id,f3,f2,f1,f0\nx,-1,.5,0,1.417\n", "# f3,f2,f1,f0\n-1,.5,0,1.417\n", "1.417 0  0.5 -1\n",
     "a,b,c,d\n1.417,0,0.5,-1 # the first\n", "1,417;0;0,500;-1\n"],
)  # fmt: skip
def test_more_forms_of_inputs(text, model, tmp_path):
    assert run(model, written(tmp_path, text)) == run(model, [(1.417, 0, 0.5, -1)])


@pytest.mark.parametrize(
    ("features", "text", "message"),
    [
        ("uint8", "f0,f1,f2,f3\n1,2,256,4\n", r"line 2, column 3 \('f2'\): 256 is outside uint8"),
        ("uint8", "1,2,-1,4\n", "line 1, column 3.*outside uint8"),
        ("uint8", "1,2,3,4\n1,2.5,3,4\n", "line 2, column 2.*not a whole number"),
        ("uint8", "1,2,,4\n", "column 3.*missing, which uint8 cannot hold"),
        ("uint16", "1;2;1.000;4\n", "decimal or a thousand"),
        ("uint16", "1;2;1,000;4\n", "decimal or a thousand"),
        ("fixed8.2", "1,2,0.3,4\n", "not a multiple of 0.25"),
        ("float32", "1,2,1e39,4\n", "outside float32"),
        ("float32", "f0,f1,f2,f3\n1,2,3\n", "line 2, column 4: the row has 3 cells, not 4"),
        ("float32", "f0,f1,f2,f3\n1,5,2,3,4\n", "line 2, column 5"),
        ("float32", "1,2,3,4\n,,,\n1,2,3,4\n", "line 2: this could be an empty row"),
        ("float32", ",a,b,c\n0,1,2,3\n", "line 1: the header names 3 columns, and the model has 4"),
        ("float32", "Unnamed: 0,a,b,c\n0,1,2,3\n", "line 1: the header names 3 columns"),
        ("float32", "a,b,c,d,\n1,5,2,3,4\n1,5,2,3,4\n", "line 2, column 5"),
        ("float32", "1,2,3,4\n#DIV/0!,2,3,4\n", "line 2, column 1"),
        ("float32", "1,2,3,4\n1_0,2,3,4\n", "line 2, column 1"),
        ("float32", "x1,2,3,4\n1,2,3,4\n", "line 1, column 1"),
        ("float32", 'f0,f1,f2,f3\n1,2,"1,234",4.5\n', "decimal or a thousand"),
        ("float32", "f0;f1;f2;f3\n0,5;2;1.234;4\n", "decimal or a thousand"),
        ("float32", "f0,f1,f2,g\n1,2,3,4\n", "line 1: no column is named 'f3'"),
        ("float32", "f0,f1,f2,f3,f1\n1,2,3,4,5\n", "two columns are named 'f1'"),
        ("float32", '1,2,3,4\n1,"2,3,4\n1,2,3,4\n', "line 2: a quotation mark"),
        ("float32", "", "holds no inputs"),
    ],
)
def test_bad_inputs(features, text, message, tmp_path):
    with pytest.raises(InputError, match=f"file.csv: .*{message}"):
        run(compile(XGBOOST / "model.json", features=features), written(tmp_path, text))


def test_empty_rows_at_the_end_are_no_inputs(caplog, tmp_path):
    design = compile(XGBOOST / "model.json")
    assert run(design, written(tmp_path, "1,2,3,4\n,,,\n,,,\n")) == run(design, [[1, 2, 3, 4]])
    assert "line 2: this could be an empty row" in caplog.text


def test_a_row_of_dashes_is_no_rule_and_an_exponent_is_no_label(tmp_path):
    design = compile(written(tmp_path, "x:u8,action\n,-\n1,1.200000000000000000e+01\n2,1e5\n"))
    assert [row.payload for row in design.ranked.values()] == [12, 0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("*,65536,*,a", r"column 2 \('port'\): 65536 is outside uint16"),
        ("*,9..3,*,a", "column 2.*reversed"),
        ("*,*,128,a", "column 3.*outside int8"),
        ("*,*,*", "column 4: the row is short"),
        ("*,22,443,*,a", "column 5: this cell has no header"),
        ("10.0.0.0/33,*,*,a", "column 1.*at most 32 bits"),
        ("10.0.0.256,*,*,a", "column 1.*not an ipv4 address"),
        ("010.0.0.1,*,*,a", "column 1.*not an ipv4 address"),
        ("*,90-80,*,a", "column 2.*reversed"),
        ("*,1.024,*,a", "column 2.*not a whole number"),
        ("*,22|,*,a", "column 2.*empty alternative"),
        ("*,4/12,*,a", "column 2.*a mask or a prefix"),
        ("*,0b1****************,*,a", "column 2.*more than the 16 bits"),
        ("*,=>5,*,a", "column 2.*not a comparison"),
    ],
)
def test_bad_rules(row, message, tmp_path):
    path = written(tmp_path, RULES + ",,,\n" + row)
    with pytest.raises(InputError, match=f"file.csv: line 6, {message}"):
        compile(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [("a:u8,b,action\n1,2,3", "column 2: 'b' must be"), ("a:u8,A:u8\n1,2", "named twice"),
     ("a:float32\n1", "uN, iN, ipv4, ipv6 or mac"), ("a:u8\n", "no rules"), ("a,b\n1,2", "each field's type"),
     ("1,2\na:u8,b:u8\n3,4", "line 1: this looks like a row"), ("", "it is empty"),
     ("@1.0.0.0/8 2.0.0.0/8 0 : 9 5 : 5 0x06/0xFF\n@1.0.0.0/8 2.0.0.0/8 0 : 9", "line 2: a ClassBench rule")],
)  # fmt: skip
def test_bad_headers(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        compile(written(tmp_path, text))


def test_a_bad_first_value_is_no_title(tmp_path):
    with pytest.raises(InputError, match="line 1: this looks like a row"):
        run(core(2, 3), written(tmp_path, "01z\n010\n"))
    for word in ("r1x", "O10"):
        with pytest.raises(InputError, match="line 1: cell"):
            program(core(2, 3, Hardware(states="reject")), written(tmp_path, f"{word}\n010\n"))
    with pytest.raises(InputError, match="line 1, column 1"):
        read_truth_tables(written(tmp_path, "O0110\n01100\n"))


def test_comment_columns_and_spellings_of_an_action(tmp_path):
    path = written(tmp_path, "a:u2,action,Notes\n0,Drop,why not\n1,drop\n2,drop,\n")
    assert run(compile(path), [0, 1, 2])["action"] == ["drop"] * 3
    with pytest.raises(InputError, match="line 3: this is not UTF-8"):
        compile(written(tmp_path, "a:u2,action\n0,é\n".encode() + "1,é\n".encode("cp1252")))


@pytest.mark.parametrize(
    "text",
    [
        "u8\ni4\n",
        "uint8,int4\n",
        "name,type\nu1,uint8\nmy age,int4,years\n",
        "u1:u8, my age:i4\n",
        "u1 uint8\nmy age int4\n",
        "int4;my age\nuint8;u1\n",
        '{"my age": "int4", "*": "uint8"}',
        "MY AGE:\tint4\nu1 :u8",
    ],
)
def test_forms_of_feature_types(text, tmp_path):
    assert [t.name for t in feature_types(written(tmp_path, text), ("u1", "my age"))] == ["uint8", "int4"]


def workbook(tmp_path, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Rules")
    for row in (
        ["The firewall"],
        [],
        ["a:u8", "b:u16", "Action"],
        [1, "=80", "one"],
        [],
        [None, 7.0, 2],
        ["2..9", "*"],
    ):
        sheet.append([None, *row])
    change(sheet)
    book.save(tmp_path / "rules.xlsx")
    return tmp_path / "rules.xlsx"


def test_a_spreadsheet(tmp_path):
    result = run(compile(workbook(tmp_path)), [(1, 80), (1, 7), (9, 0), (1, 81)])
    assert result == {"rule": [1, 2, 3, None], "action": ["one", "2", "", None]}
    for change, message in [
        (lambda sheet: sheet.merge_cells("B6:B7"), "line 7, column 2: it is merged"),
        (lambda sheet: sheet.cell(6, 3, datetime.date(2020, 1, 2)), "line 6, column 3: .*a date"),
        (lambda sheet: sheet.cell(6, 3, "=B4+1"), "line 6, column 3: this formula has no stored result"),
        (lambda sheet: sheet.cell(6, 3, "=B4"), "line 6, column 3: this formula has no stored result"),
        (lambda sheet: sheet.parent.copy_worksheet(sheet), "one sheet must have a header"),
    ]:
        with pytest.raises(InputError, match=message):
            compile(workbook(tmp_path, change))


def damaged(tmp_path, change):
    document = json.loads((XGBOOST / "model.json").read_text())
    change(document["learner"]["gradient_booster"]["model"])
    return written(tmp_path, json.dumps(document), "model.json")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("left_children", 0, "tree 1: node 0 is reached twice"),
        ("left_children", 999, "tree 1: node 999 .* does not exist"),
        ("split_indices", 4, "tree 1: node 1 tests feature 4 of 4"),
        ("split_conditions", "x", "inconsistent"),
        ("split_conditions", float("nan"), "tree 1: a threshold is not a number"),
    ],
)
def test_inconsistent_models(key, value, message, tmp_path):
    with pytest.raises(InputError, match=f"model.json: .*{message}"):
        compile(damaged(tmp_path, lambda model: model["trees"][1][key].__setitem__(1, value)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_cut_models(case, tmp_path):
    (source,) = case.glob("model.*")
    data = source.read_bytes()
    for length in range(60, data.find(b"end of trees") % len(data), 97):
        with pytest.raises(InputError, match=r"cut short|bad JSON"):
            compile(written(tmp_path, data[:length], source.name))


def test_limits_and_pickles(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    huge = tmp_path / "huge.json"
    with huge.open("wb") as file:
        file.truncate(2**28 + 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**28 + 1))
    for source, message in [
        (huge, "larger than the limit of 256 MiB"),
        (tmp_path / "big.xlsx", "unpacks to more than"),
        (written(tmp_path, '{"a":' * 100 + "1" + "}" * 100, "deep.json"), "nested deeper than 64"),
        (written(tmp_path, '{"a":' * 10**5, "deeper.json"), "nested deeper than 64"),
        (written(tmp_path, b"{L" + bytes(8) + b"[" * 10**5, "deep.ubj"), "nested deeper than 64"),
        (written(tmp_path, pickle.dumps(Trap()), "model"), "skops.io.dump"),
        (written(tmp_path, pickle.dumps(Trap(), 0), "model0"), "skops.io.dump"),
        (tmp_path / "absent.json", "No such file"),
        (tmp_path, "Is a directory"),
    ]:
        assert (
            f"{source}: " in (error := refused("compile", source, "-o", tmp_path / "out"))
            and message in error
        )
    assert not (tmp_path / "sprung").exists() and not (tmp_path / "out").exists()
    assert "rows must be between 1 and 262,144" in refused(
        "core", "--rows", 10**9, "--cells", 8, "-o", tmp_path
    )
    assert "rows x cells" in refused("core", "--rows", 10**5, "--cells", 10**4, "-o", tmp_path)
    assert "trees must be between" in refused(
        "compile", XGBOOST / "model.json", "--max-trees", 10**9, "-o", tmp_path
    )
    with pytest.raises(InputError, match="use --storage bram"):
        Hardware(target="ice40")


def test_inputs_stream_in_batches(tmp_path):
    succeeds("compile", FIREWALL / "rules.csv", "-o", tmp_path)
    path = written(tmp_path, "10.1.3.9,10.2.0.20,6,22\n" * 5000 + "1,1,1,1\n")
    assert succeeds("run", tmp_path, path).split() == ["rule,action", *["5,alarm"] * 5000, "10,drop"]
    assert succeeds("run", tmp_path, written(tmp_path, "src,dst,proto,port\n")) == "rule,action\n"
